"""One small file for each rule of the forecast reader."""

from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from queueplan.clock import DAY, FIRST_MONDAY, Clock
from queueplan.errors import InputError
from queueplan.inputs.forecast import ForecastOptions, queue_names, read_forecast

D = "2027-01-25"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        """Rows are parted by a tilde."""
        (tmp_path / "week.csv").write_text(text.replace("~", "\n"), encoding="utf-8")
        return read_forecast(tmp_path / "week.csv", ForecastOptions(**options))

    return read


def shown(forecast):
    return dict(zip(forecast.clock.labels(forecast.starts), forecast.volume.tolist(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "Interval Start,Interval End,Calls~{d} 09:00,{d} 09:29:59,4~{d} 09:30,{d} 09:59:59,6",
        "Interval End,Calls~{d} 09:30,4~{d} 10:00,6",
        "Date,From,To,Calls~{d},09:00,09:29,4~,09:30,09:59,6",
        "Year,Month,Day,Hour,Minute,Calls~2027,1,25,9,0,4~2027,1,25,9,30,6",
        "Date,09:00,09:30,Total~{d},4,6,10",
        "Time,{d},2027-01-26~09:00,4,~09:30,6,closed",
        "Timestamp,Hour,Weekday,Calls~{d} 09:00,9,Mon,4~{d} 09:30,9,Mon,6",
        "Date,Time,Calls~{d} 00:00:00,1899-12-30 09:00:00,4~{d} 00:00:00,1899-12-30 09:30:00,6",
        "{d} 09:00,4~{d} 09:30,6",
        '"start,calls"~"{d} 09:00,4"~"{d} 09:30,6"',
        "date        time   calls~{d}  09:00  4~{d}  09:30  6",
        ",{d},2027-01-26~08:30,-,-~09:00,4,-~09:30,6,-",
        "Date,Time,,,Calls~{d},9:00,-,9:30AM,4~{d},9:30,-,10:00AM,6",
        ",,Abandoned,,Offered~Date,Time,Calls,%,Total~{d},09:00,1,25,4~{d},09:30,1,17,6",
        "Fecha;Hora;Llamadas entrantes;Llamadas atendidas~lun 25 ene 2027;9:00;4;3~;9:30;6;3",
        "kiedy,ile~{d} 09:00,4~{d} 09:30,6",
        "start,Answered,Calls Abandoned,Offered,SL %~{d} 09:00,3,1,4,80~{d} 09:30,5,1,6,70",
        "start,volume~{d} 09:00,4~{d} 09:30,6~,10",
        "Date,Time,Calls~{d},09:00,4~Date,Time,Calls~{d},09:30,6~{d},Total,10~Printed by Ann",
        "Queue,start,Calls~Total Care,{d} 09:00,4~Total Care,{d} 09:30,6~Total Care Total,,10",
        "Queue,Language,start,Offered~A,en,{d} 09:00,1~A,de,{d} 09:00,3~A,en,{d} 09:30,6",
        "start,volume,service_time,required,fractional,scheduled,p_abandon,service_level,mean_wait"
        "~{d} 09:00,4,300,2,1.5,3,0.1,0.9,12~{d} 09:30,6,300,3,2.5,4,0.1,0.9,11",
    ],
)
def test_layouts(read, text):
    assert shown(read(text.format(d=D))) == {f"{D} 09:00": 4, f"{D} 09:30": 6}


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("AHT (min)", "5"),
        ("handle_time_ms", "300000"),
        ("AHT (hh:mm)", "0:05"),
        ("Avg Talk Time,Avg Hold Time,ACW", "4:00,0:20,0:40"),
        ("Talk Time,Wrap,AHT", "1,2,300"),
        ("Handled,Total Talk Time,Total ACW", "2,500,100"),
        ("Total Handle Time (min)", "20"),
        ("Service,AHT,Total Handle Time", "Sales,300,7"),
    ],
)
def test_service_times(read, headers, cells):
    forecast = read(f"time,calls,{headers}~09:00,4,{cells}~09:30,4,{cells}")
    assert (forecast.service_time.tolist(), forecast.warnings) == ([300, 300], ())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,calls,aht~09:00,4,5~09:30,4,6", "add (min)"),
        ("time,calls,aht~09:00,4,05:10:00~09:30,4,05:00:00", "minutes for hours"),
        ("time,calls,talk~09:00,4,200~09:30,4,200", "no wrap-up"),
        ("time,calls,aht~9:00,4,300~9:30,4,30000~10:00,4,300", "row 3, column 'aht'"),
        ("time,answered~09:00,4~09:30,4", "gave up"),
        ("time,calls~09:00,4~09:30,~10:00,3", "row 3, column 'calls': an empty cell"),
    ],
)
def test_doubts_are_warned_about(read, text, words):
    (warning,) = read(text).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("time,Forecast Calls,Actual Calls~09:00,4,5~09:30,4,6", {}, "`volume_column`"),
        ("time,calls,calls~09:00,4,5~09:30,4,6", {}, "'calls (2)'"),
        ("time,agents~09:00,4~09:30,4", {}, "`volume_column`"),
        ("time,calls per hour~09:00,4~09:30,4", {}, "`volume_column`"),
        ("time,calls~09:00,4~09:30,4", {"volume_column": "cals"}, "did you mean calls?"),
        ("time,calls~09:00,4~09:30,n/a~10:00,2", {}, "row 3, column 'calls': 'n/a'"),
        ("time,calls~09:00,4~9:75,4~10:00,2", {}, "row 3, column 'time': '9:75'"),
        ("time,calls~09:00,4~,4~10:00,2", {}, "row 3, column 'time': an empty cell"),
        ("time,calls~09:00,4~09:30,1,234~10:00,2", {}, "row 3 has 3 cells"),
        ("Time,Mon,Tue~09:00,4,5~09:30,4,x", {}, "row 3, column 'Tue': 'x'"),
        ("Time,Mon,Tusday,Wed~09:00,4,5,6~09:30,4,5,6", {}, "'Tusday'"),
        ("time,calls~11:00,1~12:00,3~1:00,4", {}, "row 4, column 'time': '1:00' may be"),
        ("9:00,x~9:30,1~10:00,1", {}, "row 1, column 'B': 'x'"),
        (
            "time,calls,handle time~" + "~".join(f"{n}:00,{n},{n}00" for n in range(1, 7)),
            {},
            "total",
        ),
        ("period,calls~1,4~2,4~3,5", {}, "row 2, column 'period'"),
        ("date,calls~2027-01-25,400~2027-01-26,500", {}, "one row a day"),
        ("day,calls~Mon,400~Tue,500", {}, "one row a day"),
        ("start,calls~2027-01-25 00:00,400~2027-01-26 00:00,500", {}, "one row a day"),
        (f"start,calls~{D} 09:00,4~2072-01-25 09:15,4~{D} 09:30,4", {}, "row 3"),
        (f"start,calls~{D} 09:00,4~2026-01-25 09:15,4~{D} 09:30,4", {}, "check its year"),
        ("time,calls~9:00,1~9:15,1~9:30,1~9:47,1~10:00,1~10:15,1", {}, "row 5"),
        ("time,calls~9:00-10:00,1~9:30-10:00,1", {}, "ends after the next row"),
        ("time,calls~9:00,1", {}, "`interval`"),
        ("time,site,calls~9:00,N,1~9:00,S,1~9:30,N,1~9:30,S,1", {}, "'N', 'S'"),
        ("queue,channel,time,calls~A,voice,9:00,1~A,chat,9:30,1", {"queue": "A"}, "'A / chat'"),
        ("time,calls~9:00,1~9:30,1", {"queue": "A"}, "leave out `queue`"),
        ("time,calls~9:00,1~9:30,1", {"first_day": date(2027, 1, 1)}, "`from`"),
        (f"start,calls~{D} 09:00,4~{D} 09:30,4", {"last_day": date(2026, 1, 1)}, f"from {D}"),
        ("time,calls~9:00,1~9:30,1", {"timezone": "Berlin"}, "Europe/Berlin"),
        ("time,calls~9:00,1~9:30,1", {"date_order": "uk"}, "`date_order`"),
        ("time,calls~9:00,1~9:30,1", {"interval": 420}, "`interval`"),
        ("time,calls", {}, "no rows"),
        ("Time,Mon-Fri,Sat,Sun~9:00,4,5,1~9:30,6,7,1", {}, "'Mon-Fri' is not a day"),
        ("Time,Thu,Fri,Satruday~9:00,4,5,1~9:30,6,7,1", {}, "'Satruday' is not a day"),
        ("Ora,Lu,Ma,Mi,Jo,Vi,Sb,Du~9:00,1,1,1,1,1,1,1~9:30,1,1,1,1,1,1,1", {}, "'Lu' is not"),
        (f"start,calls~{D},10~{D} 09:00,4~{D} 09:30,6", {}, "a day's total"),
    ],
)
def test_refusals(read, text, options, words):
    with pytest.raises(InputError) as refusal:
        read(text, **options)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "Day,9,10,11~Mon,1,2,3~Tue,4,5,6",
        ",Mon,Tue~9,1,4~10,2,5~11,3,6",
        "Row Labels,lun.,mar.~9,1,4~10,2,5~11,3,6",
    ],
)
def test_bare_hours_may_run_across_or_down(read, text):
    forecast = read(text)
    assert forecast.volume.tolist() == [1, 2, 3, 4, 5, 6]
    assert forecast.clock.labels(forecast.starts[[0, -1]]) == ["Mon 09:00", "Tue 11:00"]


