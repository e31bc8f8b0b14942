"""Finds time zones, and resolves the hours that the clocks skip and repeat."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from ...clock import DAY, Clock, Moments
from ...errors import InputError
from ..tables.table import Column, Flags, quoted
from ..tables.vocabulary import match_key, split_words
from .headers import REGION, REGIONS, STATED_ZONE

_FIXED_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?")
_REGION_LAST = re.compile(rf" ({REGION})(?: standard| daylight)?(?: time)?$")
# Tried first for a file with offsets alone, as their rules are the most widely shared.
_COMMON_ZONES = ("Europe/Berlin", "Europe/London", "America/New_York", "America/Chicago")


def find_zone(name: str) -> tzinfo | None:
    """Return the zone for `Europe/Berlin` in any case, `UTC` or an offset like `+05:30`."""
    text = name.strip().lower()
    if text in ("utc", "gmt", "z"):
        return UTC
    if fixed := _FIXED_OFFSET.fullmatch(text):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    known = _zone_names().get(text.replace(" ", "_"))
    return ZoneInfo(known) if known else None


def zone_named(name: str) -> tzinfo:
    """Return the zone that the `timezone` setting names, or raise with a suggestion."""
    if zone := find_zone(name):
        return zone
    city = "/" + name.strip().lower().replace(" ", "_").rpartition("/")[2]
    example = next(
        (full for lowered, full in _zone_names().items() if lowered.endswith(city)),
        _COMMON_ZONES[0],
    )
    raise InputError(f"`timezone` must be a name such as {example}, not {quoted(name)}.")


def zone_in_header(columns: Iterable[Column | None], site: tzinfo | None) -> tzinfo | None:
    """Return the zone that one of the headers states, or None.

    An abbreviation such as EST counts only if there is a `site` zone to convert to.
    """
    for column in filter(None, columns):
        if stated := STATED_ZONE.search(column.name):
            return find_zone(stated[0].replace(" ", ""))
        if re.search("utc|gmt", match_key(column.name)):
            return UTC
        if site and (region := _REGION_LAST.search(" ".join(split_words(column.name)))):
            return _zone_of_region(region[1], column, site)
    return None


def _zone_of_region(word: str, column: Column, site: tzinfo) -> tzinfo:
    """Return the zone that an abbreviation such as MST stands for.

    The site's own zone comes first: Phoenix keeps MST in summer, and Shanghai has a CST.
    """
    zone, spellings = next(
        (name, words.split()) for name, words in REGIONS.items() if word in words.split()
    )
    if any(str(site.tzname(datetime(2025, month, 1))).lower() in spellings for month in (1, 7)):
        return site
    if not zone:
        raise InputError(
            f"{column.source}: several zones are called as in {quoted(column.name)}: write it "
            "out, as in Start (Asia/Kolkata)."
        )
    return ZoneInfo(zone)


def zone_with_offsets(moments: Moments, offsets: Moments) -> tzinfo | None:
    """Return any zone whose clocks show these offsets, in seconds, at these moments, or None."""
    if not np.ptp(offsets):
        return timezone(timedelta(seconds=int(offsets[0])))
    probes = [
        (datetime.fromtimestamp(int(moments[at]), UTC), timedelta(seconds=int(offsets[at])))
        for at in (offsets.argmin(), offsets.argmax())
    ]
    for name in (*_COMMON_ZONES, *_zone_names().values()):
        zone = ZoneInfo(name)
        likely = all(moment.astimezone(zone).utcoffset() == offset for moment, offset in probes)
        if likely and np.array_equal(Clock("dated", zone).wall(moments), moments + offsets):
            return zone
    return None


def localize(wall: Moments, zone: tzinfo, series: Moments) -> tuple[Moments, Flags]:
    """Return the moments at which the clocks show `wall`, and flag the times they never showed.

    A time that comes twice in one `series` when the clocks go back is the earlier moment and then
    the later. One that is skipped when they go forward falls in the hour after.
    """
    clock = Clock("dated", zone)
    before, after = (wall - (clock.wall(near) - near) for near in (wall - DAY, wall + DAY))
    fits_before, fits_after = clock.wall(before) == wall, clock.wall(after) == wall
    later = fits_after & ~fits_before
    twice = np.flatnonzero(fits_before & fits_after & (before != after))
    newest_first = (np.diff(wall) < 0).sum() > (np.diff(wall) > 0).sum()
    seen = pd.DataFrame({"wall": wall[twice], "series": series[twice]})
    later[twice] = seen.duplicated(keep="last" if newest_first else "first")
    return np.where(later, after, before), ~fits_before & ~fits_after


@cache
def _zone_names() -> dict[str, str]:
    """Return the name of every known zone, keyed by its lower case."""
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}
