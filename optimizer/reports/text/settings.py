"""What an answer rests on, in words: the inputs as they were understood, and the assumptions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models import StagedQueue

from ... import formatting
from ...clock import time_of_day
from ...inputs.question import QuestionReader
from ...results.decisions import Seating, Tradeoff
from ...results.measures import per_hour
from ...results.plan import Check, Plan
from ...service.measures import target_specs
from ...service.targets import target_name
from ...sizing.seats import SeatQuestion
from ...sizing.tradeoff import TradeoffQuestion
from ...vocabulary import NEUTRAL, Site, Words, read_site
from .delivery import SCOPES
from .summary import sentence

Inputs = list[tuple[str, str]]

STEADY = "The figures are long-run averages, for an arrival rate that does not change."

_ANY_SITE = Site()
_LENGTHS = {
    "interval",
    "full_time_week",
    "time_limit",
    "length",
    "start_every",
    "rest",
    "start_spread",
}
_OFFSETS = {"earliest", "latest"}
_SHARES = (
    "availability",
    "scale",
    "volume_sd",
    "service_time_sd",
    "confidence",
    "shrinkage",
    "gap",
    "max_share",
    "balk",
    "standing_balk",
    "redial",
    "service_cv",
    "percentile",
)
_TIMES = ("starts", "earliest_start", "latest_start")
_MONEY = ("wage", "idle_wage", "cost", "budget", "abandon", "wait", "server", "seat")
_NAMES = {  # with the fields of `Words` in braces
    "volume_sd": "forecast error",
    "service_time_sd": "error in {service_time}",
    "scale": "volumes scaled to",
    "service_time": "{service_time}",
    "service_cv": "variation in {service_time}",
    "observed": "replayed as observed counts",
    "abandon": "a lost {customer}",
    "wait": "an hour's wait",
    "servers": "{servers}",
    "min_servers": "fewest {servers}",
    "server": "each {server}",
    "seat": "each {seat}",
    "stages": "stages of the queue",
    "service_shape": "distribution",
    "gap": "stop at a possible saving of",
    "min_hours": "hours guaranteed a week",
    "max_hours": "most hours a week",
    "max_shifts": "most shifts a week",
    "days_off_in_row": "days off in a row",
    "max_days_in_row": "most days in a row",
    "start_spread": "start times within",
}
_OMITTED_IF_EMPTY = (
    "min_per_day",
    "min_servers",
    "abandon",
    "wait",
    "repeat",
    "observed",
    "premiums",
    "breaks",
    "where",
)


def delivery_inputs(result: Plan | Check) -> Inputs:
    """Return a title and a description for each input of a plan or a check."""
    given = []
    if isinstance(result, Check) and result.servers is None:
        given.append(("Schedule", result.schedule))
    if isinstance(result, Check) and result.comparison:
        given.append(("Actuals", result.comparison.actuals))
    return [("Data", result.forecast), *given, *scenario_inputs(result.settings)]


def scenario_inputs(settings: Mapping[str, Any]) -> Inputs:
    """Return a title and a description for each table of the scenario that sets anything.

    The [model] table is left to `scenario_assumptions`.
    """
    targets, site = settings.get("targets", {}), site_of(settings)
    has_shifts = site.has_shifts
    tables: list[tuple[str, Mapping[str, Any]]] = [
        ("Forecast", {**settings["forecast"], "file": None}),
        ("Opening hours", {day: _spans(at) for day, at in settings.get("hours", {}).items()}),
        ("Queue", settings.get("queue", {})),
        *((f"Targets, {SCOPES[scope].lower()}", keys) for scope, keys in targets.items()),
        ("Staff", settings["staff"] if has_shifts else {}),
        ("Costs", settings["costs"]),
        *(
            (f"Shift {shift.get('name', number)}", {**shift, "name": None})
            for number, shift in enumerate(settings["shift"], start=1)
        ),
        ("Roster", settings.get("roster") or {}),
        *(
            (f"Contract {contract['name']}", {**contract, "name": None})
            for contract in settings.get("contract") or ()
        ),
        ("Search", settings["solver"] if has_shifts else {}),
    ]
    texts = ((title, _describe_keys(keys, "; ", site)) for title, keys in tables)
    return [(title, sentence(text)) for title, text in texts if text]


def site_of(settings: Mapping[str, Any]) -> Site:
    """Return the site of a scenario as it was understood."""
    is_fixed = settings.get("queue", {}).get("servers") is not None
    return replace(read_site(**(settings.get("site") or {})), has_shifts=not is_fixed)


def scenario_assumptions(settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield the sentences that say what the scenario's model assumes."""
    model, site = settings["model"], site_of(settings)
    if "required_column" in settings["forecast"]:
        yield f"The {site.words.servers} required are taken as given, so no service is worked out."
    else:
        yield from _scenario_queue_assumptions(settings)
        if model["carry_over"]:
            yield from _carry_over_assumptions(model, site)
        else:
            yield "Each interval is judged on its own: no queue carries over to the next."
    if settings.get("roster"):
        yield (
            "The rules on hours, rest and days off are those of the scenario. They are not checked "
            "against any law or agreement."
        )
    elif site.has_shifts:
        yield "A schedule counts people on shifts. It names nobody, and knows no rules about rest."


