"""Reads each row's mean service time, whether it is given outright, in parts or as a total."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, doubt
from ..tables import Column, Table, parse_durations, parse_numbers
from ..tables.cells import kind_of
from ..tables.durations import header_unit
from ..tables.table import Floats, quoted
from ..tables.vocabulary import match_key
from ..timeseries import headers
from ..timeseries.columns import single_candidate
from .vendors import is_connect_total, is_mean_of_those_held, number_held

SERVICE_TIME_UNITS = {"s": 1, "min": 60, "h": 3600}  # in seconds
_MIN_PLAUSIBLE, _MAX_PLAUSIBLE = 30, 2 * 3600  # seconds; a mean outside suggests a wrong unit
_OUTLIER_RATIO = 30  # times the median


@dataclass(frozen=True)
class ServiceTimes:
    """The mean service time of each row, with the `name` of the columns that it came from."""

    seconds: Floats  # NaN where unknown
    name: str
    warnings: list[str]


def read_service_times(
    table: Table,
    chosen: str | None,
    volume: Floats,
    unit: str | None = None,
    *,
    has_unit_setting: bool = False,
) -> ServiceTimes | None:
    """Return each row's mean service time, or None if the table gives none.

    `chosen` is the `service_time_column` setting. Parts such as talk, hold and wrap-up are added
    up, and a total is divided by the number handled or else by `volume`. `unit` is the
    `service_time_unit` setting, which takes precedence over a unit in the header. A warning
    suggests it if the caller `has_unit_setting`.
    """
    parts = [table.column(chosen, "service_time_column")] if chosen else _find_columns(table)
    if not parts:
        return None
    size = None if unit is None else _unit_size(unit, parts)
    means, labels = zip(*(_mean_seconds(table, part, volume, size) for part in parts), strict=True)
    seconds = np.where(means[0] > 0, np.nansum(means, axis=0), np.nan)
    if np.isnan(seconds).all():
        return None
    name = " + ".join(labels)
    is_labelled = _is_mean(parts[0]) or _is_total(table, parts[0])
    if not (chosen or is_labelled) and _grows_with_volume(seconds, volume):
        raise doubt(
            f"{table.source}: {name} grows with the volume, as a total would: add Total to its "
            "header if it is one, or name it with `service_time_column` if it is a mean.",
            service_time_column=[part.name for part in parts],
        )
    typical = float(np.nanmedian(seconds))
    warnings = [] if unit else _unit_warning(parts[0], typical, has_unit_setting)
    warnings = warnings or _outlier_warning(parts[0], seconds)
    return ServiceTimes(
        seconds,
        f"{name} in {unit}" if unit else name,
        warnings + ([] if chosen else _part_warnings(table, parts, name)),
    )


def _unit_size(unit: str, parts: list[Column]) -> int:
    """Return the seconds in the user's unit, or raise if it is unknown or would change nothing."""
    if unit not in SERVICE_TIME_UNITS:
        raise doubt(
            f"`service_time_unit` must be s, min or h, not {quoted(unit)}.",
            service_time_unit=SERVICE_TIME_UNITS,
        )
    if all(
        np.array_equal(parse_durations(part, 1), parse_durations(part, 3600), equal_nan=True)
        for part in parts
    ):
        raise InputError(
            f"{parts[0].source}: the cells of {quoted(parts[0].name)} show their own unit, so "
            "leave out `service_time_unit`."
        )
    return SERVICE_TIME_UNITS[unit]


def _find_columns(table: Table) -> list[Column]:
    """Return the column of whole service times, or else those of its parts."""
    if whole := _best_column(table, headers.SERVICE):
        return [whole]
    if both := _best_column(table, headers.TALK_AND_HOLD):
        return [both, *filter(None, [_best_column(table, headers.WRAP_UP)])]
    if talk := _best_column(table, headers.TALK):
        return [
            talk,
            *filter(
                None, (_best_column(table, headers.HOLD), _best_column(table, headers.WRAP_UP))
            ),
        ]
    return []


