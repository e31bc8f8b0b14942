"""Checks an interval report's counts and service times against its other columns."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ... import formatting
from ...errors import InputError
from ..forecast.service_time import ServiceTimes, read_service_times
from ..tables import Column, Table, parse_numbers
from ..tables.table import Floats, quoted
from ..tables.vocabulary import match_key
from ..timeseries.headers import AVERAGED, HANDLED, HOLD, SUMMED, TALK, WRAP_UP, HeaderPattern

ROUNDING = 2  # seconds, by which a report's means may be out
_UNACCOUNTED = 0.05  # of those offered, beyond which the counts do not add up


def count_warnings(
    table: Table, offered_column: Column, offered: Floats, abandoned: Floats
) -> list[str]:
    """Warn if the answered and the abandoned do not add up to those offered."""
    for column in HANDLED.among(table.columns)[:1]:
        with suppress(InputError):
            ended = np.nansum(parse_numbers(column)) + abandoned.sum()
            if column is not offered_column and abs(ended / offered.sum() - 1) > _UNACCOUNTED:
                return [
                    f"{quoted(column.name)} and the abandoned add up to {ended:,.0f}, but "
                    f"{quoted(offered_column.name)} to {offered.sum():,.0f}. All who did not "
                    "give up were taken as served: if others were lost, name each such column with "
                    "`abandoned`."
                ]
    return []


def checked_service(
    table: Table, service: ServiceTimes, offered: Floats, *, chosen: bool
) -> ServiceTimes:
    """Return the service times, or the sum of their parts if that shows them to be too short.

    Hold is no evidence, since some reports average it over the held calls alone.
    """
    talk, hold, wrap_up = (
        _part(table, pattern, offered, service) for pattern in (TALK, HOLD, WRAP_UP)
    )
    if talk is None:
        return service
    talk_and_wrap_up = talk.seconds + (np.nan_to_num(wrap_up.seconds) if wrap_up else 0)
    rows = ~np.isnan(talk_and_wrap_up + service.seconds) & (offered > 0)
    if not rows.any():
        return service
    stated, summed = (
        np.average(seconds[rows], weights=offered[rows])
        for seconds in (service.seconds, talk_and_wrap_up)
    )
    if summed < 1.05 * stated + ROUNDING:
        return service
    parts = [part for part in (talk, hold, wrap_up) if part]
    name = " + ".join(part.name for part in parts)
    finding = f"{service.name} averages {formatting.duration(stated)}, which is less than {name}."
    if chosen:
        warning = f"{finding} It was used, since `service` names it: check it."
        return replace(service, warnings=[*service.warnings, warning])
    warning = f"{finding} The parts were used; name it with `service` if it is right."
    seconds = talk_and_wrap_up + (np.nan_to_num(hold.seconds) if hold else 0)
    return replace(service, seconds=seconds, name=name, warnings=[warning])


def _part(
    table: Table, pattern: HeaderPattern, offered: Floats, total: ServiceTimes
) -> ServiceTimes | None:
    """Return a part of the service, unless it could be a total that is not marked as one."""
    for column in pattern.among(table.columns):
        with suppress(InputError):
            part, header = read_service_times(table, column.name, offered), match_key(column.name)
            marked = AVERAGED.search(header) or SUMMED.search(header)
            if part and (marked or np.nanmean(part.seconds) < 1.05 * np.nanmean(total.seconds)):
                return part
    return None
