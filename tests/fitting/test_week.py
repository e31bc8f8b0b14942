"""The weekly forecast, and its error."""

import numpy as np
import pandas as pd
import pytest

from queueplan import fit
from queueplan.clock import DAY, FIRST_MONDAY
from queueplan.fitting.history import Arrivals
from queueplan.fitting.week import usual_week
from support.logs import MONDAY, visits


def office(day):
    return range(9, 17) if day % 7 < 5 else []


def test_a_short_history_gives_the_mean_of_the_last_six_weeks():
    log = visits(office, weeks=7)
    result = fit(log, interval="1h")
    recent = log["Arrival"][log["Arrival"] >= MONDAY + pd.Timedelta(weeks=1)]
    expected = recent.dt.strftime("%a %H:00").value_counts() / 6
    found = result.forecast.set_index("start")["volume"]
    # The log's last interval may have been cut short, so it is left out of its mean.
    assert found[found > 0][:-1].to_dict() == expected.drop("Fri 16:00").round(3).to_dict()
    assert result.weeks == 6


def test_an_export_that_ends_at_noon_does_not_thin_that_afternoon():
    log = visits(office, per_hour=100)
    cut = log[log["Arrival"] < MONDAY + pd.Timedelta(weeks=2, days=4, hours=12)]
    forecast = fit(cut, interval="1h").forecast.set_index("start")["volume"]
    assert forecast["Fri 13:00":"Fri 16:00"].mean() == pytest.approx(100, abs=10)


def test_a_closed_day_is_left_out_and_a_holiday_is_named():
    def hours(day):
        return {7: [], 15: [9]}.get(day, office(day))

    result = fit(visits(hours, weeks=4), interval="1h")
    monday = result.forecast["start"].str.startswith("Mon")
    assert result.forecast["volume"][monday].sum() == pytest.approx(240, rel=0.1)
    tuesday = result.forecast["start"].str.startswith("Tue")
    assert result.forecast["volume"][tuesday].sum() == pytest.approx(240, rel=0.1)
    assert "Tue 2027-01-19, with under half" in " ".join(result.warnings)


@pytest.mark.parametrize(("sd", "daily"), [(0, 2000), (0.1, 2000), (0.2, 300)])
def test_volume_sd_is_the_error_on_a_new_day_beyond_poisson_noise(sd, daily):
    draw = np.random.default_rng(0)
    volume = draw.poisson(daily * draw.normal(1, sd, 2100)).astype(float)
    week = usual_week(Arrivals(FIRST_MONDAY + DAY * np.arange(2100), volume), 3600)
    # The next week's error is the day's own swing, as years of data leave little doubt of the mean.
    swings = volume[-84:] / daily - 1
    assert week.volume_sd == pytest.approx(
        np.sqrt(max(np.mean(swings**2) - 1 / daily, 0)), abs=0.01
    )


def test_one_week_has_no_volume_sd():
    result = fit(visits(office, weeks=1))
    assert result.volume_sd is None
    assert "its error cannot be measured" in " ".join(result.warnings)
