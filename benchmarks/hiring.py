"""Time a year's hiring for made-up call centres, and hold the need against that of a full plan."""

import time
from dataclasses import replace
from importlib.resources import files

from made_up import forecast
from tables import print_table

from queueplan import Scenario, hiring, plan

HEADINGS = ("Week", "Need", "Need by `plan`", "Time", "CPU time")
BREAKS = [
    {"length": "15min", "earliest": "1h30min", "latest": "2h30min"},
    {"length": "30min", "earliest": "3h30min", "latest": "5h", "paid": False},
    {"length": "15min", "earliest": "6h", "latest": "7h"},
]


def scenarios() -> dict[str, Scenario]:
    example = Scenario.load(str(files("queueplan.configs") / "call_centre.toml"))
    terms = {**example.hiring, "headcount": 120, "max_hires": 15}
    large = replace(example, forecast={**example.forecast, "scale": 4.3}, hiring=terms)
    always_open = replace(
        large,
        forecast={"file": forecast(1, always_open=True, size=40), "repeat": True},
        hours=None,
        queue={"service_time": "4min", "patience": "3min"},
        shift=[{"length": "8h30min", "wage": 20, "breaks": BREAKS}, {"length": "4h", "wage": 22}],
    )
    return {"The example, 4.3 times as busy": large, "Day and night, three breaks": always_open}


def row(name: str, scenario: Scenario) -> tuple[str, ...]:
    full = plan(scenario).fte  # it also loads the compiled loops
    began, cpu = time.monotonic(), time.process_time()
    need = hiring(scenario).months["required_fte"].iloc[0]
    seconds = time.monotonic() - began, time.process_time() - cpu
    return name, f"{need:.1f}", f"{full:.1f}", *(f"{each:.0f} s" for each in seconds)


if __name__ == "__main__":
    print_table(HEADINGS, (row(*case) for case in scenarios().items()))
