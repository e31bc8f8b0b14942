"""Seeded properties: any spelling reads the same, and damage never gives a traceback."""

import contextlib
import csv
import random
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from queueplan.errors import InputError
from queueplan.inputs.forecast import ForecastOptions, read_forecast

SAMPLES = sorted((Path(__file__).parents[2] / "data" / "forecasts").glob("*.[ct]*"))
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%Y/%m/%d"]
DATES += ["%d-%b-%y", "%Y%m%d", "%m%d%Y", "%a %d %B %Y", "%A, %B %d, %Y"]
TIMES = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S%p", "%Hh%M", "%H:%M Uhr"]
VOLUME_NAMES = ["volume", "Calls Offered", "fcstContactsReceived", "No. of calls", "Arrivals"]


def made_up(rng):
    """Rows of start, volume and service time, on days whose number cannot be a month."""
    step = timedelta(minutes=rng.choice([5, 15, 30, 60]))
    first = datetime(2027, rng.randint(1, 12), rng.randint(13, 25), rng.randint(0, 23))
    return step, [
        (first + step * n, rng.randint(1, 9000) / 4, rng.randint(60, 900))
        for n in range(rng.randint(3, 30))
    ]


def time_spelling(rng, step):
    day, clock = rng.choice(DATES), rng.choice(TIMES)
    dash = rng.choice(["-", " - ", " to "])
    return rng.choice(
        [
            (["start"], lambda at: [f"{at:{day} {clock}}"]),
            (["TimeStamp"], lambda at: [at.isoformat()]),
            (["Date", "Time"], lambda at: [f"{at:{day}}", f"{at:{clock}}"]),
            (
                ["Day", "Interval"],
                lambda at: [f"{at:{day}}", f"{at:{clock}}{dash}{at + step:{clock}}"],
            ),
            (
                ["Start Time", "End Time"],
                lambda at: [f"{t:{day} {clock}}" for t in (at, at + step)],
            ),
        ]
    )


def service_spelling(rng):
    return rng.choice(
        [
            (["AHT"], lambda s: [str(s)]),
            (["Avg Handle Time"], lambda s: [f"{s // 60}:{s % 60:02}"]),
            (["service_time"], lambda s: [str(timedelta(seconds=s))]),
            (["Handling time"], lambda s: [f"{s // 60}m {s % 60}s"]),
            (["AHT (min)"], lambda s: [f"{s / 60:.9f}"]),
            (["Talk Time", "Wrap-up"], lambda s: [str(s - 20), "20"]),
            (["Calls Handled", "Total Handle Time"], lambda s: ["7", str(7 * s)]),
        ]
    )


def spelt_as_text(rng, step, rows):
    (time_names, times), (service_names, service) = time_spelling(rng, step), service_spelling(rng)
    marks = str.maketrans(
        rng.choice([{",": ""}, {}, {",": ".", ".": ","}, {",": "\xa0", ".": ","}])
    )
    case = rng.choice([str, str.upper, str.lower, lambda name: f" {name.replace(' ', '_')} "])
    header = [*time_names, rng.choice(VOLUME_NAMES), *service_names, "Calls Abandoned", "Note"]
    body = [
        [
            *times(at),
            f"{volume:,.2f}".translate(marks),
            *service(seconds),
            "1",
            rng.choice(["", "é"]),
        ]
        for at, volume, seconds in rows
    ]
    rng.shuffle(body)
    body.insert(rng.randrange(len(body)), [""] * len(header))
    if rng.random() < 0.5:
        body.append(
            ["Total", *[""] * (len(time_names) - 1), "999", *[""] * (len(service_names) + 2)]
        )
    order = rng.sample(range(len(header)), len(header))
    titles = rng.choice(
        [[], [["Forecast, week 4"], []], [["Site:", "Köln"], ["Run:", "2027-01-02"]]]
    )
    return titles + [[row[index] for index in order] for row in [list(map(case, header)), *body]]


