"""The files that a repaired day writes, by name."""

from ..results.json import to_json
from ..results.replan import Replan, replan_context
from ..rostering.replanning.situation import Situation
from .calendars import calendar_files, calendar_names
from .csv import to_csv
from .decision_files import REPORT
from .files import ROSTER, SUMMARY, Files
from .text.delivery import queue_name


def replan_file_names(situation: Situation) -> list[str]:
    """Return the names of the files that a day's repair has, before there is one."""
    names = ["changes.csv", "shifts.csv", "intervals.csv", REPORT, SUMMARY]
    if not situation.team:
        return names
    people = [person.name for person in situation.team.people]
    return [*names, ROSTER, *calendar_names(people, situation.problem.horizon.clock)]


def replan_files(result: Replan) -> Files:
    """Return the content of each file of a repair."""
    from .pages.replan import replan_page  # brings in jinja2

    context = replan_context(result)
    return {
        "changes.csv": to_csv(result.changes),
        "shifts.csv": to_csv(result.shifts),
        "intervals.csv": to_csv(result.after.intervals),
        **({} if result.roster is None else {ROSTER: to_csv(result.roster)}),
        **calendar_files(context.people, context.horizon, queue_name(result)),
        REPORT: replan_page(result).html(),
        SUMMARY: to_json(result),
    }
