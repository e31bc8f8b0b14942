"""The table of measures, from which targets, options, columns, labels and searches all follow.

Whatever differs between measures is a field of `MeasureSpec`, so no search tests a measure's name.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

import numpy as np

from queueplan.models import StagedQueue, SteadyState
from queueplan.models.queue import Floats
from queueplan.models.stationary.seat_bounds import SeatTrend

from .. import formatting
from . import structure
from .evaluator import Evaluated


@dataclass(frozen=True)
class MeasureSpec:
    """What the searches and the reports know about one measure.

    The fields after `more_is_better` have defaults that assume nothing. A measure with a target
    must never worsen with more servers or improve with more arrivals.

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
        The setting that the measure is a function of. A state then has a method of the measure's
        name, where otherwise it has an attribute.
    in_seats
        How it is proved to move with the seats. If unknown, every number of seats is tried.
    ignores_losses
        Whether turning everybody away would satisfy a target on it.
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
    parameter: Literal["within"] | None = None
    in_seats: SeatTrend = "unknown"
    ignores_losses: bool = False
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


class Measure(NamedTuple):
    """A measure's name, with its threshold in the queue's time unit if it takes one."""

    name: str
    within: float | None = None

    @classmethod
    def named(cls, name: str, within: float | None) -> "Measure":
        """Return the measure of this name, with the threshold only if it takes one."""
        return cls(name, within if MEASURES[name].parameter else None)

    @property
    def spec(self) -> MeasureSpec:
        """The measure's row in the table."""
        return MEASURES[self.name]

    @property
    def in_seats(self) -> SeatTrend:
        """How the measure is proved to move with the seats."""
        return self.spec.in_seats

    def read(self, state: Evaluated) -> Floats:
        """Return the measure's value for each queue that was evaluated."""
        attribute = getattr(state, self.name)
        values: Floats = attribute(self.within) if self.spec.parameter else attribute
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

    def label(self, timed: bool = True) -> str:
        """Return the name for users. `timed` says whether times are in seconds or have no unit."""
        label = self.spec.label
        return (
            label
            if self.within is None
            else f"{label} in {formatting.duration(self.within, timed)}"
        )

    def show(self, value: float | None, timed: bool = True) -> str:
        """Return a value as text for users, or a dash where it is undefined."""
        if value is None or value == float("inf"):
            return "-"
        kind = self.spec.kind
        if kind == "duration":
            return formatting.duration(value, timed)
        return formatting.percent(value) if kind == "share" else formatting.number(round(value, 3))


def all_measures(within: float | None) -> list[Measure]:
    """Return every measure, except those that need a threshold if `within` is None."""
    return [
        Measure.named(name, within)
        for name, spec in MEASURES.items()
        if within is not None or not spec.parameter
    ]
