import io
import json
import shutil
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest
from icalendar import Calendar

from queueplan import InputError, Scenario, check, plan
from support.pages import number, report_in

ODD = ["=1+1", "<script>", "../up", "CON", "Zoë, Jr; A\\B", "李" * 80, "007"]
BERLIN = ZoneInfo("Europe/Berlin")
PAUSE = {"length": "1h", "earliest": "3h", "latest": "4h"}


def site(names, first="2027-01-25", zone=None, need=1, shift=(), contract=(), roster=(), **columns):
    """Two nights from 22:00, each of which one shift of eight hours covers."""
    nights = [pd.Timestamp(f"{first} 22:00") + timedelta(days=n) for n in range(2)]
    starts = pd.date_range(*(night.tz_localize(zone) for night in nights), freq="h")
    starts = starts.append(pd.date_range(starts[-1], periods=8, freq="h")[1:])
    required = [need * (n < 8 or n >= len(starts) - 8) for n in range(len(starts))]
    forecast = {"file": pd.DataFrame({"start": starts, "required": required})}
    return Scenario(
        forecast=forecast | {"required_column": "required"},
        shift=[{"name": "night", "length": "8h", "wage": 20, "starts": ["22:00"], **dict(shift)}],
        roster={
            "people": pd.DataFrame({"name": names, "contract": "all", **columns}),
            **dict(roster),
        },
        contract=[{"name": "all", **dict(contract)}],
    )


def events(folder):
    files = sorted((folder / "calendars").glob("*.ics"))
    found = [event for file in files for event in Calendar.from_ical(file.read_bytes()).events]
    return sorted(found, key=lambda event: event.start)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    scenario = site(ODD, need=3, shift={"breaks": [PAUSE]}, contract={"min_hours": 56})
    return plan(scenario, out=folder), folder


def test_the_cost_is_personal_wages_plus_idle_pay_in_every_table(tmp_path):
    scenario = site(
        ["A", "B"], contract={"idle_wage": 5}, wage=[30, None], max_hours=[50, 8], min_hours=[50, 0]
    )
    result = plan(scenario, out=tmp_path)
    people = result.people.set_index("name")
    assert people["hours"].tolist() == [8, 8]
    assert (result.wages, result.idle_pay, result.cost) == (400, 42 * 5, 610)
    for table, column in ((result.shifts, "cost"), (result.days, "wages"), (people, "wages")):
        assert table[column].sum() == 400
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["roster"] == result.roster.to_dict("records")
    assert summary["fairness"][0]["max_nights"] == 1
    assert (summary["open_shifts"], summary["extra_people"]) == ([], [])
    assert number(report_in(tmp_path).figures["Cost"]) == 610


def test_names_stay_text_in_the_tables_the_workbook_and_the_page(odd):
    _, folder = odd
    people = pd.read_csv(folder / "people.csv", dtype=str)
    assert people["name"].tolist() == ["'=1+1", *ODD[1:]]
    book = openpyxl.load_workbook(io.BytesIO((folder / "plan.xlsx").read_bytes()))
    for sheet in ("Rota", "People"):
        cells = book[sheet]["A"][1:]
        assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in ODD]
    page = report_in(folder)
    assert page.all("script") == []
    assert [row.all("th")[0].text for row in page.all("div", "rota")[0].all("tr")[1:]] == ODD


def test_the_rota_shows_each_shift_with_its_breaks_under_its_first_day(odd):
    result, folder = odd
    sheet = openpyxl.load_workbook(folder / "plan.xlsx")["Rota"]
    rows = report_in(folder).all("div", "rota")[0].all("tr")
    assert len(result.roster) >= 6
    for name, _, start, _, breaks in result.roster.to_numpy():
        row, day = ODD.index(name) + 1, int(start[8:10]) - 25
        assert sheet.cell(row + 1, day + 2).value == f"22:00-06:00\nnight\nbreak {breaks}"
        (shown,) = rows[row].all("td")[day].all("div", "night")
        assert shown.text == f"22:00-06:00 night break {breaks}"
    assert sum(len(row.all("div")) for row in rows) == len(result.roster)


