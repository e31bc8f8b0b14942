"""Dated forecasts, on made-up histories with known effects and on real ones."""

import json
import os
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, Scenario, fit, forecast, plan
from support.cli import answer, refusal, run

WEEKDAY_EFFECTS = np.array([1.3, 1.1, 1, 1, 0.9, 0.6, 0.5])
US = pd.to_datetime(list(holidays.US(years=range(2025, 2029))))


def expected_volume(starts, size=100):
    return size * WEEKDAY_EFFECTS[starts.day_of_week] * (1 + np.sin(starts.hour / 24 * np.pi))


def made_up(
    weeks, *, end="2027-03-01", effect=lambda starts: 1, size=100, sd=0, hours=range(8, 18)
):
    """Hourly Poisson volumes up to the eve of `end`, without the rows whose effect is zero."""
    starts = pd.date_range(end=end, periods=weeks * 168 + 1, freq="h")[:-1]
    draw = np.random.default_rng(0)
    swing = np.repeat(draw.normal(1, sd, weeks * 7), 24)
    mean = np.asarray(expected_volume(starts, size) * effect(starts) * swing)
    table = pd.DataFrame({"start": starts, "calls": draw.poisson(mean)})
    return table[starts.hour.isin(hours) & (mean > 0)]


def on(dates, factor):
    return lambda starts: np.where(starts.normalize().isin(pd.to_datetime(dates)), factor, 1)


def factors(result, size=100):
    """Each day's forecast over the volume of an ordinary such day."""
    starts = pd.date_range(result.start, periods=24 * len(result.days), freq="h")
    usual = np.asarray(expected_volume(starts, size)).reshape(-1, 24)[:, 8:18].sum(axis=1)
    return result.days.set_index("date")["volume"] / usual


def reasons(result):
    return dict(zip(result.set_aside["date"], result.set_aside["reason"], strict=True))


def test_weekdays_and_the_start_of_the_month_are_recovered():
    history = made_up(40, effect=lambda starts: np.where(starts.day <= 3, 1.3, 1), sd=0.02)
    result = forecast(history)
    assert (result.start, result.end, result.method) == ("2027-03-01", "2027-03-07", "seasonal")
    assert factors(result).to_numpy() == pytest.approx([1.3] * 3 + [1] * 4, abs=0.04)
    assert result.backtest.wape < result.backtest.baseline_wape


def test_a_peak_on_the_same_day_of_every_month_is_no_freak():
    result = forecast(made_up(30, effect=lambda starts: np.where(starts.day == 3, 2.5, 1)))
    assert result.set_aside.empty
    assert factors(result)["2027-03-03"] == pytest.approx(2.5, rel=0.1)


def test_a_new_level_is_followed():
    result = forecast(made_up(20, effect=lambda starts: np.where(starts >= "2027-02-08", 1.4, 1)))
    assert factors(result).mean() == pytest.approx(1.4, abs=0.05)


def test_steady_growth_is_warned_of():
    result = forecast(made_up(20, effect=lambda starts: 1.03 ** (np.arange(len(starts)) / 168)))
    assert "too low in 12 of the 12 weeks" in result.warnings[0]


def test_a_holiday_and_the_day_after_it_are_recovered():
    def effect(starts):
        return on(US, 0.4)(starts) * on(US + pd.Timedelta(days=1), 1.25)(starts)

    result = forecast(made_up(70, end="2027-05-31", effect=effect), holidays="US")
    assert factors(result)[:3].to_numpy() == pytest.approx([0.4, 1.25, 1], abs=0.05)
    assert result.days["holiday"][0] == "Memorial Day"


def test_a_holiday_keeps_last_years_closure_or_hours():
    def effect(starts):
        short = (starts.normalize() == "2026-11-11") & (starts.hour >= 13)
        return on(["2026-11-26"], 0)(starts) * ~short

    result = forecast(made_up(60, end="2027-11-08", effect=effect), weeks=3, holidays="US")
    assert factors(result)["2027-11-25"] == 0
    starts = result.intervals["start"]
    assert starts[starts.str.startswith("2027-11-11")].max() == "2027-11-11 12:00"


def test_a_holiday_that_the_history_lacks_is_named():
    result = forecast(made_up(4, end="2027-08-02"), holidays="de-by", start="2027-11-01")
    assert "no All Saints' Day, so Mon 2027-11-01 is taken to be an ordinary" in result.warnings[-1]
    assert "14 weeks after the history" in result.warnings[0]


@pytest.mark.parametrize("text", ["Name;Datum\nFair;{}\nFair;{}\nFair;{}\n", "{}\n{}\n{}\n"])
def test_holidays_come_from_the_users_file(tmp_path, text):
    (path := tmp_path / "days.csv").write_text(
        text.format("13.01.2027", "09.02.2027", "04.03.2027")
    )
    history = made_up(12, effect=on(["2027-01-13", "2027-02-09"], 3))
    result = forecast(history, holidays=path)
    assert factors(result)["2027-03-04"] == pytest.approx(3, rel=0.1)
    assert not result.warnings