@pytest.mark.parametrize(
    "text",
    [
        "Time,AM/PM,Calls~11:30,AM,1~12:00,PM,2~12:30,,3~1:00,,4",
        "Time,,,Calls~11:30,-,12:00PM,1~12:00,-,12:30PM,2~12:30,-,1:00PM,3~1:00,-,1:30PM,4",
        "From,To,Calls~11:30,12:00 PM,1~12:00,12:30 PM,2~12:30,1:00 PM,3~1:00,1:30 PM,4",
    ],
)
def test_am_and_pm_may_stand_apart_from_the_start(read, text):
    assert shown(read(text)) == {"11:30": 1, "12:00": 2, "12:30": 3, "13:00": 4}


def test_hours_listed_on_past_midnight_are_on_the_next_day(read):
    rows = [f"{D},23:00,1", f"{D},00:00,2", "2027-01-26,22:00,3", "2027-01-26,23:00,4"]
    found = {time[8:]: n for time, n in shown(read("~".join(["Date,Hour,Covers", *rows]))).items()}
    assert [found[time] for time in ("25 23:00", "26 00:00", "26 22:00")] == [1, 2, 3]
    newest_first = read(f"Date,Hour,Covers~{D},23:00,1~{D},22:00,1~{D},00:00,2")
    assert shown(newest_first)[f"{D} 00:00"] == 2


