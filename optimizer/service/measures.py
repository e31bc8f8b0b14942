"""The table of measures, from which targets, options, columns, labels and searches all follow.

Whatever differs between measures is a field of `MeasureSpec`, so no search tests a measure's name.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from queueplan.models import StagedQueue, SteadyState
from queueplan.models.queue import Floats, flatten
from queueplan.models.stationary.seat_bounds import SeatTrend

from .. import formatting
from ..vocabulary import NEUTRAL, Words, capitalized
from . import ratios, structure
from .evaluator import Evaluated

ServiceLevelOf: TypeAlias = Literal["offered", "answered", "removed"]


@dataclass(frozen=True)
class MeasureSpec:
    """What the searches and the reports know about one measure.

    The fields after `more_is_better` have defaults that assume nothing. A measure with a target
    must never worsen with more servers or improve with more arrivals, unless `counts_giving_up`.

    Attributes
    ----------
    label
        The measure's name for users.
    kind
        Its unit, which decides how a limit is read and a value is shown.
    weight
        What an interval weighs when the measure is aggregated over a day or a week.
    target
        The field of `Targets`, and so the option and scenario key, that sets a limit on it.
    help
        The help text of that option.
    more_is_better
        Whether the limit is a minimum rather than a maximum.
    parameter
        The field of `Definitions` without which the measure is not reported.
    ratio
        For a measure that is composed from a state's primitives, its numerator and denominator as
        shares of all attempts. Otherwise a state has an attribute of the measure's name.
    in_seats
        How it is proved to move with the seats. If unknown, every number of seats is tried.
    ignores_losses
        Whether turning everybody away would satisfy a target on it.
    counts_giving_up
        Whether giving up in time is a success. With far too few servers the measure may then look
        good, as the queue reaches back to its least patient places, and worsen with more servers
        before it improves. A search must come down from plenty of servers, and stop at a miss.
    capacity_bound
        A value that a stable queue can approach but not reach, since servers are sometimes idle.
    why_never_missed
        Given a queue and a limit, the reason why the target cannot fail, or None if it can.
    prefix
        The words that make the label a noun within a sentence.
    """

    label: str
    kind: Literal["share", "duration", "count"]
    weight: Literal["arrivals", "served", "time", "servers"]
    target: str | None = None
    help: str = ""
    _: KW_ONLY
    more_is_better: bool
    parameter: Literal["within", "short_abandon", "percentile", "balking"] | None = None
    ratio: Callable[[Evaluated, "Measure"], ratios.Ratio] | None = None
    in_seats: SeatTrend = "unknown"
    ignores_losses: bool = False
    counts_giving_up: bool = False
    capacity_bound: Callable[[StagedQueue], Floats] | None = None
    why_never_missed: Callable[[StagedQueue, float], str | None] | None = None
    prefix: str = ""

    @property
    def may_turn(self) -> bool:
        """Whether the measure may both rise and fall as customers become less patient."""
        return self.in_seats in ("served_in_time", "unknown")


MEASURES = {
    "p_abandon": MeasureSpec(
        "abandonment",
        "share",
        "arrivals",
        "max_abandon",
        "Most customers lost, e.g. 5%.",
        more_is_better=False,
        in_seats="rises_with_reneging",
        capacity_bound=structure.least_lost,
        why_never_missed=structure.why_nobody_is_lost,
    ),
    "p_abandon_counted": MeasureSpec(
        "counted abandonment",
        "share",
        "arrivals",
        "max_abandon",
        more_is_better=False,
        parameter="short_abandon",
        ratio=lambda state, measure: ratios.counted_abandonment(state, measure.short_abandon),
        why_never_missed=structure.why_no_loss_is_counted,
    ),
    "p_renege": MeasureSpec("giving up", "share", "arrivals", more_is_better=False),
    "p_block": MeasureSpec(
        "turned away",
        "share",
        "arrivals",
        "max_block",
        "Most who find every place taken.",
        more_is_better=False,
        in_seats="monotone",
        capacity_bound=structure.least_blocked,
        why_never_missed=structure.why_nobody_is_blocked,
        prefix="the share ",
    ),
    "p_balk": MeasureSpec(
        "balking", "share", "arrivals", more_is_better=False, parameter="balking"
    ),
    "p_queue": MeasureSpec(
        "queueing",
        "share",
        "arrivals",
        "max_queueing",
        "Most who find every server busy.",
        more_is_better=False,
        in_seats="falls_with_reneging",
        ignores_losses=True,
    ),
    "p_standing": MeasureSpec(
        "standing",
        "share",
        "arrivals",
        "max_standing",
        "Most who find every seat taken.",
        more_is_better=False,
        in_seats="monotone",
        capacity_bound=structure.least_standing,
        why_never_missed=structure.why_nobody_stands,
        prefix="the share ",
    ),
    "queue_length": MeasureSpec(
        "mean queue",
        "count",
        "time",
        "max_mean_queue",
        "Most waiting, on average.",
        more_is_better=False,
        in_seats="falls_with_reneging",
        ignores_losses=True,
        why_never_missed=structure.why_queue_is_short,
    ),
    "service_level": MeasureSpec(
        "service level",
        "share",
        "arrivals",
        "service_level",
        "Fewest served in time, e.g. 80%.",
        more_is_better=True,
        parameter="within",
        in_seats="served_in_time",
        capacity_bound=structure.most_served,
    ),
    "wait_served": MeasureSpec(
        "mean wait",
        "duration",
        "served",
        "max_mean_wait",
        "Longest mean wait of those served.",
        more_is_better=False,
        in_seats="falls_with_reneging",
        ignores_losses=True,
        why_never_missed=structure.why_nobody_waits,
    ),
    "wait_percentile": MeasureSpec(
        "percentile of the wait", "duration", "served", more_is_better=False, parameter="percentile"
    ),
    "occupancy": MeasureSpec(
        "occupancy",
        "share",
        "servers",
        "max_occupancy",
        "Most server time spent serving.",
        more_is_better=False,
        in_seats="falls_with_reneging",
        ignores_losses=True,
    ),
}
PAPER_MEASURES = ("p_abandon", "p_queue", "queue_length")  # all that the approximations give

# The capacity bound and the trend in seats are proved only for a service level out of all arrivals.
_LEVEL = replace(MEASURES["service_level"], in_seats="unknown", capacity_bound=None)
_SERVICE_LEVELS = {
    "offered": replace(
        _LEVEL, ratio=lambda state, m: ratios.level_of_offered(state, m.within, m.short_abandon)
    ),
    "answered": replace(
        _LEVEL,
        ratio=lambda state, m: ratios.level_of_answered(state, m.within),
        ignores_losses=True,
        why_never_missed=structure.why_nobody_waits,
    ),
    "removed": replace(
        _LEVEL,
        ratio=lambda state, m: ratios.level_of_removed(state, m.within),
        counts_giving_up=True,
        ignores_losses=True,
        why_never_missed=structure.why_nobody_waits,
    ),
}


class Measure(NamedTuple):
    """A measure's name, with the settings that it depends on. Times are in the queue's unit."""

    name: str
    within: float | None = None
    service_level_of: ServiceLevelOf = "offered"
    short_abandon: float | None = None
    percentile: float | None = None

    @classmethod
    def named(cls, name: str, within: float | None) -> "Measure":
        """Return the measure of this name, with the threshold only if it takes one."""
        return Definitions(within).measure(name)

    @property
    def spec(self) -> MeasureSpec:
        """The measure's row in the table, as it applies to the measure's definition."""
        redefined = self.service_level_of != "offered" or self.short_abandon is not None
        if redefined and self.within is not None:
            return _SERVICE_LEVELS[self.service_level_of]
        return MEASURES[self.name]

    @property
    def thresholds(self) -> tuple[float, ...]:
        """The waiting times at which a state is read for this measure."""
        return tuple(time for time in (self.within, self.short_abandon) if time is not None)

    @property
    def in_seats(self) -> SeatTrend:
        """How the measure is proved to move with the seats."""
        return self.spec.in_seats

    def read(self, state: Evaluated) -> Floats:
        """Return the measure's value for each queue that was evaluated."""
        if ratio := self.spec.ratio:
            return ratio(state, self).value
        if self.percentile is not None:
            return state.wait_quantile(self.percentile)
        attribute = getattr(state, self.name)
        values: Floats = attribute if self.within is None else attribute(self.within)
        return values

    def read_bounded(self, state: Evaluated) -> Floats:
        """Return the values on which every target is judged: those read, kept within capacity.

        950 servers for a load of 1,000 lose more than 5%, but with enough patience by less than
        rounding shows. Such a value moves by about 2e-12, so that it misses a limit of 5%. The
        bound is a fact of the steady state, so other methods' values are left as they are.
        """
        values, bound = self.read(state), self.spec.capacity_bound
        if bound is None or not isinstance(state, SteadyState) or state.method != "exact":
            return values
        worse = np.minimum if self.spec.more_is_better else np.maximum
        return np.where(state.stable, worse(values, bound(state.queue)), values)

    def weights(self, state: Evaluated) -> Floats:
        """Return what each queue weighs in an aggregate: the measure's denominator, as a rate."""
        queue, spec = state.queue, self.spec
        if spec.weight in ("servers", "time"):
            return flatten(queue.service_places if spec.weight == "servers" else 1, queue.shape)
        attempts = queue.arrival_rate
        if queue.has_redials:  # where they grow without limit, only first attempts can be weighed
            attempts = np.where(np.isfinite(state.attempt_rate), state.attempt_rate, attempts)
        if not spec.ratio and spec.weight == "arrivals":
            return flatten(attempts, queue.shape)
        counted = spec.ratio(state, self).whole if spec.ratio else state.p_answered
        return flatten(np.multiply(attempts, np.where(counted > 1e-9, counted, 0)), queue.shape)

    def label(self, timed: bool = True, words: Words = NEUTRAL) -> str:
        """Return the name for users. `timed` says whether times are in seconds or have no unit."""
        label = words.measures.get(self.name, self.spec.label)
        if self.percentile is not None:
            return f"wait that {100 * self.percentile:.10g}% stay under"
        if self.within is not None:
            label += f" in {formatting.duration(self.within, timed)}"
        if self.service_level_of != "offered":
            return f"{label} (of {self.service_level_of})"
        is_redefined = self.within is not None and self.short_abandon is not None
        return f"{label} (less short abandons)" if is_redefined else label

    def noun(self, timed: bool = True, words: Words = NEUTRAL) -> str:
        """Return the name as the subject or object of a sentence, such as "the abandon rate"."""
        article = "the " if self.name in words.measures else ""
        return (self.spec.prefix or article) + self.label(timed, words)

    def definition(self, timed: bool = True, words: Words = NEUTRAL) -> str | None:
        """Return the sentence that says who counts, for a measure with several definitions."""
        counted = "all who arrive"
        if self.short_abandon is not None:
            short = formatting.duration(self.short_abandon, timed)
            counted += f", less those who balk or give up within {short}"
        if self.within is None:
            lost = f"{capitalized(self.noun(timed, words))} is the share lost out of {counted}."
            return None if self.short_abandon is None else lost
        within = formatting.duration(self.within, timed)
        served = "answered" if words == NEUTRAL else words.served
        meaning = {
            "offered": f"{served} within {within}, out of {counted}",
            "answered": f"{served} within {within}, out of those {served}",
            "removed": f"{served} or giving up within {within}, out of all who join the queue or "
            f"are {served} at once",
        }
        return f"The service level is the share {meaning[self.service_level_of]}."

    def show(self, value: float | None, timed: bool = True) -> str:
        """Return a value as text for users, or a dash where it is undefined."""
        if value is None or value == float("inf"):
            return "-"
        kind = self.spec.kind
        if kind == "duration":
            return formatting.duration(value, timed)
        return formatting.percent(value) if kind == "share" else formatting.number(round(value, 3))