def _carry_over_assumptions(model: Mapping[str, Any], site: Site) -> Iterator[str]:
    words, text = site.words, "The queue carries over from one interval to the next."
    if site.has_shifts:
        hands_over = model["at_shift_end"] == "hand-over"
        ending = f"hands the {words.customer} over" if hands_over else "finishes"
        text += f" {sentence(words.a_server)} who is busy at the end of a shift {ending}."
    yield text
    limit = model.get("max_after_closing")
    usual = f"30 min, or the mean {words.service_time} if that is longer"
    allowed = formatting.length(limit) if limit else usual
    yield (
        f"The {words.customers} still waiting at closing must on average be {words.served} "
        f"within {allowed}."
    )


def queue_assumptions(
    queue: StagedQueue, timed: bool, arrivals: str = "at random", words: Words = NEUTRAL
) -> Iterator[str]:
    """Yield the sentences that say how this queue's customers and servers behave."""
    service = "Service times and patience vary at random (exponentially) around their means."
    if not queue.is_exponential:
        service = (
            f"Service times are {_service_times(queue)}, and patience varies at random "
            "(exponentially) around its mean."
        )
    yield (
        f"{sentence(words.customers)} arrive {arrivals} and are {words.served} in order, and all "
        f"{words.servers} are alike. {service}"
    )
    if (concurrency := _one(queue.concurrency)) != 1:
        yield (
            f"Each {words.server} handles {concurrency:g} {words.customers} at once, and the "
            f"team's total is rounded down. The {words.service_time} is that of one "
            f"{words.customer}, however many others there are."
        )
    balks = f"leaves at once rather than wait, {words.who} " if queue.has_balking else ""
    lost = (
        f"A {words.customer} {words.who} {balks}gives up, or {words.who} finds every place taken, "
        "is lost"
    )
    if not queue.has_redials:
        yield f"{lost} and does not try again."
    else:
        yield (
            f"{lost}, and {_redials(queue, timed)}. The arrivals given are first attempts, and "
            "every share is of all attempts. A phone system's volumes already include redials. "
            "An exact steady state takes the delay to be long."
        )


