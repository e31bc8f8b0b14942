"""The files that plans, checks and frontiers write.

The files that sum up many sites.
"""

from ..results.json import to_json
from ..results.plan import Check, Frontier, Plan
from ..results.sites import Sites
from .csv import to_csv
from .decision_files import REPORT
from .files import SUMMARY, Files

PLAN_FILES = ("intervals.csv", "shifts.csv", "plan.xlsx", REPORT, SUMMARY)
FRONTIER_FILES = ("frontier.csv", REPORT, SUMMARY)


def plan_files(result: Plan | Check) -> Files:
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
    from .pages.frontier import frontier_page  # brings in jinja2

    page = frontier_page(result)
    return {"frontier.csv": to_csv(result.frontier), REPORT: page.html(), SUMMARY: to_json(result)}


SITES_FILES = (SUMMARY, "sites.csv")


def sites_files(result: Sites) -> Files:
    texts = dict.fromkeys(("folder", "stopped", "reason", "warnings"), "")
    return {"sites.csv": to_csv(result.sites.fillna(texts)), SUMMARY: to_json(result)}