@pytest.mark.parametrize("weeks", [5, 16])
def test_closed_freak_and_partial_days_are_named_and_do_no_harm(weeks):
    def effect(starts):
        outage = (starts.normalize() == "2027-02-18") & starts.hour.isin([10, 11, 12])
        cut = starts >= "2027-02-28 12:00"
        return on(["2027-02-22"], 0)(starts) * on(["2027-02-23"], 5)(starts) * ~outage * ~cut

    result = forecast(made_up(weeks, effect=effect))
    assert reasons(result) == {
        "2027-02-18": "partial",
        "2027-02-22": "closed or missing",
        "2027-02-23": "freak",
        "2027-02-28": "partial",
    }
    assert factors(result).to_numpy() == pytest.approx(1, abs=0.04)


def test_a_missing_month_does_not_spoil_the_backtest():
    result = forecast(made_up(24, effect=lambda starts: starts.month != 1))
    assert result.backtest.wape_daily < 0.03
    assert result.backtest.baseline_wape_daily < 0.03


def test_a_weekday_or_an_hour_that_has_closed_gets_nothing():
    def effect(starts):
        return ~((starts >= "2027-02-08") & ((starts.day_of_week == 5) | (starts.hour == 17)))

    result = forecast(made_up(20, effect=effect))
    assert factors(result)["2027-03-06"] == 0
    assert not result.intervals["start"].str.endswith("17:00").any()


def test_a_tiny_sites_empty_days_count_as_zeros():
    history = made_up(52, size=0.06)
    assert forecast(history).volume == pytest.approx(history["calls"].sum() / 52, rel=0.25)


def test_a_short_history_gives_the_plain_average():
    history = made_up(4)
    result = forecast(history)
    means = history.groupby(history["start"].dt.strftime("%w %H"))["calls"].mean()
    keys = pd.to_datetime(result.intervals["start"]).dt.strftime("%w %H")
    # The history's first and last intervals may have been cut short.
    assert result.intervals["volume"][1:-1].tolist() == means[keys][1:-1].tolist()
    assert (result.method, result.backtest.wape) == ("average", result.backtest.baseline_wape)


def test_the_average_is_used_where_it_did_better():
    # The peak moved to the morning, which a six-week mean learns sooner than the profile does.
    def effect(starts):
        return np.where((starts.hour < 13) == (starts >= "2026-10-26"), 1.5, 0.5)

    result = forecast(made_up(40, effect=effect))
    assert (result.method, result.backtest.wape) == ("average", result.backtest.baseline_wape)
    assert "as that did better" in result.to_html()


def test_a_few_days_give_no_error_and_say_so():
    result = forecast(made_up(1)[:30])
    assert (result.backtest.wape, result.volume_sd) == (None, None)
    assert "too short to measure" in result.warnings[0]
    assert "no Thursday, Friday, Saturday and Sunday" in result.warnings[1]
    assert "Backtest" not in result.to_html()


@pytest.mark.parametrize(("size", "sd"), [(3, 0), (100, 0.1)])
def test_the_band_holds_on_four_new_intervals_in_five(size, sd):
    history = made_up(38, size=size, sd=sd)
    result = forecast(history, start="2027-01-04", weeks=8)
    real = history["calls"][history["start"] >= "2027-01-04"].to_numpy()
    assert (
        0.7 < np.mean((result.intervals["low"] <= real) & (real <= result.intervals["high"])) < 0.9
    )
    if sd:  # at the small site, Poisson noise swamps it
        assert result.volume_sd == pytest.approx(sd, abs=0.02)
    earlier = forecast(history[history["start"] < "2027-01-04"], weeks=8)
    pd.testing.assert_frame_equal(result.intervals, earlier.intervals)


def test_service_time_follows_the_time_of_day():
    history = made_up(3).assign(AHT=lambda table: np.where(table["start"].dt.hour < 12, 200, 300))
    rows = forecast(history).intervals
    morning = rows["start"].str[11:] < "12"
    assert rows["service_time"].to_numpy() == pytest.approx(np.where(morning, 200, 300), abs=2)


@pytest.mark.parametrize(("start", "hours"), [("2027-03-22", 167), ("2027-10-25", 169)])
def test_a_clock_change_shortens_or_lengthens_the_week_and_biases_nothing(start, hours):
    zone = "Europe/London"
    starts = pd.date_range("2026-10-12", "2026-11-09", freq="h", tz=zone, inclusive="left")
    result = forecast(pd.DataFrame({"start": starts, "calls": 40}), start=start, timezone=zone)
    assert result.intervals["volume"].tolist() == [40] * hours