def _scenario_queue_assumptions(settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield the assumptions about a scenario's queue."""
    from ...inputs.scenario.tables import QueueTable  # brings in pydantic
    from ...inputs.scenario.weather import weather_ends

    keys = settings.get("queue", {})
    given = QueueTable.model_validate(next(iter(weather_ends(keys)), keys)).as_queue()
    observed = settings["forecast"].get("observed")
    arrivals = (
        "in the numbers observed, at random within each interval," if observed else "at random"
    )
    queue = QuestionReader().without_demand(given)
    yield from queue_assumptions(queue, True, arrivals, site_of(settings).words)


def _service_times(queue: StagedQueue) -> str:
    """Return the distribution of service times that are not exponential, in words."""
    if not (cv := _one(queue.service_cv)):
        return "all the same"
    spread = _describe_value("service_cv", cv)
    return f"{queue.service_shape}, with a standard deviation of {spread} of their mean"


def _redials(queue: StagedQueue, timed: bool) -> str:
    delay = _one(queue.redial_after)
    after = f"after {formatting.duration(delay, timed)} on average" if delay else "later"
    return f"{_describe_value('redial', _one(queue.redial))} of the lost try again {after}"


def _queue_extras(queue: StagedQueue, timed: bool, words: Words) -> Iterator[tuple[str, str]]:
    """Yield a title and a description for service times, concurrency and redials, where set."""
    if not queue.is_exponential:
        yield "Service times", sentence(_service_times(queue))
    if (concurrency := _one(queue.concurrency)) != 1:
        yield "Concurrency", f"{concurrency:g} at once for each {words.server}"
    if queue.has_redials:
        yield "Redials", _redials(queue, timed)


def _one(value: ArrayLike) -> float:
    """Return a parameter of one queue as a float."""
    return float(np.asarray(value))


def queue_inputs(result: Seating | Tradeoff) -> Inputs:
    """Return a title and a description for each input of a question about one queue."""
    question, timed, words = result.question, result.timed, result.site.words
    queue, availability = question.queue, result._availability
    rate, service_rate = np.array([queue.arrival_rate, queue.service_rate], dtype=float).tolist()
    targets = "; ".join(target.describe(timed, words) for target in question.targets)
    return [
        ("Arrivals", f"{per_hour(rate, timed):,.6g}{'/h' if timed else ''}"),
        (
            sentence(words.mean_service_time),
            formatting.duration(availability / service_rate, timed),
        ),
        *(
            [("Availability", _describe_value("availability", availability))]
            if availability != 1
            else []
        ),
        *_queue_extras(queue, timed, words),
        *_stages(question, timed, words),
        ("Targets", sentence(targets or "none")),
    ]


def _stages(
    question: SeatQuestion | TradeoffQuestion, timed: bool, words: Words
) -> Iterator[tuple[str, str]]:
    """Yield the title of each waiting stage, and a description of its places and patience."""
    stages = np.array([(s.places, s.theta) for s in question.queue.stages], dtype=float).tolist()
    sizes = ["Endless" if n == math.inf else formatting.counted(n, "place") for n, _ in stages]
    thetas = [[theta] for _, theta in stages]
    if isinstance(question, SeatQuestion) or question.prices.seat:
        sizes[0] = "To be found"
    if isinstance(question, SeatQuestion) and question.total < math.inf:
        sizes[1] = f"What the {words.seats} leave of {formatting.counted(question.total, 'place')}"
    if isinstance(question, SeatQuestion) and question.weather:
        thetas[1] = sorted(question.weather, reverse=True)
    for at, (size, rates) in enumerate(zip(sizes, thetas, strict=True)):
        times = " to ".join(formatting.duration(1 / x, timed) if x else "endless" for x in rates)
        title = (
            (sentence(words.seats), sentence(words.standing_room))[at]
            if at < 2
            else f"Stage {at + 1}"
        )
        balk = _one(question.queue.stages[at].balk)
        balking = f"; {_describe_value('balk', balk)} balk" if balk else ""
        yield title, f"{size}; mean patience {times}{balking}"
    if len(stages) == 1 and sizes[0] != "Endless":
        yield sentence(words.standing_room), "None"


def _describe_keys(keys: Mapping[str, Any], separator: str, site: Site) -> str:
    names = {key: name.format(**vars(site.words)) for key, name in _NAMES.items()}
    names |= {key: target_name(key, site.words) for key in target_specs()}
    return separator.join(
        f"{names.get(key, key.replace('_', ' '))} {_describe_value(key, value, site)}"
        for key, value in keys.items()
        if value is not None and (key not in _OMITTED_IF_EMPTY or value)
    )


def _describe_value(key: str, value: Any, site: Site = _ANY_SITE) -> str:
    """Return a setting's value, with durations, times and shares as a scenario spells them."""
    if key in _MONEY and site.currency and isinstance(value, int | float):
        return site.money(value)
    if key in _MONEY and isinstance(value, str) and value[:1].isdigit():  # such as "30/day"
        return site.in_currency(value)
    if key == "hours":
        return _spans(value)
    if key == "where":
        return " and ".join(f"{column} is {' or '.join(kept)}" for column, kept in value.items())
    if isinstance(value, Mapping):
        return f"({_describe_keys(value, ', ', site)})"
    if isinstance(value, list | tuple):
        return ", ".join(_describe_value(key, item, site) for item in value)
    if isinstance(value, timedelta):
        return formatting.length(value.total_seconds())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key in _LENGTHS | _OFFSETS:
        return formatting.length(value)
    if key in _TIMES:
        return time_of_day(value)
    if key in _SHARES and not isinstance(value, str):
        return f"{100 * value:.10g}%"
    return f"{value:,.12g}" if isinstance(value, int | float) else str(value)


def _spans(spans: Sequence[tuple[int, int]]) -> str:
    return ", ".join(f"{time_of_day(start)}-{time_of_day(end)}" for start, end in spans) or "closed"
