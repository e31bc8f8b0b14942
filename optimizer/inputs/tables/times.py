"""Parses times of day: 24-hour or 12-hour, with an offset from UTC or as a range."""

import re
from collections.abc import Sequence

import numpy as np

from ...clock import DAY
from ..units import HOUR
from .table import Floats
from .vocabulary import ZONE_OFFSETS

_TIME = (
    r"(\d{1,2})(?:[:.h] ?([0-5]\d)(?:[:.]([0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:([ap])\.? ?m?\.?|h|hrs|uhr)?"
)
_OFFSET = r"(z|utc|gmt)? ?(?:([+-])([01]?\d)(?::?([0-5]\d))?)?"
_WITH_OFFSET = re.compile(rf"{_TIME} ?{_OFFSET}(?: utc)?")
_RANGE_MARK = re.compile(r"[-~/\u2013\u2014]|to|bis")
_RANGE = re.compile(
    rf"(?P<start>.+?) ?(?:{_RANGE_MARK.pattern}) ?(?:\d+[-/.]\d+[-/.]\d+[ t])?(?P<end>{_TIME})"
    r"(?P<zone>z| utc| gmt|(?<=:\d\d:\d\d)[+-]\d\d:\d\d)?"
)
_NO_TIME = (np.nan, np.nan, np.nan)


def read_times(texts: Sequence[str], *, dated: bool) -> Floats:
    """Return a row for each text: its time of day, its offset from UTC and its range's length.

    All three are in seconds, and NaN where absent. `dated` says whether the times came with dates,
    without which 09:00-10:00 is always a range.
    """
    normalized = [_normalize(text) for text in texts]
    points = np.array([_parse_time(text) for text in normalized])
    ranges = np.array(
        [_parse_range(text) if _RANGE_MARK.search(text) else _NO_TIME for text in normalized]
    )
    # 09:00-10:00 reads both ways: as a range, and as nine o'clock ten hours behind UTC.
    ambiguous = ~np.isnan(points[:, 0] + ranges[:, 0])
    if ambiguous.any() and not (dated and _are_offsets(points[ambiguous, 1], ranges[ambiguous, 2])):
        points[ambiguous] = np.nan
    return np.where(np.isnan(points[:, :1]), ranges, points)


def _are_offsets(offsets: Floats, lengths: Floats) -> bool:
    """Return whether texts such as 09:00-10:00 end in offsets from UTC rather than in end times.

    An offset is constant but for the clock changes, whereas a range keeps its length.
    """
    steady = np.ptp(offsets) <= HOUR and not (offsets % (HOUR / 2)).any()
    return bool(steady and (np.ptp(lengths) > 0 or lengths[0] > 2 * HOUR))


def _normalize(text: str) -> str:
    """Return a time in lower case, with colons in 0930 and an offset in place of a zone's name."""
    words = text.lower().split()
    if len(words) > 1 and words[-1] in ZONE_OFFSETS:
        words[-1] = ZONE_OFFSETS[words[-1]]
    text = " ".join(words)
    if text[2:3] == ":":
        return text
    text = re.sub(r"^(\d\d)(\d\d)(\d\d)(?!\d)", r"\1:\2:\3", text)
    text = re.sub(r"^(\d\d?)(\d\d) ?- ?(\d\d?)(\d\d)$", r"\1:\2-\3:\4", text)
    return re.sub(r"^(\d\d?)(\d\d)(?!\d)", r"\1:\2", text)


def _parse_time(text: str) -> tuple[float, float, float]:
    """Return a single time as a row of `read_times`."""
    found = _WITH_OFFSET.fullmatch(text)
    if not found:
        return _NO_TIME
    hour, minute, second, meridiem, utc, sign, offset_hours, offset_minutes = found.groups()
    hours = int(hour)
    if meridiem:
        if hours > 12 and meridiem == "a":
            return _NO_TIME
        hours = hours % 12 + (12 if meridiem == "p" else 0)
    seconds = hours * HOUR + int(minute or 0) * 60 + round(float((second or "0").replace(",", ".")))
    offset = 0.0 if utc else np.nan
    if sign:
        offset = int(sign + "1") * (int(offset_hours) * HOUR + int(offset_minutes or 0) * 60)
    return _NO_TIME if seconds > DAY or abs(offset) > 14 * HOUR else (seconds, offset, np.nan)


def _parse_range(text: str) -> tuple[float, float, float]:
    """Return a range such as 09:00-09:15 as a row of `read_times`."""
    found = _RANGE.fullmatch(text)
    if not found:
        return _NO_TIME
    start, offset, _ = _parse_time(found["start"])
    end, end_offset, _ = _parse_time(found["end"] + (found["zone"] or ""))
    # In 11:45 - 12:00 PM the start is the last 11:45 before the end.
    if re.search("[ap]", found["end"]) and not re.search("[ap]", found["start"]):
        start = (end - ((end - start) % (DAY / 2) or DAY / 2)) % DAY
    if np.isnan(start + end):
        return _NO_TIME
    return start, end_offset if np.isnan(offset) else offset, (end - start) % DAY or DAY