def _best_column(table: Table, pattern: headers.HeaderPattern) -> Column | None:
    """Return the column that fits the pattern, preferring a stated mean, and a total last."""
    found = [
        column
        for column in pattern.among(table.columns)
        if any(column.texts) and not _is_label(column)
    ]
    found = [column for column in found if not is_mean_of_those_held(column)] or found
    means = [column for column in found if not _is_total(table, column)]
    stated = [column for column in means if _is_mean(column)]
    # A forecast beside an actual is the user's choice, and so is another length of service.
    if all(headers.BARE_TIME.fits(column.name) for column in means if column not in stated):
        means = stated or means
    return single_candidate(means or found, "the service time", "service_time_column")


def _part_warnings(table: Table, parts: list[Column], name: str) -> list[str]:
    """Warn if the parts leave out the wrap-up, or count a hold for every contact."""
    warnings = []
    if not headers.SERVICE.fits(parts[0].name) and not headers.WRAP_UP.among(parts):
        warnings.append(f"{name} has no wrap-up time in it, so the service time may be too short.")
    if not number_held(table):
        warnings += [
            f"{quoted(part.name)} is the mean of only those who were put on hold, so the service "
            "time may be too long: export Average handle time, or Contacts put on hold."
            for part in filter(is_mean_of_those_held, parts)
        ]
    return warnings


def _is_label(column: Column) -> bool:
    """Return whether a column such as Service just names the service."""
    words = all(kind_of(text) == "word" for text in column.texts[:50])
    return words and headers.MAY_BE_LABEL.fits(column.name)


def _is_total(table: Table, column: Column) -> bool:
    stated = bool(headers.SUMMED.search(match_key(column.name))) and not _is_mean(column)
    return stated or is_connect_total(table, column)


def _is_mean(column: Column) -> bool:
    return bool(headers.AVERAGED.search(match_key(column.name)))


def _mean_seconds(
    table: Table, column: Column, volume: Floats, unit: int | None
) -> tuple[Floats, str]:
    """Return the column as mean seconds for each contact, and a formula that says how."""
    seconds, label = parse_durations(column, unit), quoted(column.name)
    if is_mean_of_those_held(column) and (held := number_held(table)):
        seconds, label = seconds * parse_numbers(held), f"{label} x {quoted(held.name)}"
    elif not _is_total(table, column):
        return seconds, label
    handled = single_candidate(
        headers.HANDLED.among(table.columns), "the number handled", "service_time_column"
    )
    count = parse_numbers(handled) if handled else volume
    means = seconds / np.where(count > 1e-9, count, np.nan)
    return means, f"{label} / {quoted(handled.name) if handled else 'the volume'}"


def _grows_with_volume(seconds: Floats, volume: Floats) -> bool:
    """Return whether dividing by the volume takes away most of the variation, as for a total."""
    known = (seconds > 0) & (volume > 0)
    logs, sizes = np.log(seconds[known]), np.log(volume[known])
    return bool(known.sum() >= 6 and sizes.std() > 0.1 and (logs - sizes).std() < logs.std() / 2)


def _outlier_warning(column: Column, seconds: Floats) -> list[str]:
    if np.nanmax(seconds) < _OUTLIER_RATIO * np.nanmedian(seconds):
        return []
    place = column.place(int(np.nanargmax(seconds)))
    return [f"{place} gives over {_OUTLIER_RATIO} times the usual service time: check it."]


def _unit_warning(column: Column, typical: float, has_unit_setting: bool) -> list[str]:
    """Warn if the `typical` service time, in seconds, suggests that the unit was misread."""
    stated = header_unit(column.name) or any(text[-1:].isalpha() for text in column.texts[:50])
    if typical < (1 if stated else _MIN_PLAUSIBLE):
        advice = "if it is in minutes, add (min) to its header"
        if has_unit_setting and not any(":" in text for text in column.texts[:50]):
            advice += ", or set `service_time_unit`"
        if typical < 0.1:
            advice = "if these are fractions of a day, format the cells as times"
    elif typical > _MAX_PLAUSIBLE and not stated:
        advice = "add its unit to its header, or Total if it is a total"
        if any(":" in text for text in column.texts[:50]):
            advice = "a spreadsheet may have taken minutes for hours, or it may be a total"
    else:
        return []
    shown = f"{typical:,.0f}" if typical >= 10 else f"{typical:.2g}"
    return [f"{quoted(column.name)} gives service times of about {shown} s: {advice}."]
