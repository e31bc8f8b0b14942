"""Reads a rush as people describe it, and turns it into the settings of a `Queue`.

They give a tally by the hour, times such as "50 to 70 minutes", and losses such as "1 in 10". What
is worked out from those is rounded and kept as text, so that it can be typed as a command. The
limits here keep every question about a rush to a few seconds.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from queueplan.models import StagedQueue

from .. import formatting
from ..errors import InputError
from ..fitting.recollection import (
    MOST_PATIENCE,
    PATIENCE_FACTOR,
    USUAL_SHARE,
    implied_patience,
    lognormal_between,
)
from ..service.targets import Target
from ..vocabulary import Site, Words
from . import units
from .question import QuestionReader
from .queue import Queue, Targets

MAX_HOURS = 24  # in a tally
MAX_LOAD, MAX_SIMULATED_LOAD = 2000, 100  # Erlangs
MAX_SIMULATED_TALLY = 400  # Erlangs, summed over the hours of a tally of losses
MAX_COUNTS = {"servers": 5000, "seats": 500}
MAX_RANGE = 10  # the longest usual service time over the shortest
LEAST_SIMULATED_SHARE = 0.001  # that a target may limit

_SHARE_ERROR = 0.05  # losses are weak evidence if another patience changes them by less than this
_FILLER = re.compile(r"^(?:about|around|roughly|between|from|~)\s*")
_RANGE = re.compile(r"(.+?)\s*(?:\.\.|-|\u2013|\bto\b|\band\b(?=.*[a-z]))\s*(\d.*)")
_ONE_IN = re.compile(r"(\d+(?:\.\d+)?)\s*(?:in|out of|of|/)\s*(\d+(?:\.\d+)?)")
_TALLY = re.compile(r"[\d.]+(?:[\s,;]+[\d.]+)*[\s,;]*")
_GROUPED_DIGITS = re.compile(r"(?<![\d,])\d{1,3}(?:,\d{3})+(?![\d,])|^\d+,\d+$|^\d\d? \d{3}$")


@dataclass(frozen=True)
class Rush:
    """The `settings` of a `Queue` as text, with `notes` on how they were worked out."""

    settings: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def without(self, setting: str) -> "Rush":
        """Return the rush without the setting that a question is to find."""
        return replace(self, settings={k: v for k, v in self.settings.items() if k != setting})


def read_rush(given: Mapping[str, str], site: Site) -> Rush:
    """Return the rush that these answers describe. Those that were left blank must be absent.

    The keys are `arrival_rate`, `service_time`, `servers`, `seats`, `standing_patience`, and either
    `patience` or `observed_abandon`, which is what is lost with those servers and seats.
    """
    words = site.words
    for key, example in (("arrival_rate", "40"), ("service_time", "3 min")):
        if key not in given:
            raise InputError(f"Give `{key}`, such as {example}.")
    hourly = read_tally(given["arrival_rate"], "arrival_rate")
    service, service_note = _service(given["service_time"], words)
    settings = {"arrival_rate": f"{max(hourly):.10g}/h" if hourly else given["arrival_rate"]}
    settings |= service
    for key, most in MAX_COUNTS.items():
        if key in given:
            settings[key] = f"{units.count(given[key], key, most=most):.0f}"
    for key in ("patience", "standing_patience"):
        if key in given:
            units.seconds(given[key], key)
            settings[key] = given[key]
    _refuse_long_work(settings, is_patience_implied="observed_abandon" in given)
    notes = [service_note]
    if len(hourly) > 1:
        notes.insert(0, f"The rush is the tally's busiest hour: {words.n_customers(max(hourly))}.")
    rush = Rush(settings, tuple(notes))
    if "observed_abandon" not in given:
        return rush
    return _with_implied_patience(rush, hourly, given["observed_abandon"], site)


def read_tally(text: str, name: str) -> list[float]:
    """Return the counts in a tally such as `12, 18, 24`, or none if the text is no tally."""
    text = _plain(text)
    if not _TALLY.fullmatch(text):
        return []
    if found := _GROUPED_DIGITS.search(text):
        raise InputError(
            f"`{name}` has {found[0]}, which may be one number or several: write one number "
            "as in 1200 or 2.5, and a tally as in 9, 16, 12."
        )
    counts = [units.amount(each, name) for each in re.findall(r"[\d.]+", text)]
    if len(counts) > MAX_HOURS:
        raise InputError(f"`{name}` has {len(counts)} hours, above the limit of {MAX_HOURS}.")
    return counts


def read_range(text: str, name: str) -> tuple[float, float] | None:
    """Return the seconds at each end of `50 to 70 minutes`, or None if the text is no range."""
    if not (found := _RANGE.fullmatch(_plain(text))):
        return None
    first, last = found.groups()
    if re.fullmatch(r"[\d.]+", first) and (unit := re.fullmatch(r"[\d.]+\s*([a-z]+)", last)):
        first += unit[1]
    low, high = units.seconds_in(first), units.seconds_in(last)
    if not low or not high or low > high:
        raise InputError(
            f"`{name}` must be one time, or a range from the shorter time to the longer with its "
            f"unit, such as 50 to 70 min, not {text!r}."
        )
    return low, high


def read_odds(text: str, name: str) -> float:
    """Return the share in `1 in 10`, `10%` or `0.1`."""
    if not (found := _ONE_IN.fullmatch(_plain(text))):
        return units.share(_plain(text), name)
    part, whole = map(float, found.groups())
    if part > whole or not whole:
        raise InputError(f"`{name}` must be a share such as 1 in 10, not {text!r}.")
    return part / whole


def refuse_rare_targets(rush: Rush, targets: Targets) -> None:
    """Raise if the rush is simulated, and a target limits something too rare to see quickly."""
    if "service_cv" not in rush.settings:
        return
    for target in QuestionReader().targets(targets).targets:
        if _is_rare(target):
            raise InputError(
                f"`{target.key}` is too strict to simulate quickly: keep it at least "
                f"{formatting.percent(LEAST_SIMULATED_SHARE)} away from 0% and 100%, or give one "
                "average for `service_time`."
            )


def _is_rare(target: Target) -> bool:
    rarer = round(min(target.limit, 1 - target.limit), 12)
    return target.measure.spec.kind == "share" and 0 < rarer < LEAST_SIMULATED_SHARE


def _plain(text: str) -> str:
    return _FILLER.sub("", text.strip().lower())


def _as_setting(seconds: float) -> str:
    """Return a duration to three digits, as it is typed: `59.7min`."""
    return f"{seconds:.3g}s" if seconds < 100 else f"{float(f'{seconds / 60:.3g}'):g}min"


def _service(text: str, words: Words) -> tuple[dict[str, str], str]:
    """Return the settings for one mean service time or a usual range, and what they assume."""
    if not (ends := read_range(text, "service_time")):
        mean = units.seconds(_plain(text), "service_time")
        return {"service_time": _plain(text)}, (
            f"The {words.service_time} averages {formatting.duration(mean)} and varies widely "
            "(exponential). If yours is more regular, give its usual range."
        )
    if ends[1] > MAX_RANGE * ends[0]:
        raise InputError(
            f"`service_time` is too wide a range, as one end is over {MAX_RANGE} times the other: "
            "give the average instead."
        )
    mean, cv = lognormal_between(*ends)
    spread = f"{100 * cv:.1f}%"
    settings = {"service_time": _as_setting(mean), "service_cv": spread}
    low, high = map(formatting.duration, ends)
    return settings | {"service_shape": "lognormal"}, (
        f"The {words.service_time} is taken to be from {low} to {high} for {10 * USUAL_SHARE:g} in "
        f"10 {words.customers}, and shorter or longer equally often (lognormal). That gives a mean "
        f"of {formatting.duration(mean)}, and a standard deviation of {spread} of it."
    )


def _refuse_long_work(settings: Mapping[str, Any], *, is_patience_implied: bool) -> None:
    """Raise if the load or the patience would make an answer take more than a few seconds."""
    described = {**settings, "servers": "0", "seats": "0"}
    queue = QuestionReader().one_queue(Queue(**described))
    is_exact = queue.is_exponential
    load, service_time = (float(np.divide(n, queue.service_rate)) for n in (queue.arrival_rate, 1))
    if not load:
        raise InputError("`arrival_rate` must be above 0.")
    if load > (most := MAX_LOAD if is_exact else MAX_SIMULATED_LOAD):
        advice = "use the command line" if is_exact else "give one average time, not a range"
        raise InputError(
            f"`arrival_rate` and `service_time` would keep {formatting.number(load)} busy at once, "
            f"above a quick question's limit of {most:,}: check the units, or {advice}."
        )
    for key in ("patience", "standing_patience"):
        if key in settings and units.seconds(settings[key], key) > MOST_PATIENCE * service_time:
            raise InputError(
                f"`{key}` is above a quick question's limit of {MOST_PATIENCE} times the "
                f"`service_time`, which is {formatting.duration(MOST_PATIENCE * service_time)}."
            )
    if not (is_exact or is_patience_implied or "patience" in settings):
        raise InputError(
            "Give `patience`, however long, or one average for `service_time`: a range is "
            "simulated, which can take long if nobody ever gives up."
        )


def _losses(hourly: list[float], text: str) -> tuple[float, list[float]]:
    """Return the share lost, and the arrivals in each hour if it is a share of a whole tally."""
    counts = read_tally(text, "observed_abandon")
    if len(counts) < 2:
        return read_odds(text, "observed_abandon"), []
    if len(counts) != len(hourly):
        raise InputError(
            f"`observed_abandon` is a tally of {len(counts)} hours, so `arrival_rate` must be a "
            "tally of the same hours."
        )
    if any(lost > came for lost, came in zip(counts, hourly, strict=True)):
        raise InputError(
            "`observed_abandon` has an hour in which more left than came: `arrival_rate` counts "
            "everybody, also those who left."
        )
    return sum(counts) / sum(hourly), [count for count in hourly if count]


def _today(rush: Rush, hours: list[float], words: Words) -> StagedQueue:
    """Return today's queue in the rush or in each of these hours, with its patience left open."""
    if rush.settings.get("servers", "0") == "0":
        raise InputError(f"Give `servers`: the {words.servers} with which you lose that many.")
    if rush.settings.get("seats") == "0":
        raise InputError(
            f"With `seats` at 0, today's losses cannot show how long {words.people} would wait "
            "with one: say how long they will wait instead."
        )
    queue = QuestionReader().one_queue(Queue(**rush.settings))
    if not hours:
        return queue
    queue = replace(queue, arrival_rate=np.divide(hours, units.HOUR))
    loads = np.divide(queue.arrival_rate, queue.service_rate)
    if not queue.is_exponential and loads.sum() > MAX_SIMULATED_TALLY:
        raise InputError(
            "`observed_abandon` is a tally of too many busy hours to simulate quickly: give the "
            "share lost in the rush, or one average for `service_time`."
        )
    return queue