def test_each_person_has_a_calendar_with_floating_times_if_there_is_no_zone(odd):
    result, folder = odd
    files = list((folder / "calendars").iterdir())
    assert len({file.name.casefold() for file in files}) == len(ODD)
    assert not {file.stem.upper() for file in files} & {"CON"}
    read = [(str(e["summary"]), e.start, e.end, str(e["description"])) for e in events(folder)]
    assert sorted(read) == sorted(
        (f"{name}: {shift}", *map(datetime.fromisoformat, (start, end)), f"Break: {breaks}")
        for name, shift, start, end, breaks in result.roster.to_numpy()
    )
    assert len({event["uid"] for event in events(folder)}) == len(read)


@pytest.mark.parametrize(
    ("first", "length", "ends"),
    [
        ("2027-03-27", 8, "07:00+02:00"),
        ("2027-10-30", 8, "05:00+01:00"),
        ("2027-10-30", 5, "02:00+01:00"),
    ],
)
def test_calendars_read_back_to_the_same_times_across_a_clock_change(tmp_path, first, length, ends):
    result = plan(site(["A"], first, BERLIN, shift={"length": f"{length}h"}), out=tmp_path)
    night, _ = read = events(tmp_path)
    assert night.start == datetime.fromisoformat(f"{first} 22:00").replace(tzinfo=BERLIN)
    assert night.end - night.start == timedelta(hours=length)
    assert night.end.astimezone(BERLIN).isoformat(timespec="minutes").endswith(ends)
    assert [[event.start, event.end] for event in read] == [
        [datetime.fromisoformat(time).astimezone(UTC) for time in row]
        for row in result.roster[["start", "end"]].to_numpy()
    ]


def test_a_changed_shift_keeps_its_uid(tmp_path):
    plan(site(["A"]), out=tmp_path)
    before = events(tmp_path)
    plan(site(["A"], shift={"length": "7h", "starts": ["23:00"], "name": "late"}), out=tmp_path)
    assert [event.start.hour for event in events(tmp_path)] == [23, 23]
    assert [event["uid"] for event in events(tmp_path)] == [event["uid"] for event in before]


@pytest.mark.parametrize("starts", [["09:00", "10:00"], ["Mon 09:00", "Mon 10:00"]])
def test_without_dates_there_is_a_rota_but_no_calendars(tmp_path, starts):
    scenario = Scenario(
        forecast={"file": pd.DataFrame({"start": starts, "n": 1}), "required_column": "n"},
        shift=[{"length": "2h", "wage": 20}],
        roster={"people": pd.DataFrame({"name": ["A"], "contract": "all"})},
        contract=[{"name": "all"}],
    )
    plan(scenario, out=tmp_path)
    assert not (tmp_path / "calendars").exists()
    page = report_in(tmp_path)
    assert "09:00-11:00" in page.section("Who works when").text
    assert "no calendar files" in page.text


def test_a_rerun_removes_the_calendar_of_a_leaver_and_keeps_the_users_files(tmp_path):
    plan(site(["A", "B"]), out=tmp_path)
    calendars = tmp_path / "calendars"
    shutil.copy(calendars / "B.ics", calendars / "B last week.ics")
    (calendars / "holidays.ics").write_text("BEGIN:VCALENDAR\r\nEND:VCALENDAR\r\n")
    (calendars / "A.ics").write_bytes(b"")  # as a power cut may leave it
    plan(site(["A", "C"]), out=tmp_path)
    kept = {"A.ics", "C.ics", "B last week.ics", "holidays.ics"}
    assert {path.name for path in calendars.iterdir()} == kept


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("people.csv", "name,contract\nA,all\n"),
        ("roster.csv", "name,shift,start,end,breaks\n"),
        ("calendars/A.ics", "BEGIN:VCALENDAR\r\nEND:VCALENDAR\r\n"),
        ("calendars", "a file"),
    ],
)
def test_a_users_own_file_is_never_overwritten(tmp_path, name, content):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(content)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=name.rpartition("/")[2]):
        plan(site(["A"]), out=tmp_path)
    assert contents(tmp_path) == before


