"""Forecasts in other languages, from vendors, with several queues, and in odd workbooks."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import queueplan
from queueplan.errors import InputError
from queueplan.inputs.forecast import ForecastOptions, read_forecast
from queueplan.inputs.log import names as log_names
from queueplan.inputs.tables import parse_durations, parse_timestamps, read_table
from queueplan.inputs.tables.where import checked_where
from queueplan.inputs.timeseries import headers

D = "2027-01-25"


@pytest.fixture
def write(tmp_path):
    def write(text):
        """Rows are parted by a tilde."""
        path = tmp_path / "week.csv"
        path.write_text(text.format(d=D).replace("~", "\n"), encoding="utf-8")
        return path

    return write


@pytest.fixture
def read(write):
    def read(text, where=None, **options):
        return read_forecast(write(text), ForecastOptions(where=checked_where(where), **options))

    return read


def starts(forecast):
    return forecast.clock.labels(forecast.starts)


@pytest.mark.parametrize(
    "header",
    [
        "Fecha;Hora de inicio;Llamadas recibidas;Llamadas atendidas;Tiempo medio de atención",
        "Día;Franja horaria;Nº de llamadas;Contestadas;Duración media de la llamada (seg)",
        "Date;Tranche horaire;Nombre d'appels reçus;Appels traités;Durée moyenne de traitement",
        "Jour;Heure de début;Appels entrants;Appels décrochés;DMT (secondes)",
        "Datum;Starttijd;Aantal gesprekken;Beantwoord;Gem. afhandeltijd",
        "Dag;Tijdstip;Aangeboden oproepen;Afgehandeld;Gemiddelde behandeltijd (seconden)",
        "Datum;Uhrzeit;Eingehende Anrufe;Angenommen;Mittlere Bearbeitungszeit",
    ],
)
def test_headers_in_other_languages(read, header):
    forecast = read(header + "~{d};09:00;4;3;300~{d};09:30;6;5;200")
    assert starts(forecast) == [f"{D} 09:00", f"{D} 09:30"]
    assert (forecast.volume.tolist(), forecast.service_time.tolist()) == ([4, 6], [300, 200])
    assert not forecast.warnings


@pytest.mark.parametrize(
    ("name", "fitting", "other"),
    [
        (log_names.ARRIVAL, "Hora de llegada|Heure d'arrivée|Aankomsttijd", "Hora de salida"),
        (log_names.WAIT, "Tiempo de espera|Durée d'attente|Wachttijd", "File d'attente|Wachtrij"),
        (headers.SERVICE, "Tiempo de servicio", "Handled|Nivel de servicio|Hora de atención"),
        (headers.OFFERED, "Recibidos", "Llamadas abandonadas|Appels perdus|Gemiste oproepen"),
        (headers.QUEUE, "File d'attente|Wachtrij|Nombre de la cola", "File"),
    ],
)
def test_every_word_of_a_foreign_header_counts(name, fitting, other):
    assert all(map(name.fits, fitting.split("|")))
    assert not any(map(name.fits, other.split("|")))


@pytest.mark.parametrize("header", ["Weekend", "Fin de semana", "End", "Tot"])
def test_a_flag_is_not_the_end_of_the_interval(read, header):
    forecast = read(f"Date,Hour,{header},Covers~{D},11,0,4~{D},12,0,6~2027-01-30,11,1,5")
    assert (forecast.interval, forecast.volume.tolist()) == (3600, [4, 6, 5])


@pytest.mark.parametrize(
    ("cells", "part", "first"),
    [
        ("07.13.02 07.14.19 07.15.06 08.01.44", "second", 7 * 3600 + 13 * 60 + 2),
        ("07.01.06 07.01.24 07.01.55 07.02.41", "second", 7 * 3600 + 66),
        ("9.00.00 9.15.00 9.30.00", "second", 9 * 3600),
        ("25/01/2027_07.13.02 25/01/2027_07.14.02", "second", 7 * 3600 + 13 * 60 + 2),
        ("07.01.27 08.01.27 09.01.27", "day", np.datetime64("2027-01-07").astype(int)),
    ],
)
def test_dotted_times_are_told_from_dotted_dates(cells, part, first):
    table = read_table(pd.DataFrame({"when": cells.split()}), max_rows=9)
    assert getattr(parse_timestamps(table.columns[0]), part)[0] == first


def test_times_a_moment_off_the_minute_keep_the_grid(read):
    forecast = read("start,calls~{d} 08:59:59.2,4~{d} 09:15:02,6~{d} 09:30:00.7,5")
    assert starts(forecast) == [f"{D} 09:00", f"{D} 09:15", f"{D} 09:30"]


QUEUES = "Queue,Time,Calls,AHT,Need~A,09:00,10,100,2~A,09:30,0,,1~B,09:00,30,500,3~B,09:30,8,50,4"


def test_all_queues_add_up_with_weighted_service_times(read):
    forecast = read(QUEUES + "~Total,09:00,40,400,5~Total,09:30,8,50,5", queue="all")
    assert (forecast.volume.tolist(), forecast.service_time.tolist()) == ([40, 8], [400, 50])
    assert "queues 'A', 'B' added up without 'Total'" in forecast.description
    assert read(QUEUES, queue="all", required_column="Need").required.tolist() == [5, 5]


def test_a_queue_called_all_is_that_queue(read):
    assert read(QUEUES.replace("~A,", "~All,"), queue="all").volume.tolist() == [10, 0]


def test_an_hourly_queue_is_spread_over_a_finer_one(read):
    rows = [f"A,{hour}:00,10" for hour in range(9, 13)]
    rows += [f"B,{hour}:{minute},1" for hour in range(9, 13) for minute in ("00", "30")]
    assert read("~".join(["Queue,Time,Calls", *rows]), queue="all").volume.tolist() == [6] * 8


def scenario(path, **forecast):
    return queueplan.Scenario(
        forecast={"file": str(path), "required_column": "Need", **forecast},
        shift=[{"name": "hour", "length": "1h", "wage": 10}],
    )


def test_all_queues_make_one_plan(write):
    assert queueplan.plan(scenario(write(QUEUES), queue="all")).cost == 50


def test_where_holds_for_each_of_many_sites(write):
    rows = [
        f"{region},{queue},{time},{need}"
        for region, need in (("North", 1), ("South", 7))
        for queue in "AB"
        for time in ("09:00", "09:30")
    ]
    path = write("~".join(["Region,Queue,Time,Need", *rows]))
    sites = queueplan.plan(scenario(path, queue="*", where={"Region": "South"}))
    assert sites.sites["cost"].tolist() == [70, 70]


@pytest.mark.parametrize(
    "text",
    [
        "Site,Time,{d}~North,09:00,1~,09:30,2~South,09:00,4~,09:30,6",
        "Date,Site,09:00,09:30~{d},North,1,2~,South,4,6",
        "Date,Site,Time,Calls~{d},North,09:00,1~,,09:30,2~,South,09:00,4~,,09:30,6",
        "Date,Time,Site,Calls~{d},09:00,North,1~,,South,4~,09:30,North,2~,,South,6",
    ],
)
def test_where_reads_through_merged_cells(read, text):
    forecast = read(text, where="site=south")
    assert (starts(forecast), forecast.volume.tolist()) == ([f"{D} 09:00", f"{D} 09:30"], [4, 6])
    assert "rows where 'site' is 'south'" in forecast.description


def test_a_merged_date_reaches_over_the_queues(read):
    text = "Date,Queue,Time,Calls~{d},A,09:00,1~,,09:30,2~,B,09:00,4~,,09:30,6"
    assert starts(read(text, queue="B")) == [f"{D} 09:00", f"{D} 09:30"]


def test_rows_added_over_a_dividing_column_draw_a_warning(read):
    text = "Queue,Language,Time,Calls~A,en,09:00,1~A,de,09:00,3~A,en,09:30,6~A,de,09:30,2"
    assert "'Language'" in read(text).warnings[0]
    assert "`where`" in read(text).warnings[0]
    chosen = read(text, where="Language=de")
    assert (chosen.volume.tolist(), chosen.warnings) == ([3, 2], ())
    assert not read(text, where=["Language=de", "Language=en"]).warnings


@pytest.mark.parametrize("column", ["Store", "Till"])
def test_repeated_times_name_the_column_that_tells_them_apart(read, column):
    rows = [f"{number},{hour}:00,{hour * number}" for number in (31, 45) for hour in range(9, 13)]
    text = "~".join([f"{column},Time,Orders", *rows])
    with pytest.raises(InputError, match=f'`where`, such as "{column}=31"'):
        read(text)
    assert read(text, where=f"{column}=45").volume[0] == 9 * 45


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Contact handle time", "2400"),
        ("Agent interaction time,Customer hold time,After contact work time", "1600,320,480"),
        ("Agent interaction and hold time,Average after contact work time", "1920,60"),
        (
            "Average agent interaction time,Average customer hold time,Contacts put on hold,"
            "Average after contact work time",
            "200,160,2,60",
        ),
        (
            "Average agent interaction time,Average customer hold time,"
            "Average customer hold time all contacts,Average after contact work time",
            "200,160,40,60",
        ),
        ("Handle Time,AHT", "2400,300"),
    ],
)
def test_amazon_connects_reports(read, headers, cells):
    forecast = read(
        f"StartInterval,Contacts incoming,Contacts queued,Contacts handled,{headers}"
        f"~{D} 09:00,12,10,8,{cells}~{D} 09:30,13,9,8,{cells}"
    )
    assert (forecast.volume.tolist(), forecast.service_time.tolist()) == ([10, 9], [300, 300])
    assert not forecast.warnings


def test_the_queued_do_not_displace_the_offered(read):
    assert read("Time,Offered,Contacts queued~09:00,9,2~09:30,8,1").volume.tolist() == [9, 8]


def test_nices_dates_are_month_first(read):
    text = (
        "#fields:date|period|TZ|ctName|fcstContactsReceived~#sort:date,period"
        "~03042027|09:00|UTC|Sales|4~03042027|09:30|UTC|Sales|6"
    )
    assert starts(read(text))[0] == "2027-03-04 09:00+00:00"
    assert starts(read(text, date_order="dmy"))[0] == "2027-04-03 09:00+00:00"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Month,Calls~Jan 2027,900~Feb 2027,800", "one row a month"),
        ("Month,Calls~January,900~February,800", "one row a month"),
        ("period,Calls~01/2027,900~02/2027,800", "one row a month"),
        ("period,Calls~202701,900~202702,800", "one row a month"),
        ("Week,Calls~2027-W01,900~2027-W02,800", "one row a week"),
        ("Start,0-10,10-20,Sum~{d} 09:00,1,2,3~{d} 09:30,2,2,4", "`volume_column`"),
        ("Time,10s,20s,30s~09:00,1,2,3~09:30,2,2,4", "`volume_column`"),
        ("Time,Calls~09:00,1~10:00,2~11:00,2~11:20,2~13:00,1~14:00,1", "column named end"),
        (
            "Time,Wait~" + "~".join(f"09:{n * n // 4:02}:{n * 7 % 60:02},5" for n in range(15)),
            "log",
        ),
    ],
)
def test_a_refusal_names_the_real_cause(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def workbook(path, rows, **settings):
    with xlsxwriter.Workbook(path, settings) as book:
        book.add_worksheet("Empty")
        sheet = book.add_worksheet("Calls")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return path


def test_plain_serials_count_from_the_workbooks_own_day_zero(tmp_path):
    day = (datetime(2027, 1, 25) - datetime(1904, 1, 1)).days
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet = book.add_sheet("Calls")
    for row, cells in enumerate([["Start", "Calls"], [day + 9 / 24, 4], [day + 10 / 24, 6]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "mac.xls")
    assert starts(read_forecast(tmp_path / "mac.xls", ForecastOptions()))[0] == f"{D} 09:00"
    rows = [["Date", "Time", "Calls"], [day, "09:00", 4], [day, "09:30", 6]]
    path = workbook(tmp_path / "mac.xlsx", rows, date_1904=True)
    assert starts(read_forecast(path, ForecastOptions()))[0] == f"{D} 09:00"


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_duration_of_days_may_be_formatted_as_a_time(tmp_path, from_1904):
    days = [0.5, 1, 1.25, 40.5, 75.25]
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "Total Handle Time")
        sheet.write_column(1, 0, days, book.add_format({"num_format": "h:mm:ss"}))
    column = read_table(tmp_path / "t.xlsx", max_rows=9).columns[0]
    assert (parse_durations(column) / 86400).tolist() == days


def test_a_formula_without_a_result_is_refused_only_where_it_is_needed(tmp_path):
    rows = [["Time", "Calls", "AHT"], ["09:00", 4, "=5*60"], ["09:30", 6, "=4*60"]]
    with pytest.raises(InputError, match=r"row 2, column 'AHT'.*never calculated"):
        read_forecast(workbook(tmp_path / "a.xlsx", rows), ForecastOptions())
    rows[0][2] = "Check"
    rows.append(["Total", "=SUM(B2:B3)"])
    forecast = read_forecast(workbook(tmp_path / "b.xlsx", rows), ForecastOptions())
    assert forecast.volume.tolist() == [4, 6]


def test_an_excel_4_file_is_called_old(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\x09\x04\x06\x00\x00\x00\x10\x00" + bytes(40))
    with pytest.raises(InputError, match=r"old Excel format.*xlsx"):
        read_table(tmp_path / "old.xls", max_rows=9)


def test_a_volume_may_be_headed_by_the_name_of_its_place(read):
    forecast = read("Time,Restaurant~09:00,4~09:30,6")
    assert forecast.warnings == ("Column 'Restaurant' was taken as the volume.",)
