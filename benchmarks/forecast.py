"""Measures `forecast` on real histories, and times it on five made-up years of quarter hours.

The real files are read from the folder in QUEUEPLAN_DATA, and are left out without it.
"""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from process import run
from tables import print_table

import queueplan

WEEKS = 12


def real_histories(folder: Path) -> Iterator[tuple[str, pd.Series, str]]:
    """Yield each site's name, its volumes by interval and its country."""
    bank = pd.read_csv(folder / "us_bank_5min.csv", parse_dates=["DateTime"])
    bank = bank[bank["DateTime"].dt.hour < 21]
    yield (
        "US bank, half hours",
        bank.groupby(bank["DateTime"].dt.floor("30min"))["Calls"].sum(),
        "US",
    )
    iowa = pd.read_csv(folder / "iowa_emergency_hourly.csv", parse_dates=["Date"])
    hours = iowa["Date"] + pd.to_timedelta(iowa["Hour"], "h")
    yield "Iowa emergency department, hours", iowa["Arrivals"].set_axis(hours), "US"


def errors(real: pd.Series, holidays: str) -> tuple[str, ...]:
    """Forecast each of the last weeks from the days before it, and return the errors as text."""
    weeks, parts = real.index.to_period("W"), []
    for week in weeks.unique()[-WEEKS:]:
        earlier = real[weeks < week].rename_axis("start").reset_index(name="calls")
        rows = queueplan.forecast(earlier, start=week.start_time, holidays=holidays).intervals
        rows = rows.set_index(pd.to_datetime(rows.pop("start")))
        parts.append(rows.reindex(real.index[weeks == week], fill_value=0).assign(real=real))
    table = pd.concat(parts)
    error, total = table["volume"] - table["real"], table["real"].sum()
    whole = queueplan.forecast(real.rename_axis("start").reset_index(name="calls"))
    shares = (
        error.abs().sum() / total,
        error.groupby(table.index.date).sum().abs().sum() / total,
        whole.backtest.baseline_wape,
        table["real"].between(table["low"], table["high"]).mean(),
    )
    return tuple(f"{share:.1%}" for share in shares)


def time_five_years(folder: Path) -> None:
    starts = pd.date_range("2022-01-03", periods=5 * 365 * 96, freq="15min")
    draw = np.random.default_rng(0)
    calls = draw.poisson(60 + 50 * np.sin((starts.hour - 8) / 24 * 2 * np.pi))
    table = pd.DataFrame(
        {"start": starts, "calls": calls, "AHT (s)": draw.integers(150, 250, len(calls))}
    )
    table.to_csv(path := folder / "history.csv", index=False)
    timed = run("forecast", path, "--holidays", "US", "--out", folder / "out")
    print(
        f"Five years of quarter hours: {timed.seconds:.1f} s, {timed.cpu_seconds:.1f} s of CPU "
        f"time and {timed.gigabytes:.2f} GB."
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        time_five_years(Path(folder))
    if data := os.environ.get("QUEUEPLAN_DATA"):
        print_table(
            ("History", "By interval", "By day", "Plain average, by interval", "Inside the band"),
            ((name, *errors(real, place)) for name, real, place in real_histories(Path(data))),
        )


if __name__ == "__main__":
    main()
