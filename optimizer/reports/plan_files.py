"""The files that plans, checks, frontiers, options and many sites write, by name."""

from ..inputs.scenario.problem import LoadedScenario
from ..results.frontier import Frontier
from ..results.hiring import Hiring
from ..results.json import to_json
from ..results.options import Options
from ..results.plan import Check, Plan, context_of
from ..results.sites import Sites
from .calendars import calendar_files, calendar_names
from .csv import to_csv
from .decision_files import REPORT
from .files import MONTHS, PEOPLE, ROSTER, SUMMARY, Files
from .text.delivery import queue_name

PLAN_FILES = ("intervals.csv", "shifts.csv", "plan.xlsx", REPORT, SUMMARY)
FRONTIER_FILES = ("frontier.csv", REPORT, SUMMARY)
HIRING_FILES = (MONTHS, "hiring.xlsx", REPORT, SUMMARY)
OPTIONS_FILES = ("options.csv", REPORT, SUMMARY)
SITES_FILES = (SUMMARY, "sites.csv")


def plan_file_names(loaded: LoadedScenario) -> list[str]:
    """Return the names of the files that a scenario's plan has, before there is one."""
    if not loaded.team:
        return [*PLAN_FILES]
    names = [person.name for person in loaded.team.people]
    return [*PLAN_FILES, ROSTER, PEOPLE, *calendar_names(names, loaded.problem.horizon.clock)]


def plan_files(result: Plan | Check) -> Files:
    """Return the content of each file of a plan or a check. Only known shifts get shifts.csv."""
    from .pages.plan import plan_page  # brings in jinja2
    from .workbook.plan import plan_workbook  # and xlsxwriter

    return {
        "intervals.csv": to_csv(result.intervals),
        **({} if result.shifts is None else {"shifts.csv": to_csv(result.shifts)}),
        **roster_files(result),
        "plan.xlsx": plan_workbook(result),
        REPORT: plan_page(result).html(),
        SUMMARY: to_json(result),
    }


def roster_files(result: Plan | Check) -> Files:
    """Return the files that name people, of which there are none without a roster."""
    if result.roster is None or result.people is None:
        return {}
    context = context_of(result)
    calendars = calendar_files(context.people, context.horizon, queue_name(result))
    return {ROSTER: to_csv(result.roster), PEOPLE: to_csv(result.people), **calendars}


def frontier_files(result: Frontier) -> Files:
    """Return the content of each file of a frontier."""
    from .pages.frontier import frontier_page  # brings in jinja2

    page = frontier_page(result)
    return {"frontier.csv": to_csv(result.frontier), REPORT: page.html(), SUMMARY: to_json(result)}


def hiring_files(result: Hiring) -> Files:
    """Return the content of each file of a hiring plan."""
    from .pages.hiring import hiring_page  # brings in jinja2
    from .workbook.hiring import hiring_workbook  # and xlsxwriter

    return {
        MONTHS: to_csv(result.months),
        "hiring.xlsx": hiring_workbook(result),
        REPORT: hiring_page(result).html(),
        SUMMARY: to_json(result),
    }


def options_files(result: Options) -> Files:
    """Return the content of each file of a comparison of options."""
    from .pages.options import options_page  # brings in jinja2

    page = options_page(result)
    return {"options.csv": to_csv(result.to_frame()), REPORT: page.html(), SUMMARY: to_json(result)}


def sites_files(result: Sites) -> Files:
    """Return the content of the files that sum up many sites."""
    texts = dict.fromkeys(("folder", "stopped", "reason", "warnings", "currency", "kind"), "")
    return {"sites.csv": to_csv(result.sites.fillna(texts)), SUMMARY: to_json(result)}
