"""Turns a chart of people by times of day, with a mark or an activity in each cell, into a list."""

from itertools import groupby

import numpy as np

from ...clock import DAY, time_of_day
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.layout import with_distinct_names
from ..tables.times import read_times
from ..tables.vocabulary import match_key
from ..team.names import NameIndex
from .days import is_day
from .grid_headers import CellRows
from .vocabulary import PERSON, is_day_off, is_total

_AT_WORK = "work"  # the activity of a cell that only has a mark


def chart_as_list(source: str, cells: CellRows, team: NameIndex) -> Table | None:
    """Return a row for each unbroken run of one activity, or None if the sheet is no such chart."""
    header_row = next(
        (index for index, row in enumerate(cells[:30]) if any(map(PERSON.fits, row[:3]))), None
    )
    if header_row is None:
        return None
    header = cells[header_row]
    slots = [
        index for index, text in enumerate(header) if kind_of(text) == "time" and not is_day(text)
    ]
    if len(slots) < 3:
        return None
    starts = read_times([header[index] for index in slots], dated=False)[:, 0]
    steps = np.diff(starts) % DAY
    body = [
        index for index in range(header_row + 1, len(cells)) if not is_total(cells[index], team)
    ]
    kinds = {kind_of(cells[row][index]) for row in body for index in slots}
    if not (steps == steps[0]).all() or kinds - {"blank"} != {"word"}:
        return None
    edges = [time_of_day(int(edge) % DAY) for edge in (*starts, starts[-1] + steps[0])]
    labels = [index for index in range(slots[0]) if header[index]]
    numbers, runs = [], []
    for row in body:
        first = 0
        for activity, run in groupby(_activity(cells[row][index]) for index in slots):
            end = first + len(list(run))
            if activity:
                numbers.append(row + 1)
                runs.append(
                    [*(cells[row][index] for index in labels), edges[first], edges[end], activity]
                )
            first = end
    if not runs:
        return None
    names = [*(header[index] for index in labels), "start", "end", "activity"]
    columns = [
        Column(source, name, np.array(numbers), np.arange(len(runs)), ()).rewritten(texts)
        for name, texts in zip(names, zip(*runs, strict=True), strict=True)
    ]
    return Table(source, with_distinct_names(columns))


def _activity(text: str) -> str:
    """Return the activity in a cell: work for a mere mark, and nothing for time off."""
    if match_key(text) in ("x", "y", "yes", "on") or (
        not match_key(text) and text.strip("-\u2013\u2014. ")
    ):
        return _AT_WORK
    return "" if is_day_off(text) and len(text) < 4 else text
