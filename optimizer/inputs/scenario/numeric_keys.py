"""The numeric keys of a scenario, each with its unit and its name in plain words."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ... import formatting
from ...errors import InputError
from ...service.measures import target_specs
from ...service.targets import target_name
from ...vocabulary import Site
from .. import units
from .fields import hours
from .settings import Setting

# A "factor" is a percentage that may pass 100%. A "grid" duration is a whole number of intervals.
# A "rate" and a "price" are an amount for each period, such as 15/h.
Kind = Literal[
    "share", "factor", "duration", "grid", "hours", "count", "number", "money", "rate", "price"
]


@dataclass(frozen=True)
class Unit:
    """How the values of one key are read, rounded, written in a scenario and shown in a report.

    Durations are in seconds. A rate or a price is an amount for each `period` of seconds.
    """

    kind: Kind
    period: float = units.HOUR

    def read(self, given: object, name: str) -> float:
        """Parse a value as a scenario would have it."""
        if self.kind in ("rate", "price"):
            amount, period = units.amount_and_period(given, name)
            return amount * self.period / period
        return _READERS.get(self.kind, units.amount)(given, name)

    def rounded(self, value: float, interval: int) -> float:
        """Return the nearest value that makes sense, given the forecast's `interval` in seconds."""
        step = {"count": 1, "duration": 1, "grid": interval, "money": 0.01}.get(self.kind)
        return float(f"{step * round(value / step) if step else value:.12g}")

    def written(self, value: float) -> object:
        """Return a value as a scenario takes it."""
        if self.kind in ("duration", "grid"):
            return f"{value:.12g}s"
        if self.kind in ("rate", "price"):
            return f"{value:.12g}/{self._period_name}"
        return round(value) if self.kind == "count" else value

    def shown(self, value: float, site: Site) -> str:
        """Return a value for people to read."""
        if self.kind in ("share", "factor"):
            return formatting.percent(value)
        if self.kind in ("duration", "grid"):
            return formatting.length(value)
        if self.kind == "count":
            return f"{value:,.0f}"
        text = site.money(value) if self.kind in ("money", "price") else formatting.number(value)
        period = f"/{self._period_name}"
        return text + {"hours": " h", "rate": period, "price": period}.get(self.kind, "")

    @property
    def _period_name(self) -> str:
        names = {60.0: "min", 3600.0: "h", 86_400.0: "day"}
        return names.get(self.period, formatting.length(self.period))


def _whole(given: object, name: str) -> float:
    return float(units.count(units.amount(given, name), name, most=10**9))


_READERS: Mapping[Kind, Callable[[object, str], float]] = {
    "share": units.share,
    "factor": partial(units.factor, least=0, most=10),
    "duration": units.seconds,
    "grid": units.seconds,
    "hours": hours,
    "count": _whole,
}

# By table and key. In a label, `w` stands for the trade's words and `of` for an entry of a list.
_KEYS: Mapping[str, Mapping[str, tuple[Kind, str]]] = {
    "forecast": {
        "scale": ("factor", "volume of {w.customers} against the forecast"),
        "volume_sd": ("share", "error in the forecast of {w.customers}"),
        "service_time_sd": ("share", "error in the forecast of {w.service_time}"),
        "confidence": ("share", "confidence that the targets hold"),
    },
    "queue": {
        "servers": ("count", "number of {w.servers}"),
        "service_time": ("duration", "{w.service_time}"),
        "service_rate": ("rate", "speed of service"),
        "availability": ("factor", "availability of {w.servers}"),
        "service_cv": ("factor", "variation in {w.service_time}"),
        "concurrency": ("number", "number of {w.customers} served at once"),
        "seats": ("count", "number of {w.seats}"),
        "patience": ("duration", "patience of {w.customers}"),
        "theta1": ("rate", "rate of giving up"),
        "balk": ("share", "share of {w.customers} {w.who} will not queue"),
        "standing": ("count", "number of places to stand"),
        "standing_patience": ("duration", "patience of those who stand"),
        "theta2": ("rate", "rate of giving up while standing"),
        "standing_balk": ("share", "share of {w.customers} {w.who} will not stand"),
        "redial": ("share", "share of lost {w.customers} {w.who} try again"),
        "redial_after": ("duration", "delay before trying again"),
    },
    "stages": {
        "places": ("count", "number of places in {of}"),
        "patience": ("duration", "patience in {of}"),
        "theta": ("rate", "rate of giving up in {of}"),
        "balk": ("share", "share who will not join {of}"),
    },
    "targets": {
        "within": ("duration", "wait that the service level allows"),
        "short_abandon": ("duration", "wait under which giving up is not counted"),
        "percentile": ("share", "percentile of the wait"),
    },
    "model": {"max_after_closing": ("duration", "time allowed to clear the queue after closing")},
    "staff": {
        "shrinkage": ("share", "shrinkage"),
        "min_servers": ("count", "least number of {w.servers}"),
        "max_on_shift": ("count", "limit on people at work"),
        "max_hours_per_week": ("hours", "limit on paid hours a week"),
        "max_shifts_per_week": ("count", "limit on shifts a week"),
    },
    "costs": {
        "budget": ("money", "budget"),
        "abandon": ("money", "price of a lost {w.customer}"),
        "wait": ("price", "price of waiting"),
        "server": ("price", "cost of {w.a_server}"),
        "seat": ("price", "cost of a {w.seat}"),
    },
    "premiums": {"factor": ("number", "factor on pay of {of}")},
    "shift": {
        "wage": ("money", "hourly wage of {of}"),
        "cost": ("money", "cost of {of}"),
        "length": ("grid", "length of {of}"),
        "start_every": ("grid", "time between starts of {of}"),
        "max_share": ("share", "limit on the share of {of}"),
        "min_per_day": ("count", "least number of people a day on {of}"),
        "max_per_day": ("count", "limit on people a day on {of}"),
    },
    "breaks": {
        "length": ("grid", "length of {of}"),
        "earliest": ("grid", "earliest start of {of}"),
        "latest": ("grid", "latest start of {of}"),
    },
    "roster": {"rest": ("duration", "rest between shifts")},
    "contract": {
        "min_hours": ("hours", "weekly guarantee of {of}"),
        "max_hours": ("hours", "limit on weekly hours of {of}"),
        "max_shifts": ("count", "limit on weekly shifts of {of}"),
        "days_off_in_row": ("count", "run of days off in {of}"),
        "max_days_in_row": ("count", "limit on days in a row of {of}"),
        "start_spread": ("duration", "spread of start times in {of}"),
        "idle_wage": ("money", "wage for unworked hours in {of}"),
    },
}
_TARGET_KINDS: Mapping[str, Kind] = {"share": "share", "count": "number", "duration": "duration"}
_OF_THE_METHOD = ("solver.time_limit", "solver.gap", "model.seed", "forecast.interval")


