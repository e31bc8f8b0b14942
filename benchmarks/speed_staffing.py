"""Time queueplan and its peer, pyworkforce, as they staff a year of quarter hours."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from peer import Peer

from queueplan import Queue, Stage, Targets, evaluate, staff

ROWS = 35_040
LOADS = (10, 100, 1000)
SERVICE = {"service_level": 0.8, "within": 20}
TARGETS = Targets(**SERVICE, max_abandon=0.05)
ERLANG_A = {"patience": 180}
TWO_STAGES = {"seats": 10, "patience": 360, "standing_patience": 120}

Row = tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    """The model that each program uses, and how many rows the peer is timed on at each load."""

    name: str
    ours: dict[str, int]
    theirs: dict[str, int]
    peer_rows: dict[int, int]


COMPARISONS = (
    Comparison("Erlang A", ERLANG_A, ERLANG_A, {10: 200, 100: 50, 1000: 7}),
    Comparison("Two stages", TWO_STAGES, {}, {10: ROWS, 100: ROWS, 1000: 3504}),
)
HEADINGS = (
    "Model",
    "Erlangs",
    "queueplan",
    "With `measures` read",
    "pyworkforce",
    "Times as fast",
)
ANSWER_HEADINGS = (
    "Model",
    "Erlangs",
    "Rows",
    "Same staff",
    "Peer stops at the load",
    "Other",
    "Largest gap in service level",
)

SEATS = Stage(10, 360)
ENDLESS_ROOM = (SEATS, Stage(patience=120))
ROOMS = {
    "10 standing places": (SEATS, Stage(10, 120)),
    "200 standing places": (SEATS, Stage(200, 120)),
    "Three stages": (SEATS, Stage(10, 120), Stage(patience=60)),
}
THRESHOLDS = (20, 120)
ROOM_HEADINGS = ("Erlangs", "Within", "Endless standing room", *ROOMS)


def intervals(load: float, rows: int = ROWS) -> dict[str, NDArray[np.float64]]:
    rng = np.random.default_rng(0)
    return {
        "arrival_rate": load / 300 * rng.uniform(0.5, 1.5, rows),
        "service_time": 300 * rng.uniform(0.8, 1.2, rows),
    }


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the shortest CPU time of several runs, which is the one least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def comparisons(peer: Peer) -> Iterator[tuple[Row, Row]]:
    """Yield a row of times and a row of answers for each model and load."""
    for comparison in COMPARISONS:
        for load in LOADS:
            yield _compare(peer, comparison, load)


def rooms() -> Iterator[Row]:
    """Yield the time with endless standing room, and that of each other room as a multiple."""
    for load in LOADS:
        for within in THRESHOLDS:
            endless = _staffing_seconds(load, within, ENDLESS_ROOM)
            ratios = (_staffing_seconds(load, within, room) / endless for room in ROOMS.values())
            yield f"{load:,}", f"{within} s", f"{endless:.2f} s", *(f"{r:.1f}" for r in ratios)


def _staffing_seconds(load: int, within: int, stages: tuple[Stage, ...]) -> float:
    queue = Queue(**intervals(load), stages=stages)
    return cpu_seconds(lambda: staff(queue, Targets(service_level=0.8, within=within)))


def _compare(peer: Peer, comparison: Comparison, load: int) -> tuple[Row, Row]:
    year, count = intervals(load), comparison.peer_rows[load]
    sample = _across_loads(year, count)
    rows = np.column_stack([sample["arrival_rate"], sample["service_time"]]).tolist()
    question = {"rows": rows, "max_abandon": TARGETS.max_abandon, **SERVICE, **comparison.theirs}
    reply = peer.ask(Path(__file__).with_name("speed_peer.py"), question)
    queue = Queue(**year, **comparison.ours)
    ours, theirs = cpu_seconds(lambda: staff(queue, TARGETS)), reply["seconds"] * ROWS / count
    read = cpu_seconds(lambda: staff(queue, TARGETS).measures, repeats=3)
    about = "~" if count < ROWS else ""
    model = "Erlang A" if comparison.theirs else "Erlang C"
    times = (
        comparison.name,
        f"{load:,}",
        f"{ours:.3f} s",
        f"{read:.2f} s",
        f"{about}{_rounded(theirs)} s ({model})",
        about + _rounded(theirs / ours),
    )
    return times, (model, f"{load:,}", f"{count:,}", *_agreement(sample, comparison.theirs, reply))


def _across_loads(
    year: dict[str, NDArray[np.float64]], count: int
) -> dict[str, NDArray[np.float64]]:
    """Return `count` rows at even quantiles of the load, on which the peer's time depends."""
    order = np.argsort(year["arrival_rate"] * year["service_time"])
    chosen = order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]
    return {name: values[chosen] for name, values in year.items()}


def _agreement(
    sample: dict[str, NDArray[np.float64]], model: dict[str, int], reply: dict[str, list[float]]
) -> Row:
    """Count the rows on which the two programs agree, using the peer's model for both.

    The peer never tries fewer servers than Erlangs, so the rows where that matters are set apart.
    """
    theirs = np.array(reply["servers"])
    ours = staff(Queue(**sample, **model), TARGETS if model else Targets(**SERVICE)).servers
    floor = (ours < theirs) & (theirs == np.ceil(sample["arrival_rate"] * sample["service_time"]))
    staffed = evaluate(Queue(**sample, **model, servers=theirs), within=TARGETS.within)
    gap = np.abs(staffed.measures.service_level - reply["service_level"]).max()
    counts = (ours == theirs, floor, (ours != theirs) & ~floor)
    return (*(f"{np.count_nonzero(rows):,}" for rows in counts), f"{gap:.0e}")


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"
