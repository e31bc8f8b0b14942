"""Parses days and hours as people type them: `mon-fri 7-15, sat 9am-1pm`, or `weekends`.

Each parser raises `ValueError` with the end of a sentence about the cell.
"""

import re
from collections.abc import Iterator
from itertools import combinations, groupby, zip_longest

import numpy as np

from ...clock import DAY, WEEK, WEEKDAYS
from ...rostering.team import Span
from ..tables.times import read_times
from ..tables.vocabulary import BLANK_MARKS, WEEKDAY_NUMBERS, fold_text

_DAY_GROUPS = {
    **{name: (day,) for name, day in WEEKDAY_NUMBERS.items()},
    **dict.fromkeys(["weekday", "workday"], (0, 1, 2, 3, 4)),
    "weekend": (5, 6),
    **dict.fromkeys(["daily", "every day", "everyday", "any day", "all days"], tuple(range(7))),
}
_TO = r" ?(?:[-~\u2013\u2014]+|\.\.|to|till?|until|through|thru|bis) ?"
_DAY = rf"(?:{'|'.join(sorted(_DAY_GROUPS, key=len, reverse=True))})"
_CLOCK = r"(?:\d{1,4}(?:[:.h]\d\d){0,2}(?: ?(?:[ap]\.?m?\.?|h|uhr)(?![a-z]))?|noon|midnight)"
_TOKEN = re.compile(
    rf"(?P<first>{_DAY})s?\.?(?:{_TO}(?P<last>{_DAY})s?)?(?![a-z])"
    rf"|(?:from )?(?P<opens>{_CLOCK}){_TO}(?P<closes>{_CLOCK})"
    rf"|(?:from|after) (?P<after>{_CLOCK})|(?:until|till|before) (?P<before>{_CLOCK})"
    r"|(?P<whole>all day|any ?time|always|any|all|yes|24/7|24h)\b"
    r"|(?P<never>off|closed|none|never|no|unavailable)\b"
    r"|[ ,;:/&+|.()]|(?:and|or|on|only)\b"
)
_TWELVE_HOUR = re.compile(r"([1-9]|1[0-2])([:.]\d\d)?")
_NOON = DAY // 2
_EARLIEST_MORNING = 5 * 3600  # a bare 2-6 is as likely to be the afternoon
_FORM = "is not hours such as 07:00-15:00, or mon-fri 07:00-15:00, sat 09:00-13:00"


def parse_availability(text: str) -> tuple[Span, ...] | None:
    """Return the windows of a week in which a person can work, or None for any time."""
    if text in BLANK_MARKS:
        return None
    groups = list(_groups(text))
    windows = [
        Span(day * DAY + start, day * DAY + end)
        for days, hours in groups
        for day in days
        for start, end in hours
    ]
    if not windows and any(len(days) < 7 for days, _ in groups):
        raise ValueError("names only days off: give the days on which the person can work")
    for (days, hours), (other_days, others) in combinations(groups, 2):
        overlaps = any(a.start < b.end and b.start < a.end for a in hours for b in others)
        if (shared := days & other_days) and (overlaps or not (hours and others)):
            raise ValueError(f"has two rules for {WEEKDAYS[min(shared)]}: give each day once")
    return _joined(windows)


def _groups(text: str) -> Iterator[tuple[set[int], list[Span]]]:
    """Yield each set of weekdays with its hours, of which a day off has none."""
    runs = [list(run) for _, run in groupby(_tokens(text), key=lambda token: bool(token["first"]))]
    if not runs:
        raise ValueError(_FORM)
    if not runs[0][0]["first"]:  # the hours come before their days, or hold for every day
        if len(runs) > 1 and len(runs) % 2:
            raise ValueError(_FORM)
        runs += [[]] * (len(runs) % 2)
        runs[::2], runs[1::2] = runs[1::2], runs[::2]
    for days, hours in zip_longest(runs[::2], runs[1::2], fillvalue=()):
        weekdays = {day for token in days for day in _days(token)} or set(range(7))
        if not any(token["never"] for token in hours):
            yield weekdays, [_hours(token) for token in hours] or [Span(0, DAY)]
        elif len(hours) == 1:
            yield weekdays, []
        else:
            raise ValueError(_FORM)


def parse_weekdays(text: str) -> set[int] | None:
    """Return the weekdays, from 0 for Monday, or None if the text holds anything else."""
    try:
        tokens = list(_tokens(text))
    except ValueError:
        return None
    if not all(token["first"] or token["never"] for token in tokens):
        return None
    return {day for token in tokens if token["first"] for day in _days(token)}


def _tokens(text: str) -> Iterator[re.Match[str]]:
    """Yield the days and the hours in a text, without the punctuation between them."""
    text, position = " ".join(fold_text(text).split()), 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise ValueError(_FORM)
        position = token.end()
        if token.lastgroup:
            yield token


def _days(token: re.Match[str]) -> list[int]:
    days = _DAY_GROUPS[token["first"]]
    if not token["last"]:
        return list(days)
    count = (_DAY_GROUPS[token["last"]][-1] - days[0]) % 7 + 1
    return [(days[0] + step) % 7 for step in range(count)]


def _hours(token: re.Match[str]) -> Span:
    """Return a window in seconds from midnight, which may end on the next day."""
    opens, closes = token["opens"] or token["after"], token["closes"] or token["before"]
    start, end = _second(opens or "00:00") % DAY, _second(closes or "24:00")
    is_bare = [bool(edge and _TWELVE_HOUR.fullmatch(edge)) for edge in (opens, closes)]
    if is_bare[0] and closes and re.search("[ap]|midnight", closes):  # 1-5pm
        start = (end - ((end - start) % _NOON or _NOON)) % DAY
    elif is_bare[1] and opens and re.search("[ap]|noon", opens):  # 9am-5
        end = (start + ((end - start) % _NOON or _NOON)) % DAY
    elif (is_bare[0] and start < _EARLIEST_MORNING and (is_bare[1] or not closes)) or (
        is_bare[1] and not opens and end <= _EARLIEST_MORNING
    ):
        raise ValueError("may be in the afternoon: add am or pm, or write 02:00 or 14:00")
    elif is_bare[1] and opens and end <= start <= _NOON:  # 9-5
        end += _NOON
    return Span(start, end if end > start else end + DAY)


def _second(clock: str) -> int:
    text = {"noon": "12:00", "midnight": "00:00"}.get(clock, clock)
    second = read_times([text], dated=False)[0, 0]
    if np.isnan(second):
        raise ValueError(f"has '{clock}', which is not a time of day")
    return int(second)


def _joined(windows: list[Span]) -> tuple[Span, ...] | None:
    """Join the windows that touch, also from Sunday to Monday. None stands for the whole week."""
    joined: list[Span] = []
    for window in sorted(windows):
        if joined and window.start <= joined[-1].end:
            joined[-1] = Span(joined[-1].start, max(joined[-1].end, window.end))
        else:
            joined.append(window)
    while len(joined) > 1 and joined[-1].end >= joined[0].start + WEEK:
        first = joined.pop(0)
        joined[-1] = Span(joined[-1].start, max(joined[-1].end, first.end + WEEK))
    return None if any(end - start >= WEEK for start, end in joined) else tuple(joined)