def unit_of(setting: Setting, key: str, example: str) -> Unit:
    """Return the unit of a setting, or raise if it is no number that a plan depends on.

    `key` is the setting as it was typed. A rate or a price takes its period from the `example`.
    """
    table, name = _place(setting)
    if table == "targets" and name in target_specs():
        return Unit(_TARGET_KINDS[target_specs()[name].kind])
    if name in _KEYS.get(table, ()):
        kind = _KEYS[table][name][0]
        is_periodic = kind in ("rate", "price")
        return Unit(kind, units.amount_and_period(example, "vary")[1] if is_periodic else math.nan)
    if f"{table}.{name}" in _OF_THE_METHOD:
        raise InputError(f"`vary` cannot take {key}, which sets how a plan is found, not its cost.")
    if table in ("hiring", "option") or name in ("full_time_week", "party_size"):
        raise InputError(f"`vary` cannot take {key}, which has no effect on a plan.")
    raise InputError(
        f"`vary` cannot take {key}, which is not a number. To try other values of it, make each "
        "an [[option]] and run compare."
    )


def label_of(setting: Setting, site: Site) -> str:
    """Return the name of a setting other than a target, as it stands after "the"."""
    table, name = _place(setting)
    entries = []
    for at, step in enumerate(setting.path):
        if isinstance(step, int):
            noun = str(setting.path[at - 1]).removesuffix("s")
            is_named = at == 1 and setting.entry_name
            entries.append(
                f'the {noun} "{setting.entry_name}"' if is_named else f"{noun} {step + 1}"
            )
    if setting.path == ("queue", "stages", 0, "places"):
        table, name = "queue", "seats"
    return _KEYS[table][name][1].format(w=site.words, of=" of ".join(reversed(entries)))


def describe_change(setting: Setting, value: object, site: Site) -> str:
    """Return a setting's new value in words, such as "the number of tables is 16"."""
    table, name = _place(setting)
    kind, _ = _KEYS.get(table, {}).get(name, (None, ""))
    text = _in_words(value)
    if kind in ("money", "price") and text[:1].isdigit():
        text = site.in_currency(text)
    if kind:
        return f"the {label_of(setting, site)} is {text}"
    if table == "targets" and name in target_specs():
        scope = {"day": "daily", "overall": "overall"}.get(str(setting.path[1]), "interval")
        return f"the {scope} target is {target_name(name, site.words)} {text}"
    steps = (str(step + 1) if isinstance(step, int) else step for step in setting.path)
    return f"{', '.join(steps).replace('_', ' ')}: {text}"


def _in_words(value: object) -> str:
    """Return a value as the scenario has it, without the punctuation of lists and tables."""
    if isinstance(value, Mapping):
        parts = (f"{key.replace('_', ' ')} {_in_words(each)}" for key, each in value.items())
        return f"({', '.join(parts)})"
    if isinstance(value, list):
        return ", ".join(map(_in_words, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "not set" if value is None else str(value)


def _place(setting: Setting) -> tuple[str, str]:
    """Return the name of a setting's table, with every scope of targets as one, and its key."""
    *tables, name = (step for step in setting.path if isinstance(step, str))
    return ("targets" if "targets" in tables else "".join(tables[-1:])), name
