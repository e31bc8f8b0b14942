"""Time `queueplan plan` and `check` on made-up weeks with breaks, and on any scenarios named."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import made_up
import pandas as pd
from process import run
from tables import print_table

HEADINGS = ("Scenario", "Most required", "Status", "Cost", "Gap", "Plan", "Memory", "Check")

# Whether it is always open, and the size of its forecast.
_SITES = {"large_all_hours": (True, 440), "small": (False, 16), "small_all_hours": (True, 16)}
_SCENARIO = """
[forecast]
file = "{site}.csv"
repeat = {always_open}

[queue]
service_time = "4min"
patience = "3min"

[targets.interval]
service_level = "80%"
within = "20s"

[model]
carry_over = {carry_over}
"""
_SHIFT = """
[[shift]]
length = "{length}"
wage = {wage}
breaks = [
  {{ length = "15min", earliest = "1h30min", latest = "2h30min" }},
  {{ length = "30min", earliest = "3h", latest = "4h30min", paid = false }},
  {{ length = "15min", earliest = "5h", latest = "{last}" }},
]
"""
_SHIFTS = (("6h", 22, "5h30min"), ("8h30min", 20, "7h"), ("10h", 20, "8h30min"))


def write_scenarios(folder: Path) -> Iterator[Path]:
    shifts = [_SHIFT.format(length=length, wage=wage, last=last) for length, wage, last in _SHIFTS]
    for site, (always_open, size) in _SITES.items():
        made_up.forecast(1, always_open, size).to_csv(folder / f"{site}.csv", index=False)
        for model, carry_over in (("steady", "false"), ("carry_over", "true")):
            flags = {"always_open": str(always_open).lower(), "carry_over": carry_over}
            path = folder / f"{site}_{model}.toml"
            path.write_text("".join([_SCENARIO.format(site=site, **flags), *shifts]))
            yield path


def measure(scenario: Path, out: Path) -> tuple[str, ...]:
    planned = run("plan", scenario, "--out", out)
    checked, plan = run("check", scenario, "--schedule", out / "shifts.csv"), planned.answer
    assert checked.answer["meets_targets"] == (plan["status"] != "short")
    return (
        scenario.stem,
        str(pd.read_csv(out / "intervals.csv")["required"].max()),
        plan["status"] + ", stopped" * bool(plan["stopped"]),
        f"{plan['cost']:,.0f}",
        "" if plan["gap"] is None else f"{plan['gap']:.2%}",
        f"{planned.seconds:.1f} s",
        f"{planned.gigabytes:.2f} GB",
        f"{checked.seconds:.1f} s",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="*")
    named = parser.parse_args().scenarios
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        made_up_weeks = list(write_scenarios(folder))
        run("plan", folder / "small_carry_over.toml")  # compiles the inner loops
        print_table(
            HEADINGS, [measure(each, folder / each.stem) for each in [*made_up_weeks, *named]]
        )


if __name__ == "__main__":
    main()
