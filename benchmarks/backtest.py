"""Plans each day from the four weeks before it, and judges the plan on the day's real total.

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
MIN_ERRORS = 5  # earlier days, from which to estimate the forecast error


@dataclass(frozen=True)
class BacktestDay:
    """One day's forecast, and how the real day differed from it."""

    forecast: pd.DataFrame
    factor: float  # the real total over the forecast's
    volume_sd: float  # as it was known the day before


def days_of(volumes: pd.DataFrame) -> Iterator[BacktestDay]:
    """Yield each day that has enough history, forecast from that weekday in the last four weeks.

    `volumes` has a row for each date, and a column for each time of day.
    """
    factors: list[float] = []
    for date, real in volumes.iterrows():
        before = volumes.reindex([date - pd.Timedelta(weeks=weeks) for weeks in (1, 2, 3, 4)])
        shape = before.dropna(how="all").fillna(0).mean()[before.notna().any()]
        if date - pd.Timedelta(weeks=4) < volumes.index[0] or not shape.sum():
            continue
        factor = real.sum() / shape.sum()
        if len(factors) >= MIN_ERRORS:
            forecast = pd.DataFrame({"start": shape.index, "volume": shape.to_numpy()})
            yield BacktestDay(forecast, factor, float(pd.Series(factors).std()))
        factors.append(factor)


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
    parser.add_argument("--queue")
    parser.add_argument("--date-order")
    options = parser.parse_args()
    try:
        days = list(days_of(read_volumes(options)))[-max(1, options.days) :]
        if not days:
            raise queueplan.InputError(f"It takes four weeks and {MIN_ERRORS + 1} days of data.")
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