def _with_implied_patience(rush: Rush, hourly: list[float], text: str, site: Site) -> Rush:
    """Return the rush with the patience that explains today's losses, or raise if none does."""
    words = site.words
    lost, hours = _losses(hourly, text)
    found = implied_patience(_today(rush, hours, words), lost)
    seats = rush.settings.get("seats")
    today = words.capacity(int(rush.settings["servers"]), None if seats is None else int(seats))
    share, least, most = map(formatting.percent, (lost, *found.losses))
    if found.mean is None:
        span = f"about {least}" if least == most else f"between {least} and {most}"
        raise InputError(
            f"No patience explains `observed_abandon` of {share}: whether {words.people} wait for "
            f"very long or hardly at all, with {today} you would lose {span}. Check the other "
            "figures, or say how long they will wait instead."
        )
    patience = _as_setting(found.mean)
    when = "over the tally, with each hour taken on its own" if hours else "in the rush"
    seated = " once they have a place" if "standing_patience" in rush.settings else ""
    note = (
        f"Losing {share} {when} with {today} means that {words.people} will wait "
        f"{formatting.duration(found.mean)} on average{seated}."
    )
    warnings = []
    if min(abs(each / lost - 1) for each in found.losses) < _SHARE_ERROR:
        warnings.append(
            f"Today's losses say little about patience here: {PATIENCE_FACTOR} times the patience "
            f"would lose {least}, and {PATIENCE_FACTOR} times less, {most}. If you know how long "
            f"{words.people} will wait, give that instead."
        )
    standing = rush.settings.get("standing_patience")
    if standing and found.mean < units.seconds(standing, "standing_patience"):
        warnings.append(
            f"These losses make {words.people} less patient with a {words.seat} than without, so "
            f"that {words.seats} seem to do harm: check `standing_patience`."
        )
    return Rush({**rush.settings, "patience": patience}, (*rush.notes, note), tuple(warnings))