def test_a_change_of_interval_is_not_read_as_gaps(read):
    minutes = [*range(0, 240, 15), *range(240, 480, 30)]
    with pytest.raises(InputError, match="30 min apart"):
        read("time,calls~" + "~".join(f"{m // 60}:{m % 60:02},5" for m in minutes))


def test_rows_of_different_stated_lengths_are_spread(read):
    forecast = read("time,calls~9:00-10:00,8~10:00-10:30,3")
    assert shown(forecast) == {"09:00": 4, "09:30": 4, "10:00": 3}


def test_gaps_are_filled_inside_a_day_but_not_overnight(read):
    forecast = read(f"start,calls~{D} 09:00,1~{D} 09:30,2~{D} 10:30,3~2027-01-26 09:00,4")
    assert forecast.volume.tolist() == [1, 2, 0, 3, 4]
    assert forecast.filled.tolist() == [False, False, True, False, False]
    assert f"{D} 10:00" in forecast.warnings[0]


def test_finer_rows_are_summed_and_their_service_times_weighted(read):
    forecast = read("time,calls,aht~9:15,1,50~9:30,1,100~9:45,3,200~10:00,2,", interval=1800)
    assert shown(forecast) == {"09:00": 1, "09:30": 4, "10:00": 2}
    np.testing.assert_array_equal(forecast.service_time, [50, 175, np.nan])


def test_hours_that_start_at_half_past_keep_their_grid(read):
    assert shown(read("time,calls~8:30,1~9:30,2", interval=3600)) == {"08:30": 1, "09:30": 2}


def test_a_requirement_is_repeated_or_takes_its_peak(read):
    text = "time,required~8:00,3~9:00,5"
    assert read(text, required_column="required").volume is None
    assert read(text, required_column="required", interval=1800).required.tolist() == [3, 3, 5, 5]
    assert read(text, required_column="required", interval=7200).required.tolist() == [5]


def test_times_alone_run_on_past_midnight(read):
    assert read("time,calls~23:00,1~0:00,2~1:00,3").starts.tolist() == [DAY - 3600, DAY, DAY + 3600]
    assert list(shown(read("time,calls~10:00,1~11:00,2~9:00,3"))) == ["09:00", "10:00", "11:00"]


def test_only_the_days_asked_for_are_read(read):
    text = f"start,calls~{D} 09:00,1~{D} 09:30,2~2027-01-26 09:00,?"
    assert read(text, last_day=date(2027, 1, 25)).volume.tolist() == [1, 2]


def test_the_repeated_hour_is_kept_apart(read):
    hours = ["00:00-01:00", "01:00-01:00", "01:00-02:00", "02:00-03:00"]
    rows = "~".join(f"11072027|{hour}|America/Chicago|{n}" for n, hour in enumerate(hours))
    forecast = read(f"date|period|TZ|calls~{rows}", date_order="mdy")
    assert list(shown(forecast))[1:3] == ["2027-11-07 01:00-05:00", "2027-11-07 01:00-06:00"]
    assert forecast.volume.tolist() == [0, 1, 2, 3]