def assert_reads_as(path, step, rows):
    forecast = read_forecast(path, ForecastOptions())
    starts, volume, service_time = zip(*rows, strict=True)
    assert forecast.clock.labels(forecast.starts) == [f"{at:%Y-%m-%d %H:%M}" for at in starts]
    assert (forecast.interval, forecast.warnings) == (step.seconds, ())
    np.testing.assert_allclose(forecast.volume, volume)
    np.testing.assert_allclose(forecast.service_time, service_time)


@pytest.mark.parametrize("seed", range(150))
def test_any_spelling_of_a_text_file_reads_the_same(tmp_path, seed):
    rng = random.Random(seed)
    step, rows = made_up(rng)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    with (tmp_path / "week.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(
            file,
            delimiter=rng.choice(",;\t|"),
            lineterminator=rng.choice(["\n", "\r\n", "\r"]),
            quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        ).writerows(spelt_as_text(rng, step, rows))
    assert_reads_as(tmp_path / "week.csv", step, rows)


def save_workbook(path, rows):
    formats = {datetime: "yyyy-mm-dd hh:mm", date: "dd/mm/yyyy", time: "hh:mm:ss"}
    cells = [(r + 2, c + 1, cell) for r, row in enumerate(rows) for c, cell in enumerate(row)]
    if path.suffix == ".ods":
        pd.DataFrame(rows).to_excel(path, header=False, index=False, startrow=2, engine="odf")
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Data")
        for r, c, cell in cells:
            sheet.write(r, c, cell, xlwt.easyxf(num_format_str=formats.get(type(cell), "General")))
        book.save(path)
    else:
        with xlsxwriter.Workbook(path) as book:
            book.add_worksheet("Notes").write_row(0, 0, ["Version", 3])
            sheet = book.add_worksheet("Data")
            for r, c, cell in cells:
                sheet.write(r, c, cell, book.add_format({"num_format": formats.get(type(cell), 0)}))


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
@pytest.mark.parametrize("seed", range(6))
def test_spreadsheet_cells_read_the_same(tmp_path, suffix, seed):
    step, rows = made_up(random.Random(seed))
    cells = [["Start", "Calls", "AHT"], *rows]
    if seed % 2:
        cells = [["Date", "Time", "Calls", "AHT"]]
        cells += [[at.date(), at.time(), n, time(0, *divmod(s, 60))] for at, n, s in rows]
    save_workbook(tmp_path / f"week{suffix}", cells)
    assert_reads_as(tmp_path / f"week{suffix}", step, rows)


@pytest.mark.parametrize("seed", range(30))
def test_regrouping_keeps_the_volume_and_the_work(seed):
    rng = random.Random(seed)
    frame = pd.DataFrame(made_up(rng)[1], columns=["start", "volume", "aht"])
    forecast = read_forecast(frame, ForecastOptions(interval=rng.choice([600, 900, 2700, 7200])))
    assert forecast.volume.sum() == pytest.approx(frame["volume"].sum())
    assert forecast.volume @ forecast.service_time == pytest.approx(frame["volume"] @ frame["aht"])
    assert not (forecast.starts % forecast.interval).any()


def damaged(rng, data):
    junk = [
        b"",
        b'"',
        b",",
        b";",
        b"\n",
        b"\0",
        b"\xff",
        b"-",
        b":",
        b".",
        b"9" * 25,
        b"1e999",
        b"0",
    ]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice([*junk, rng.randbytes(2), data[at // 2 : at // 2 + 9]])
        data = data[:at] + piece + data[at + rng.choice([0, 0, 1, 1, 5, 40, 400]) :]
    return data


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_file_gives_a_sound_forecast_or_a_refusal(tmp_path, seed):
    rng = random.Random(seed)
    save_workbook(tmp_path / "week.xlsx", [["start", "calls", "aht"], *made_up(rng)[1]])
    for sample in [*SAMPLES, tmp_path / "week.xlsx"] * 4:
        (tmp_path / "damaged").write_bytes(damaged(rng, sample.read_bytes()))
        with contextlib.suppress(InputError):
            forecast = read_forecast(tmp_path / "damaged", ForecastOptions())
            assert (np.diff(forecast.starts) >= forecast.interval).all()
            assert (np.isfinite(forecast.volume) & (forecast.volume >= 0)).all()
