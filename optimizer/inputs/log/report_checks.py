"""Checks the columns of an interval report against each other."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ... import formatting
from ...errors import InputError
from ..forecast.service_time import ServiceTimes, read_service_times
from ..tables import Column, Table, parse_durations, parse_numbers
from ..tables.table import Floats, quoted
from ..tables.vocabulary import match_key
from ..timeseries.headers import AVERAGED, HANDLED, HOLD, SUMMED, TALK, WRAP_UP, HeaderPattern
from . import names
from .agreement import differ, mostly

_ROUNDING = 2  # seconds
_RINGING = 10  # seconds, which a speed of answer may count and a wait may not
_UNACCOUNTED = 0.05  # of those offered, beyond which the counts do not add up


def row_totals(column: Column, counts: Floats) -> Floats:
    """Return each row's total seconds, from a column of totals or of means over `counts`."""
    seconds, header = parse_durations(column), match_key(column.name)
    return seconds if SUMMED.search(header) and not AVERAGED.search(header) else seconds * counts


def wait_contradiction(
    table: Table, wait: Column, speeds: list[Column], offered: Floats, abandoned: Floats
) -> str | None:
    """Say why a column cannot be the mean wait of all callers, if another column shows that."""
    waited = row_totals(wait, offered)
    for speed in speeds:
        with suppress(InputError):
            answered = row_totals(speed, np.maximum(offered - abandoned, 0))
            if cause := _against_speed(waited, answered, offered, abandoned):
                return f"{quoted(wait.name)} does not agree with {quoted(speed.name)}: {cause}."
    for longest in names.LONGEST_WAIT.among(table.columns):
        with suppress(InputError):
            most = (parse_durations(longest) + _ROUNDING) * offered
            beyond = (waited > most)[(offered > 0) & ~np.isnan(most)]
            if longest is not wait and beyond.sum() * 2 > len(beyond):
                return f"{quoted(wait.name)} is mostly longer than {quoted(longest.name)}."
    return None


def _against_speed(
    waited: Floats, answered: Floats, offered: Floats, abandoned: Floats
) -> str | None:
    """Compare the total waits of everybody and of the answered; the rest is that of the lost."""
    known = ~np.isnan(waited + answered) & (offered > abandoned)
    waited, answered, offered, lost = (one[known] for one in (waited, answered, offered, abandoned))
    if not lost.any():
        return None
    calm = lost == 0
    if offered[calm].sum() >= 30:
        first, second = (one[calm].sum() / offered[calm].sum() for one in (waited, answered))
        if differ(first, second, _RINGING):
            return (
                f"where nobody gave up they should be equal, but are {formatting.duration(first)} and "
                f"{formatting.duration(second)}"
            )
    if mostly(np.isclose(waited / offered, answered / (offered - lost))[~calm]):
        return "it is the same even where callers gave up, so it leaves them out"
    speed = answered.sum() / (offered - lost).sum()
    rest = waited.sum() - answered.sum()
    if rest < 0 and differ(waited.sum(), answered.sum(), _ROUNDING * offered.sum()):
        return "all callers together would have waited less than those who were answered"
    if rest - _RINGING * offered.sum() > (10 * speed + 120) * lost.sum():
        return (
            f"those who gave up would have waited {formatting.duration(rest / lost.sum())} each, and "
            f"those who were answered {formatting.duration(speed)}"
        )
    return None


def count_warnings(table: Table, volumes: Column, offered: Floats, abandoned: Floats) -> list[str]:
    """Warn if the answered and the abandoned do not add up to those offered."""
    for column in HANDLED.among(table.columns)[:1]:
        with suppress(InputError):
            ended = np.nansum(parse_numbers(column)) + abandoned.sum()
            if column is not volumes and abs(ended / offered.sum() - 1) > _UNACCOUNTED:
                return [
                    f"{quoted(column.name)} and the abandoned add up to {ended:,.0f}, but "
                    f"{quoted(volumes.name)} to {offered.sum():,.0f}. All who did not give up were "
                    "taken as served: if others were lost, name each such column with `abandoned`."
                ]
    return []


def checked_service(
    table: Table, service: ServiceTimes, offered: Floats, *, chosen: bool
) -> ServiceTimes:
    """Return the service times, or the sum of their parts if that shows them to be too short.

    Hold is no evidence, since some reports average it over the held calls alone.
    """
    talk, hold, wrap_up = (_part(table, name, offered, service) for name in (TALK, HOLD, WRAP_UP))
    if talk is None:
        return service
    least = talk.seconds + (np.nan_to_num(wrap_up.seconds) if wrap_up else 0)
    rows = ~np.isnan(least + service.seconds) & (offered > 0)
    if not rows.any():
        return service
    stated, summed = (
        np.average(one[rows], weights=offered[rows]) for one in (service.seconds, least)
    )
    if summed < 1.05 * stated + _ROUNDING:
        return service
    parts = [part for part in (talk, hold, wrap_up) if part]
    name = " + ".join(part.name for part in parts)
    finding = f"{service.name} averages {formatting.duration(stated)}, which is less than {name}."
    if chosen:
        warning = f"{finding} It was used, since `service` names it: check it."
        return replace(service, warnings=[*service.warnings, warning])
    warning = f"{finding} The parts were used; name it with `service` if it is right."
    seconds = least + (np.nan_to_num(hold.seconds) if hold else 0)
    return replace(service, seconds=seconds, name=name, warnings=[warning])


def _part(
    table: Table, name: HeaderPattern, offered: Floats, whole: ServiceTimes
) -> ServiceTimes | None:
    """Return a part of the service, unless it could be a total that is not marked as one."""
    for column in name.among(table.columns):
        with suppress(InputError):
            part, header = read_service_times(table, column.name, offered), match_key(column.name)
            marked = AVERAGED.search(header) or SUMMED.search(header)
            if part and (marked or np.nanmean(part.seconds) < 1.05 * np.nanmean(whole.seconds)):
                return part
    return None