@dataclass(frozen=True)
class Definitions:
    """The settings that decide which measures are reported, and how each is defined.

    Attributes
    ----------
    within
        The threshold of the service level.
    service_level_of
        Who counts in the service level.
    short_abandon
        The wait under which giving up is not counted.
    percentile
        The share of those served whose wait is under `wait_percentile`.
    balking
        Whether anybody balks, so that `p_balk` is worth a column.
    """

    within: float | None = None
    service_level_of: ServiceLevelOf = "offered"
    short_abandon: float | None = None
    percentile: float | None = None
    balking: bool = False

    def measure(self, name: str) -> Measure:
        """Return the measure of this name, with only the settings that it depends on."""
        parameter, of = MEASURES[name].parameter, self.service_level_of
        if parameter == "within":
            return Measure(name, self.within, of, self.short_abandon if of == "offered" else None)
        if parameter in ("short_abandon", "percentile"):
            return Measure(name, **{str(parameter): getattr(self, parameter)})
        return Measure(name)

    def uses(self, name: str) -> bool:
        """Return whether the measure of this name has the setting that it needs."""
        parameter = MEASURES[name].parameter
        if parameter == "balking":
            return self.balking
        return parameter is None or getattr(self, parameter) is not None

    def limited_by(self, target: str) -> Measure:
        """Return the measure that a target applies to: the last one in use with that target."""
        *_, name = (n for n, spec in MEASURES.items() if spec.target == target and self.uses(n))
        return self.measure(name)


def all_measures(definitions: Definitions) -> list[Measure]:
    """Return every measure that is in use."""
    return [definitions.measure(name) for name in MEASURES if definitions.uses(name)]


def target_specs() -> dict[str, MeasureSpec]:
    """Return the name of each target, with the first measure that it can limit."""
    specs: dict[str, MeasureSpec] = {}
    for spec in MEASURES.values():
        if spec.target:
            specs.setdefault(spec.target, spec)
    return specs
