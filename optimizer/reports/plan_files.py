"""The files that plans, checks, frontiers and many sites write, by name."""

from ..results.json import to_json
from ..results.plan import Check, Frontier, Plan
from ..results.sites import Sites
from .csv import to_csv
from .decision_files import REPORT
from .files import SUMMARY, Files

PLAN_FILES = ("intervals.csv", "shifts.csv", "plan.xlsx", REPORT, SUMMARY)
FRONTIER_FILES = ("frontier.csv", REPORT, SUMMARY)
SITES_FILES = (SUMMARY, "sites.csv")


def plan_files(result: Plan | Check) -> Files:
    """Return the content of each file of a plan or a check. Only known shifts get shifts.csv."""
    from .pages.plan import plan_page  # brings in jinja2
    from .workbook.plan import plan_workbook  # and xlsxwriter

    return {
        "intervals.csv": to_csv(result.intervals),
        **({} if result.shifts is None else {"shifts.csv": to_csv(result.shifts)}),
        "plan.xlsx": plan_workbook(result),
        REPORT: plan_page(result).html(),
        SUMMARY: to_json(result),
    }


def frontier_files(result: Frontier) -> Files:
    """Return the content of each file of a frontier."""
    from .pages.frontier import frontier_page  # brings in jinja2

    page = frontier_page(result)
    return {"frontier.csv": to_csv(result.frontier), REPORT: page.html(), SUMMARY: to_json(result)}


def sites_files(result: Sites) -> Files:
    """Return the content of the files that sum up many sites."""
    texts = dict.fromkeys(("folder", "stopped", "reason", "warnings"), "")
    return {"sites.csv": to_csv(result.sites.fillna(texts)), SUMMARY: to_json(result)}
