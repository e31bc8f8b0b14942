"""Compare queueplan's plans for a week with pyworkforce's, and time longer plans."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import made_up
import numpy as np
import pandas as pd
from peer import Peer
from speed_staffing import Row

from queueplan import Scenario, check, plan

HEADINGS = ("Plan", "Cost", "In 20 s", "Worst day", "Worst interval", "Lost", "Time")
GROWTH_HEADINGS = ("Site", "1 week", "13 weeks", "Ratio")

_SERVICE = {"service_level": 0.8, "within": "20s"}
_QUEUE = {
    "service_time": "4min",
    "stages": [{"places": 10, "patience": "6min"}, {"patience": "2min"}],
}
_DAILY = {"day": _SERVICE, "interval": {"service_level": 0.5, "within": "20s"}}
# In quarter hours. A break is its length, its earliest and latest start, and whether it is paid.
_SHIFTS = {
    "full": {
        "length": 34,
        "wage": 20,
        "breaks": [(1, 6, 10, True), (2, 14, 20, False), (1, 25, 29, True)],
    },
    "part": {"length": 16, "wage": 22, "breaks": []},
}


def comparison(peer: Peer) -> Iterator[Row]:
    """Yield a row for each plan; each of queueplan's changes one thing from the one before."""
    forecast = made_up.forecast(weeks=1, always_open=False)
    truth = _scenario(forecast, {"interval": _SERVICE})
    volumes = forecast["volume"].to_numpy().reshape(5, -1).tolist()
    for name, patience in (("Erlang C", None), ("Erlang A", 6)):
        question = {"volumes": volumes, "shifts": _SHIFTS, "patience": patience}
        reply = peer.ask(Path(__file__).with_name("speed_peer_plan.py"), question)
        schedule = forecast[["start"]].assign(on_duty=np.ravel(reply["on_duty"]))
        name = f"pyworkforce, {name}, {reply['allowance']:.0%} more staff for breaks"
        yield _check_row(name, truth, schedule, reply["cost"], reply["seconds"])
    erlang_c = replace(truth, queue={"service_time": "4min"}, model={"carry_over": False})
    for name, scenario in {
        "queueplan, Erlang C, breaks chosen with the shifts": erlang_c,
        "and two stages with carry-over": truth,
        "and 80% each day, 50% each interval": replace(truth, targets=_DAILY),
    }.items():
        start = time.process_time()
        found = plan(scenario)
        yield _check_row(name, truth, found.shifts, found.cost, time.process_time() - start)


def growth() -> Iterator[Row]:
    targets = {"day": {"max_abandon": 0.03}, "interval": {"max_abandon": 0.1}}
    for name, always_open in (("Open 07:00-21:00, five days", False), ("Never closed", True)):
        seconds = []
        for weeks in (1, 13):
            start = time.process_time()
            found = plan(_scenario(made_up.forecast(weeks, always_open), targets))
            seconds.append(time.process_time() - start)
            assert found.status != "short"
        ratio = seconds[1] / seconds[0]
        yield name, *(f"{each:.0f} s" for each in seconds), f"{ratio:.1f}"


def _scenario(forecast: pd.DataFrame, targets: dict[str, object]) -> Scenario:
    def minutes(**quarters: int) -> dict[str, str]:
        return {key: f"{15 * count}min" for key, count in quarters.items()}

    shifts = [
        {
            "name": name,
            "wage": shift["wage"],
            **minutes(length=shift["length"], start_every=2),
            "breaks": [
                {**minutes(length=length, earliest=first, latest=last), "paid": paid}
                for length, first, last, paid in shift["breaks"]
            ],
        }
        for name, shift in _SHIFTS.items()
    ]
    return Scenario(forecast=forecast, queue=_QUEUE, targets=targets, shift=shifts)


def _check_row(
    name: str, truth: Scenario, schedule: pd.DataFrame, cost: float, seconds: float
) -> Row:
    result = check(truth, schedule)
    levels = (result.measures, result.days.min(), result.intervals.min())
    shares = [*(each["service_level"] for each in levels), result.measures.p_abandon]
    return name, f"{cost:,.0f}", *(f"{share:.1%}" for share in shares), f"{seconds:.1f} s"