def test_volume_in_the_skipped_hour_is_not_lost(read):
    rows = "~".join(f"2027-03-28,{hour},{hour}" for hour in range(5))
    forecast = read(f"date,hour,calls~{rows}", timezone="Europe/Berlin")
    assert forecast.volume.tolist() == [0, 1, 5, 4]
    assert "row 4" in forecast.warnings[0]


def test_utc_is_converted_to_the_sites_zone(read):
    for text in (
        f"start,calls~{D}T08:00Z,1~{D}T09:00Z,2",
        f"Start (UTC-05:00),calls~{D} 03:00,1~{D} 04:00,2",
        f"Start (Europe/Berlin),calls~{D} 09:00,1~{D} 10:00,2",
        f"start,calls~{D} 03:00:00 EST,1~{D} 04:00:00 EST,2",
        f"start_utc,calls~{D} 08:00,1~{D} 09:00,2",
    ):
        assert next(iter(shown(read(text, timezone="Asia/Kolkata")))) == f"{D} 13:30+05:30"


@pytest.mark.parametrize(
    ("header", "site", "first"),
    [
        ("Start (EST)", "Europe/London", "14:00+01:00"),
        ("start_time_et", "Europe/London", "14:00+01:00"),
        ("Interval (Pacific Standard Time)", "America/Chicago", "11:00-05:00"),
        ("Time CET", "Europe/London", "08:00+01:00"),
        ("Start (EST)", "America/Toronto", "09:00-04:00"),
        ("Start (MST)", "America/Phoenix", "09:00-07:00"),
        ("Start (CST)", "Asia/Shanghai", "09:00+08:00"),
        ("Start [IST]", "Asia/Kolkata", "09:00+05:30"),
        ("Date et heure", "Europe/Paris", "09:00+02:00"),
        ("Start (EST)", None, "09:00"),
    ],
)
def test_a_region_in_the_header_is_converted_to_the_site(read, header, site, first):
    forecast = read(f"{header},calls~2027-07-26 09:00,1~2027-07-26 10:00,2", timezone=site)
    assert next(iter(shown(forecast))) == f"2027-07-26 {first}"


def test_a_zone_with_several_meanings_is_not_guessed(read):
    with pytest.raises(InputError, match="several zones"):
        read(f"Start (IST),calls~{D} 09:00,1~{D} 10:00,2", timezone="Europe/Berlin")


@pytest.mark.parametrize(
    ("clock", "first"),
    [
        (Clock(), "2027-01-25 20:00"),
        (Clock("dated", ZoneInfo("America/New_York")), "2027-11-07 01:00"),
        (Clock("dated", ZoneInfo("Australia/Adelaide")), "2027-10-02 12:00"),
        (Clock("weekly"), FIRST_MONDAY + 2 * DAY - 7200),
        (Clock("daily"), DAY - 7200),
    ],
)
def test_labels_are_read_back(clock, first):
    starts = int(pd.Timestamp(first).timestamp() if isinstance(first, str) else first)
    starts += np.arange(20) * 1800
    frame = pd.DataFrame({"start": clock.labels(starts), "volume": 1.125})
    forecast = read_forecast(frame, ForecastOptions())
    assert forecast.starts.tolist() == starts.tolist()
    assert shown(forecast) == dict.fromkeys(frame["start"], 1.125)


def test_a_frame_may_have_its_times_in_the_index():
    index = pd.date_range(f"{D} 09:00", periods=2, freq="h", tz="Europe/Berlin").repeat(2)
    frame = pd.DataFrame({"queue": ["A", "B"] * 2, "calls": [1, 2, 3, 4]}, index=index)
    frame["aht"] = pd.Timedelta("5min")
    assert queue_names(frame, ForecastOptions()) == ["A", "B"]
    forecast = read_forecast(frame, ForecastOptions(queue="b"))
    assert shown(forecast) == {f"{D} 09:00+01:00": 2, f"{D} 10:00+01:00": 4}
    assert forecast.service_time.tolist() == [300, 300]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"time": ["9:00", "10:00", "11:00", "Total"], "calls": [1, 2, 3, 6]}),
        pd.DataFrame({9: 1, 10: 2, 11: 3}, index=[date(2027, 1, 25)]),
    ],
)
def test_a_frame_may_have_totals_or_hours_across_the_top(frame):
    assert read_forecast(frame, ForecastOptions()).volume.tolist() == [1, 2, 3]
