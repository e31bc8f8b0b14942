"""The sample exports, and real data."""

import json
import shlex
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from queueplan.errors import InputError
from queueplan.inputs.forecast import ForecastOptions, queue_names, read_forecast

FOLDER = Path(__file__).parents[2] / "data" / "forecasts"
CASES = [json.loads(line) for line in (FOLDER / "cases.jsonl").read_text().splitlines()]
VOLUME = [30, 42, 55, 61, 58, 47, 0, 33]
SERVICE_TIME = [300, 310, 295, 305, 300, 290, np.nan, 315]


def read_case(case):
    words = shlex.split(case["args"])
    given = {
        name[2:].replace("-", "_"): value
        for name, value in zip(words[::2], words[1::2], strict=True)
    }
    given.pop("service_time", None)
    return read_forecast(FOLDER / case["file"], ForecastOptions(**given))


@pytest.mark.parametrize(
    "case", [case for case in CASES if "required" in case], ids=lambda case: case["file"]
)
def test_every_layout_gives_the_same_morning(case):
    forecast = read_case(case)
    assert (forecast.interval, forecast.warnings) == (900, ())
    assert forecast.clock.wall(forecast.starts)[0] % 86400 == 9 * 3600
    if case["file"] == "days_across.csv":
        assert forecast.volume.tolist() == VOLUME + VOLUME[::-1]
        assert forecast.clock.labels(forecast.starts[[0, -1]]) == ["Mon 09:00", "Tue 10:45"]
    else:
        assert forecast.volume.tolist() == VOLUME
        np.testing.assert_allclose(forecast.service_time, SERVICE_TIME)


@pytest.mark.parametrize(
    "case", [case for case in CASES if "refusal" in case], ids=lambda case: case["file"]
)
def test_a_refusal_names_its_cause(case):
    with pytest.raises(InputError) as refusal:
        read_case(case)
    for word in case["refusal"]:
        assert word.replace("-", "_") in str(refusal.value).replace(str(FOLDER), "")


def test_the_description_says_how_the_file_was_read():
    description = read_forecast(FOLDER / "acd_report.csv", ForecastOptions()).description
    assert description.endswith(
        "acd_report.csv: time from 'Date' + 'Interval', volume from 'Calls Offered', service time "
        "from 'Avg Handle Time (mm:ss)'; 8 rows of 15 min, 2027-01-25 09:00 to 2027-01-25 10:45; "
        "total volume 326; mean service time 301 s."
    )


def test_queue_names_come_in_the_order_of_the_file():
    assert queue_names(FOLDER / "amazon_connect.csv", ForecastOptions()) == ["Sales", "Billing"]
    assert queue_names(FOLDER / "clean.csv", ForecastOptions()) == []


@pytest.mark.parametrize(
    ("name", "interval", "rows"),
    [
        ("us_bank_5min", 300, 27_716),
        ("iowa_emergency_hourly", 3600, 8760),
        ("anonymous_bank_tuesday", 1800, 34),
        ("iowa_monday", 1800, 32),
    ],
)
def test_real_files_need_no_settings(real_data, name, interval, rows):
    forecast = read_forecast(real_data / f"{name}.csv", ForecastOptions())
    assert (forecast.interval, len(forecast.starts), forecast.warnings) == (interval, rows, ())


def test_the_banks_lone_last_row_becomes_an_interval(real_data):
    options = ForecastOptions(interval=900, first_day=date(2003, 3, 3), last_day=date(2003, 3, 7))
    forecast = read_forecast(real_data / "us_bank_5min.csv", options)
    last = forecast.starts % 86400 == 21 * 3600
    assert (last.sum(), forecast.volume[~last].sum()) == (5, 171_540)


def test_a_real_year_keeps_its_volume_through_both_clock_changes(real_data):
    options = ForecastOptions(timezone="America/Chicago")
    forecast = read_forecast(real_data / "iowa_emergency_hourly.csv", options)
    assert forecast.volume.sum() == 59_619
    assert set(np.diff(forecast.starts)) == {3600}
