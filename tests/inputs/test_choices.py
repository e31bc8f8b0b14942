"""A reader's doubts come with the values that settle them."""

import pickle

import pandas as pd
import pytest

import queueplan
from queueplan import InputError
from queueplan.inputs.choices import forecast_choices, history_choices
from queueplan.inputs.forecast import ForecastOptions, read_forecast
from queueplan.inputs.log import log_options

QUEUES = "time,queue,calls\n09:00,A,1\n10:00,A,2\n09:00,B,3\n10:00,B,4\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    ("text", "setting", "values"),
    [
        ("time,x,y\n09:00,1,2\n10:00,3,4\n", "volume_column", ("time", "x", "y")),
        ("time,calls,offered\n09:00,1,2\n10:00,3,4\n", "volume_column", ("calls", "offered")),
        ("a,b,calls\n09:00,11:00,1\n10:00,12:00,3\n", "time_column", ("a", "b")),
        ("time,calls\n01/02/2027 09:00,1\n01/02/2027 10:00,3\n", "date_order", ("dmy", "mdy")),
        (QUEUES, "queue", ("A", "B", "all")),
    ],
)
def test_a_doubt_carries_the_values_that_settle_it(saved, text, setting, values):
    with pytest.raises(InputError) as raised:
        read_forecast(saved(text), ForecastOptions())
    assert pickle.loads(pickle.dumps(raised.value)).choices == {setting: values}
    assert read_forecast(saved(text), ForecastOptions(**{setting: values[-1]})).volume.sum() > 0


def test_a_bad_cell_has_no_choices(saved):
    with pytest.raises(InputError) as raised:
        read_forecast(saved("time,calls\n09:00,-1\n10:00,3\n"), ForecastOptions())
    assert not raised.value.choices


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        (QUEUES, {"queue": ("A", "B", "all")}),
        (
            "start,calls,offered\n2027-01-04 09:00,1,2\n2027-01-04 10:00,3,4\n",
            {"offered": ("calls", "offered")},
        ),
        (
            "start,offered,AHT\n01/02/2027 09:00,1,200\n01/02/2027 10:00,3,200\n",
            {"date_order": ("dmy", "mdy")},
        ),
    ],
)
def test_a_history_names_its_own_settings(saved, text, choices):
    with pytest.raises(InputError) as raised:
        queueplan.forecast(saved(text))
    assert raised.value.choices == choices


def test_the_lists_grow_once_a_sheet_is_chosen(tmp_path):
    book = tmp_path / "book.xlsx"
    with pd.ExcelWriter(book) as writer:
        for name in ("North", "South"):
            table = pd.DataFrame({"time": ["09:00", "10:00"], "calls": [1, 2]})
            table.to_excel(writer, sheet_name=name, index=False)
    with pytest.raises(InputError) as raised:
        read_forecast(book, ForecastOptions())
    assert raised.value.choices == {"sheet": ("North", "South")}
    assert forecast_choices(book, ForecastOptions()) == {"sheet": ["North", "South"]}
    chosen = forecast_choices(book, ForecastOptions(sheet="South"))
    assert (
        chosen["volume_column"]
        == history_choices(book, log_options(sheet="South"))["offered"]
        == ["time", "calls"]
    )


@pytest.mark.parametrize(
    ("header", "cell", "unit", "seconds"),
    [("AHT", "4", "min", 240), ("AHT (min)", "90", "s", 90), ("AHT", "1:30", "h", 5400)],
)
def test_the_chosen_unit_of_service_times_wins(saved, header, cell, unit, seconds):
    file = saved(f"time,calls,{header}\n09:00,1,{cell}\n10:00,3,{cell}\n")
    read = read_forecast(file, ForecastOptions(service_time_unit=unit))
    assert (read.service_time.tolist(), read.warnings) == ([seconds, seconds], ())


@pytest.mark.parametrize(
    ("header", "cell", "unit", "cause"),
    [
        ("AHT", "4", "days", "must be s, min or h"),
        ("AHT", "0:04:00", "min", "show their own unit"),
        ("note", "x", "min", "no column that is clearly the service time"),
    ],
)
def test_a_unit_that_cannot_be_honoured_is_refused(saved, header, cell, unit, cause):
    file = saved(f"time,calls,{header}\n09:00,1,{cell}\n10:00,3,{cell}\n")
    with pytest.raises(InputError, match=cause):
        read_forecast(file, ForecastOptions(service_time_unit=unit))