def test_an_earlier_output_that_is_now_an_input_is_not_overwritten(tmp_path):
    plan(site(["A"]), out=tmp_path)
    later = site(["A"], "2027-02-01", roster={"previous": tmp_path / "roster.csv"})
    with pytest.raises(InputError, match=r"roster\.csv is an input"):
        plan(later, out=tmp_path)


def test_a_failed_exchange_brings_back_the_leavers_calendar(tmp_path, monkeypatch):
    plan(site(["A", "B"]), out=tmp_path)
    before, replace = contents(tmp_path), type(tmp_path).replace

    def locked(source, target):
        if target.name == "summary.json":
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", locked)
    with pytest.raises(InputError, match="Cannot replace"):
        plan(site(["A", "C"]), out=tmp_path)
    assert contents(tmp_path) == before


def test_a_plan_without_people_has_no_roster_and_is_not_mixed_with_one(tmp_path):
    need = pd.DataFrame({"start": ["09:00", "10:00"], "n": 1})
    anonymous = Scenario(
        forecast={"file": need, "required_column": "n"}, shift=[{"length": "2h", "wage": 20}]
    )
    result = plan(anonymous)
    assert (result.roster, result.people, result.open_shifts) == (None, None, None)
    assert not {"roster", "people", "idle_pay", "fairness"} & set(json.loads(result.to_json()))
    plan(site(["A"]), out=tmp_path)
    with pytest.raises(InputError, match=r"people\.csv and calendars/ from another kind of run"):
        plan(anonymous, out=tmp_path)


def test_a_longer_roster_is_shown_week_by_week_with_its_leave(tmp_path, monkeypatch):
    starts = pd.date_range("2027-01-25 08:00", periods=15 * 24 - 22, freq="h")
    leave = pd.DataFrame({"name": ["B"], "from": ["2027-02-02"], "to": ["2027-02-03"]})
    people = pd.DataFrame({"name": ["A", "B"], "contract": "all", "wage": [10, 30]})
    need = pd.DataFrame({"start": starts, "n": starts.hour.isin([8, 9]).astype(int)})
    scenario = Scenario(
        forecast={"file": need, "required_column": "n"},
        shift=[{"length": "2h", "wage": 20, "starts": ["08:00"]}],
        roster={"people": people, "leave": leave},
        contract=[{"name": "all"}],
    )
    monkeypatch.setattr("queueplan.reports.pages.roster._MAX_ROWS", 4)
    plan(scenario, out=tmp_path)
    section = report_in(tmp_path).section("Who works when")
    _, second = section.all("div", "rota")
    assert [cell.text for cell in second.all("tr")[2].all("td")][:4] == [
        "off",
        "leave",
        "leave",
        "off",
    ]
    assert "shows 2 of the 3 weeks" in section.text
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in book["Rota"][1]][-1] == datetime(2027, 2, 8)
    assert [each.id for each in book["Rota"].col_breaks.brk] == [8, 15]
    assert [cell.value for cell in book["People"][2]][-3:] == [14, 14, 2]


def test_a_check_of_a_rota_that_breaks_a_rule_says_so_on_its_page(tmp_path):
    rota = plan(site(["A"])).roster
    check(site(["A"], roster={"rest": "20h"}), rota, out=tmp_path)
    (notice,) = report_in(tmp_path).all("aside", "failure")
    assert notice.all("b")[0].text == "Rules broken"
    assert len(events(tmp_path)) == 2
