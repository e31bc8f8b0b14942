"""The files that `seats` and `tradeoff` write.

pandas and the pages are imported only when files are asked for, so that the commands start fast.
"""

from typing import TYPE_CHECKING

from ..results.decisions import Seating, Tradeoff
from ..results.json import to_json
from .files import SUMMARY, Files

if TYPE_CHECKING:
    from ..results.capacity import ScheduleTradeoff
    from ..results.seating import ScheduleSeating

REPORT = "report.html"
SEATS_FILES = ("seats.csv", REPORT, SUMMARY)
TRADEOFF_FILES = ("frontier.csv", REPORT, SUMMARY)


def seats_files(result: "Seating | ScheduleSeating") -> Files:
    """Return the contents of each of `SEATS_FILES`, by its name."""
    from .csv import to_csv
    from .pages.seats import schedule_seating_page, seating_page

    page = seating_page(result) if isinstance(result, Seating) else schedule_seating_page(result)
    return {"seats.csv": to_csv(result.by_seats), REPORT: page.html(), SUMMARY: to_json(result)}


def tradeoff_files(result: "Tradeoff | ScheduleTradeoff") -> Files:
    """Return the contents of each of `TRADEOFF_FILES`, by its name."""
    from .csv import to_csv

    page = result.to_html().encode()
    return {"frontier.csv": to_csv(result.frontier), REPORT: page, SUMMARY: to_json(result)}
