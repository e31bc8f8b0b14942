"""The measures of service. Targets, options, columns and labels all follow from this table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from queueplan.models import SteadyState
from queueplan.models.queue import Floats

from .. import words

if TYPE_CHECKING:
    from queueplan.models import CarryOver


@dataclass(frozen=True)
class Measure:
    label: str
    kind: Literal["share", "duration", "count"]
    weight: Literal["arrivals", "served", "time", "servers"]  # of an interval within a day
    target: str | None = None
    help: str = ""


MEASURES = {
    "p_abandon": Measure(
        "abandonment", "share", "arrivals", "max_abandon", "Most customers lost, e.g. 5%."
    ),
    "p_renege": Measure("giving up", "share", "arrivals"),
    "p_block": Measure(
        "turned away", "share", "arrivals", "max_block", "Most who find every place taken."
    ),
    "p_queue": Measure(
        "queueing", "share", "arrivals", "max_queueing", "Most who find every server busy."
    ),
    "p_standing": Measure(
        "standing", "share", "arrivals", "max_standing", "Most who find every seat taken."
    ),
    "queue_length": Measure(
        "mean queue", "count", "time", "max_mean_queue", "Most waiting, on average."
    ),
    "service_level": Measure(
        "service level", "share", "arrivals", "service_level", "Fewest served in time, e.g. 80%."
    ),
    "wait_served": Measure(
        "mean wait", "duration", "served", "max_mean_wait", "Longest mean wait of those served."
    ),
    "occupancy": Measure(
        "occupancy", "share", "servers", "max_occupancy", "Most server time spent serving."
    ),
}
PAPER_MEASURES = ("p_abandon", "p_queue", "queue_length")  # all that the approximations give


class Gauge(NamedTuple):
    """A measure, with its threshold if it is the service level."""

    name: str
    within: float | None = None

    def read(self, state: "SteadyState | CarryOver") -> Floats:
        if self.within is not None:
            return state.service_level(self.within)
        values: Floats = getattr(state, self.name)
        return values

    def label(self, timed: bool = True) -> str:
        label = MEASURES[self.name].label
        return label if self.within is None else f"{label} in {words.duration(self.within, timed)}"

    def show(self, value: float | None, timed: bool = True) -> str:
        if value is None or value == float("inf"):
            return "-"
        kind = MEASURES[self.name].kind
        if kind == "duration":
            return words.duration(value, timed)
        return words.percent(value) if kind == "share" else words.number(round(value, 3))


def all_gauges(within: float | None) -> list[Gauge]:
    """Every measure; the service level only if it has a threshold."""
    return [
        Gauge(name, within if name == "service_level" else None)
        for name in MEASURES
        if name != "service_level" or within is not None
    ]
