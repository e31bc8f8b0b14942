"""The measures of service. Targets, options, columns and labels all follow from this table."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from queueplan.models.queue import Floats

from .. import formatting
from .evaluator import Evaluated


@dataclass(frozen=True)
class MeasureSpec:
    label: str
    kind: Literal["share", "duration", "count"]
    weight: Literal["arrivals", "served", "time", "servers"]  # of an interval within a day
    target: str | None = None
    help: str = ""


MEASURES = {
    "p_abandon": MeasureSpec(
        "abandonment", "share", "arrivals", "max_abandon", "Most customers lost, e.g. 5%."
    ),
    "p_renege": MeasureSpec("giving up", "share", "arrivals"),
    "p_block": MeasureSpec(
        "turned away", "share", "arrivals", "max_block", "Most who find every place taken."
    ),
    "p_queue": MeasureSpec(
        "queueing", "share", "arrivals", "max_queueing", "Most who find every server busy."
    ),
    "p_standing": MeasureSpec(
        "standing", "share", "arrivals", "max_standing", "Most who find every seat taken."
    ),
    "queue_length": MeasureSpec(
        "mean queue", "count", "time", "max_mean_queue", "Most waiting, on average."
    ),
    "service_level": MeasureSpec(
        "service level", "share", "arrivals", "service_level", "Fewest served in time, e.g. 80%."
    ),
    "wait_served": MeasureSpec(
        "mean wait", "duration", "served", "max_mean_wait", "Longest mean wait of those served."
    ),
    "occupancy": MeasureSpec(
        "occupancy", "share", "servers", "max_occupancy", "Most server time spent serving."
    ),
}
PAPER_MEASURES = ("p_abandon", "p_queue", "queue_length")  # all that the approximations give


class Measure(NamedTuple):
    """A measure, with its threshold if it is the service level."""

    name: str
    within: float | None = None

    def read(self, state: Evaluated) -> Floats:
        if self.within is not None:
            return state.service_level(self.within)
        values: Floats = getattr(state, self.name)
        return values

    def label(self, timed: bool = True) -> str:
        label = MEASURES[self.name].label
        return (
            label
            if self.within is None
            else f"{label} in {formatting.duration(self.within, timed)}"
        )

    def show(self, value: float | None, timed: bool = True) -> str:
        if value is None or value == float("inf"):
            return "-"
        kind = MEASURES[self.name].kind
        if kind == "duration":
            return formatting.duration(value, timed)
        return formatting.percent(value) if kind == "share" else formatting.number(round(value, 3))


def all_measures(within: float | None) -> list[Measure]:
    """Every measure; the service level only if it has a threshold."""
    return [
        Measure(name, within if name == "service_level" else None)
        for name in MEASURES
        if name != "service_level" or within is not None
    ]