def test_the_hours_after_midnight_close_with_their_evening():
    def effect(starts):
        return on(["2026-12-25", "2027-02-05", "2027-03-05"], 0)(starts - pd.Timedelta(hours=6))

    history = made_up(12, effect=effect, hours=[0, 1, *range(19, 24)])
    closures = pd.DataFrame({"date": ["2026-12-25", "2027-02-05", "2027-03-05"]})
    starts = set(forecast(history, holidays=closures).intervals["start"])
    assert {"2027-03-01 01:00", "2027-03-05 01:00", "2027-03-06 19:00"} <= starts
    assert not {"2027-03-05 19:00", "2027-03-06 01:00"} & starts


def test_fit_gives_the_same_week():
    history = made_up(16, effect=lambda starts: np.where(starts >= "2027-02-08", 1.4, 1))
    usual = fit(history, interval="1h").forecast["volume"]
    # Over 13 weeks, the effects of the parts of the month average out.
    mean_week = forecast(history, weeks=13).intervals["volume"].to_numpy().reshape(13, -1).mean(0)
    assert usual[usual > 0].to_numpy() == pytest.approx(mean_week, rel=0.01)


def test_a_log_of_arrival_times_is_enough():
    seconds = np.random.default_rng(0).uniform(9 * 3600, 17 * 3600, (21, 200))
    seconds = np.sort((seconds + 86400 * np.arange(21)[:, None]).ravel()).round()
    log = pd.DataFrame({"Arrival": pd.Timestamp("2027-01-04") + pd.to_timedelta(seconds, "s")})
    result = forecast(log, interval="15min")
    assert (result.interval, result.volume) == (900, pytest.approx(1400, rel=0.01))


def test_plan_reads_the_file_as_it_is(tmp_path):
    history = made_up(9, size=10, effect=lambda starts: starts.day_of_week != 2).assign(AHT=200)
    history.to_csv(path := tmp_path / "history.csv", index=False)
    summary = answer("forecast {} --out {}", path, tmp_path / "out")
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    assert {"wape", "wape_daily", "baseline_wape"} <= set(summary["backtest"])
    file = tmp_path / "out/forecast.csv"
    assert file.read_text().startswith("start,volume,low,high,service_time\n")
    result = plan(
        Scenario(
            forecast={"file": file},
            queue={"patience": "2min", "availability": "90%"},
            targets={"interval": {"max_abandon": "10%"}},
            shift=[{"length": "5h", "wage": 20}],
        )
    )
    assert result.volume == pytest.approx(summary["volume"], rel=1e-4)
    assert not result.warnings
    assert "Week from" in run("forecast {} --weeks 3", path).stdout


def test_an_input_is_not_overwritten(tmp_path):
    made_up(2).to_csv(path := tmp_path / "forecast.csv", index=False)
    assert "is an input" in refusal("forecast {} --out {}", path, tmp_path)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"start": "01/03/2027"}, "must be a date such as"),
        ({"start": "2026-01-01"}, "after the history's first day"),
        ({"start": "2072-03-01"}, "over two years after"),
        ({"weeks": 0}, "1 or more"),
        ({"weeks": 54}, "53"),
        ({"interval": "15min"}, "shorter than the history's own"),
        ({"holidays": "XX"}, "a country's code"),
        ({"holidays": "Germany"}, "a country's code"),
        ({"holidays": "DE-XX"}, "no region 'XX' of DE"),
        ({"holidays": "absent.csv"}, "absent.csv"),
        ({"holidays": pd.DataFrame({"name": ["Fair"]})}, "one column of dates"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        forecast(made_up(2), **settings)


def test_a_history_without_dates_is_refused():
    history = made_up(1).assign(start=lambda table: table["start"].dt.strftime("%a %H:%M"))
    with pytest.raises(InputError, match="has no dates"):
        forecast(history)


def bank(folder):
    table = pd.read_csv(folder / "us_bank_5min.csv", parse_dates=["DateTime"])
    table = table[table["DateTime"].dt.hour < 21]
    return table.groupby(table["DateTime"].dt.floor("30min"))["Calls"].sum()


def iowa(folder):
    table = pd.read_csv(folder / "iowa_emergency_hourly.csv", parse_dates=["Date"])
    return table["Arrivals"].set_axis(table["Date"] + pd.to_timedelta(table["Hour"], "h"))


@pytest.mark.skipif("QUEUEPLAN_DATA" not in os.environ, reason="needs real data")
@pytest.mark.parametrize(("read", "most"), [(bank, 0.053), (iowa, 0.32)])
def test_real_weeks_are_forecast_well(read, most):
    real = read(Path(os.environ["QUEUEPLAN_DATA"])).rename_axis("start").rename("calls")
    weeks, parts = real.index.to_period("W"), []
    for week in weeks.unique()[-12:]:
        result = forecast(real[weeks < week].reset_index(), start=week.start_time, holidays="US")
        rows = result.intervals.set_index(pd.to_datetime(result.intervals["start"]))
        parts.append(real[weeks == week].to_frame().join(rows[["volume", "low", "high"]]).fillna(0))
    table = pd.concat(parts)
    assert (table["volume"] - table["calls"]).abs().sum() / table["calls"].sum() <= most
    assert 0.7 <= table["calls"].between(table["low"], table["high"]).mean() <= 0.9
