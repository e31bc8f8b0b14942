"""Plans each day from `queueplan.forecast`, and judges the plan on the day's real total.

It takes any dated file of volumes by interval. The service time, patience, wages, shifts and
targets are assumed.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from tables import print_table

import queueplan
from queueplan import Queue, Scenario, Targets

SHIFTS = [
    {"length": "8h", "wage": 20},
    {"length": "6h", "wage": 21},
    {"length": "4h", "wage": 22},
]
STAGES = [{"places": 10, "patience": "6min"}, {"patience": "2min"}]
DAY_TARGET, INTERVAL_TARGET = 0.03, 0.10


@dataclass(frozen=True)
class BacktestDay:
    """One day's forecast, and how the real day differed from it."""

    forecast: pd.DataFrame
    factor: float  # the real total over the forecast's
    volume_sd: float  # as it was known the week before


def days_of(volumes: pd.DataFrame, options: argparse.Namespace) -> Iterator[BacktestDay]:
    """Yield the last open days, each forecast from everything before its week's Monday.

    `volumes` has a row for each date, and a column for each time of day.
    """
    cells = volumes.stack().dropna()
    starts = [f"{date:%Y-%m-%d} {time}" for date, time in cells.index]
    history = pd.DataFrame({"start": starts, "calls": cells.to_numpy()})
    totals = volumes.sum(axis=1)
    totals = totals[totals > 0][-max(1, options.days) :]
    for week, days in totals.groupby(totals.index.to_period("W")):
        result = queueplan.forecast(history, start=week.start_time, holidays=options.holidays)
        if result.volume_sd is None:
            raise queueplan.InputError("Too few days come before the first: ask for fewer --days.")
        for date, total in days.items():
            rows = result.intervals["start"].str.startswith(f"{date:%Y-%m-%d}")
            forecast = result.intervals.loc[rows, ["start", "volume"]]
            if expected := forecast["volume"].sum():
                yield BacktestDay(forecast, total / expected, result.volume_sd)


def read_volumes(options: argparse.Namespace) -> pd.DataFrame:
    """Return the file's volumes, with a row for each date and a column for each time of day."""
    keys = {key: getattr(options, key) for key in ("file", "interval", "queue", "date_order")}
    queue = Queue(service_time=options.service_time)
    table = queueplan.staff(queue, Targets(max_queueing=0.5), forecast=keys).intervals
    date, time = table["start"].str[:10], table["start"].str[11:16]
    if not date.str.fullmatch(r"\d{4}-\d\d-\d\d").all():
        raise queueplan.InputError(f"{options.file} has no dates.")
    if options.hours:
        opens, closes = options.hours.split("-")
        table = table[(time >= opens.zfill(5)) & (time < closes.zfill(5))]
    return table.groupby([pd.to_datetime(date), time])["volume"].sum().unstack()


def scenario(forecast: pd.DataFrame, options: argparse.Namespace, **error: float) -> Scenario:
    return Scenario(
        forecast={"file": forecast, **error},
        queue={"service_time": options.service_time, "stages": STAGES},
        targets={"day": {"max_abandon": DAY_TARGET}, "interval": {"max_abandon": INTERVAL_TARGET}},
        shift=SHIFTS,
    )


def outcomes(day: BacktestDay, options: argparse.Namespace) -> Iterator[dict[str, object]]:
    """Plan the day with each allowance for error, and yield its cost and real abandonment."""
    real = scenario(day.forecast.assign(volume=day.forecast["volume"] * day.factor), options)
    allowances = {
        "None": {},
        "`volume_sd`": {"volume_sd": day.volume_sd},
        "`volume_sd`, 90% `confidence`": {"volume_sd": day.volume_sd, "confidence": 0.9},
    }
    for name, error in allowances.items():
        plan = queueplan.plan(scenario(day.forecast, options, **error))
        check = queueplan.check(real, plan.intervals[["start", "on_duty"]])
        share = check.measures.p_abandon
        yield {"name": name, "cost": plan.cost, "volume": check.volume, "share": share}


def summary(name: str, days: pd.DataFrame) -> tuple[str, ...]:
    """Return one allowance's row of the table."""
    lost = (days["volume"] * days["share"]).sum() / days["volume"].sum()
    met = f"{(days['share'] <= DAY_TARGET).sum()} of {len(days)}"
    return name, f"{days['cost'].mean():,.0f}", f"{lost:.2%}", f"{days['share'].max():.2%}", met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--days", type=int, default=20, help="how many, from the end of the file")
    parser.add_argument("--hours", help="such as 07:00-21:00; by default, all rows")
    parser.add_argument("--interval", help="such as 15min; by default, the file's")
    parser.add_argument("--service-time", default="4min", help="the default is 4min")
    parser.add_argument("--holidays", help="such as US")
    parser.add_argument("--queue")
    parser.add_argument("--date-order")
    options = parser.parse_args()
    try:
        days = list(days_of(read_volumes(options), options))
        if not days:
            raise queueplan.InputError("None of these days was forecast to be open.")
        results = pd.DataFrame(outcome for day in days for outcome in outcomes(day, options))
    except queueplan.InputError as error:
        parser.error(str(error))
    errors = pd.Series([day.factor for day in days])
    print(
        f"Real totals over forecasts: mean {errors.mean():.3f}, deviation {errors.std():.1%}. "
        f"volume_sd, from earlier days: {days[0].volume_sd:.1%} to {days[-1].volume_sd:.1%}."
    )
    print_table(
        ("Allowance", "Cost a day", "Abandonment", "On the worst day", "Days at 3% or less"),
        (summary(*group) for group in results.groupby("name", sort=False)),
    )


if __name__ == "__main__":
    main()
