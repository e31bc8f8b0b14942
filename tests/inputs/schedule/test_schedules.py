"""Whatever a plan writes is read back, and so are the schedules that people have."""

import random
from dataclasses import replace

import pandas as pd
import pytest

from queueplan import InputError, Scenario, check, plan
from queueplan.reports.csv import to_csv
from queueplan.reports.files import write_files
from support.scenarios import needing

SHIFT = {"name": "day", "length": "4h", "wage": 20}
LUNCH = {"length": "1h", "earliest": "1h", "latest": "2h", "paid": False}
NAMES = [
    "Total",
    "=1+1",
    "007",
    "a,b",
    "x\n1,2,3,4,5,6",
    "# 1",
    "Sat",
    "9-5",
    "'q'",
    'a;"b',
    " a,b",
]
TWO_DAYS = replace(needing([0] * 48, SHIFT, start="2027-01-25 00:00"), shift=None)


def labelled(starts, required, *shifts, **keys):
    table = pd.DataFrame({"start": list(starts), "required": required})
    return Scenario(
        forecast={"file": table, "required_column": "required", **keys}, shift=shifts or None
    )


def hours(start, count, zone=None, form=None):
    moments = pd.date_range(start, periods=count, freq="1h", tz=zone)
    return moments.strftime(form) if form else [each.isoformat() for each in moments]


def planned(scenario, folder):
    """With its two tables alone, as the page and the workbook take far longer to write."""
    made = plan(scenario)
    write_files(
        folder, {"intervals.csv": to_csv(made.intervals), "shifts.csv": to_csv(made.shifts)}
    )
    return made


def read_back(scenario, folder):
    made = planned(scenario, folder)
    for source in (folder / "intervals.csv", made.shifts, folder / "shifts.csv"):
        found = check(scenario, source)
        assert found.intervals["on_duty"].tolist() == made.intervals["on_duty"].tolist()
        assert found.warnings == made.warnings
    assert found.cost == made.cost
    pd.testing.assert_frame_equal(found.shifts, made.shifts)
    return made


@pytest.fixture
def checked(tmp_path):
    def read(text, scenario=TWO_DAYS):
        (tmp_path / "rota.csv").write_text(text.replace(" | ", "\n"))
        return check(scenario, tmp_path / "rota.csv")

    return read


def on_duty(result):
    return result.intervals["on_duty"].tolist()


def at(*spans, size=48):
    """The people in each hour, from (first hour, last hour + 1, people)."""
    return [sum(n for first, end, n in spans if first <= hour < end) for hour in range(size)]


@pytest.mark.parametrize("names", [NAMES, *([name] for name in NAMES)], ids=repr)
def test_a_shift_may_have_any_name(names, tmp_path):
    shifts = [
        {"name": name, "length": "4h", "wage": 20 + number, "min_per_day": 1}
        | ({"breaks": [LUNCH]} if number % 3 else {})
        for number, name in enumerate(names)
    ]
    scenario = labelled(hours("2027-01-25 08:00", 6, form="%H:%M"), 2, *shifts)
    made = planned(scenario, tmp_path)
    found = check(scenario, tmp_path / "shifts.csv")
    assert (found.cost, found.warnings) == (made.cost, ())
    assert found.shifts["shift"].tolist() == made.shifts["shift"].tolist()
    assert on_duty(found) == on_duty(made)


@pytest.mark.parametrize("repeat", [False, True])
@pytest.mark.parametrize(
    "starts",
    [
        hours("2027-01-25 00:00", 24, form="%H:%M"),
        hours("2027-01-25 20:00", 10, form="%H:%M"),
        hours("2027-01-25 06:00", 24, form="%H:%M"),
        hours("2027-01-29 12:00", 30, form="%a %H:%M"),
        [
            *hours("2027-01-25 08:00", 14, form="%a %H:%M"),
            *hours("2027-01-31 19:00", 5, form="%a %H:%M"),
        ],
        [*hours("2027-01-25 00:00", 40), *hours("2027-01-31 19:00", 5)],
        hours("2027-01-25 00:00", 4),
        hours("2027-01-25 20:00", 4),
        hours("2027-01-25 04:00", 4, "America/New_York"),
        hours("2027-01-25 08:00", 24, "Asia/Kathmandu"),
        hours("2027-03-27 00:00", 47, "Europe/Berlin"),
        hours("2027-10-30 00:00", 49, "Europe/Berlin"),
        hours("2027-11-06 00:00", 49, "America/Chicago"),
    ],
    ids=lambda starts: f"{starts[0]}+{len(starts)}",
)
def test_a_plans_files_are_read_back(starts, repeat, tmp_path):
    rng = random.Random(len(starts))
    shift = {**SHIFT, "breaks": [{**LUNCH, "latest": "1h"}]} if len(starts) > 4 else SHIFT
    required = [rng.randrange(1, 4) for _ in starts]
    short = {"name": "short", "length": "2h", "wage": 40}
    made = read_back(labelled(starts, required, shift, short, repeat=repeat), tmp_path)
    assert (made.intervals["on_duty"] >= made.intervals["required"]).all()


def test_the_schedule_is_found_among_the_sheets_of_a_workbook(tmp_path):
    made = plan(scenario := needing([1, 2, 2, 2, 1], SHIFT))
    for title in ("Shifts", "Other"):
        with pd.ExcelWriter(tmp_path / f"{title}.xlsx", engine="xlsxwriter") as book:
            made.intervals.assign(on_duty=9).to_excel(book, sheet_name="Intervals", index=False)
            made.shifts.to_excel(book, sheet_name=title, index=False)
    assert on_duty(check(scenario, tmp_path / "Shifts.xlsx")) == [1, 2, 2, 2, 1]
    with pytest.raises(InputError, match="name just one of them schedule"):
        check(scenario, tmp_path / "Other.xlsx")


def test_a_plan_with_no_shifts_is_read_back(tmp_path):
    assert read_back(needing([0] * 4, SHIFT), tmp_path).shifts.empty


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("start,on_duty | 2027-01-25 08:00,3 | 2027-01-25 12:00,5", at((8, 12, 3), (12, 16, 5))),
        ("time,staff | 8:00,3 | 8:30,3 | 9:00,1 | 9:30,1", at((8, 9, 3), (9, 10, 1), size=24) * 2),
        ("start,on duty | Tue 08:00,3 | Tue 09:00,4 | Fri 08:00,9", at((32, 33, 3), (33, 34, 4))),
        (
            "start,on_duty | 06:00,3 | 14:00,5 | 22:00,1",
            ([1] * 6 + [3] * 8 + [5] * 8 + [1] * 2) * 2,
        ),
        ("Hour Ending,Agents | 09:00,3 | 10:00,4", at((8, 9, 3), (9, 10, 4), size=24) * 2),
        ("start,end,on_duty | Mon 08:00,11:00,2 | Mon 11:00,12:00,7", at((8, 11, 2), (11, 12, 7))),
        ("time,Mon,Tue | 08:00,1,2 | 09:00,3,", at((8, 9, 1), (9, 10, 3), (32, 33, 2))),
        (",25/01/2027,26/01/2027 | 08:00,1,2 | 09:00,3,0", at((8, 9, 1), (9, 10, 3), (32, 33, 2))),
        ("day,8,9,10 | Mon,1,2,3 | Tue,4,0,0", at((8, 9, 1), (9, 10, 2), (10, 11, 3), (32, 33, 4))),
        (
            "date,start,end,people | 25/01/2027,08:00,16:00,2 | 25/01/2027,22:00,06:00,1",
            at((8, 16, 2), (22, 30, 1)),
        ),
        (
            "Day,Shift Start,Shift End,Headcount,Lunch | Tuesday,9:00 AM,5:00 PM,3,12:00-1:00 PM",
            at((33, 36, 3), (37, 41, 3)),
        ),
        (
            "Agent,Date,From,To | Ann,2027-01-25,09:00,17:00 | Bo,2027-01-25,09:00,13:00",
            at((9, 17, 1), (9, 13, 1)),
        ),
        (
            "shift;start;end;breaks;people | 1;Mon 8:00;12:00;9:00-10:00;1 | Total;Mon 8:00;9:00;;2"
            " | 2;Tue 8:00;12:00;9:00-10:00;1",
            at((8, 9, 3), (10, 12, 1), (32, 33, 1), (34, 36, 1)),
        ),
        ("agent,day,start,end | 1041,Mon,09:00,17:00", at((9, 17, 1))),
        ("shift;start;end;people | night;22:00;06:00;2", at((0, 6, 2), (22, 30, 2), (46, 48, 2))),
        (
            "shift,start,end,breaks,people,cost | a,Mon 08:00,Mon 12:00,,2,9 | Total,,,,2,9",
            at((8, 12, 2)),
        ),
        (
            "start,end,breaks,people | Mon 08:00,16:00,13:00-14:00 10:00-11:00,1",
            at((8, 10, 1), (11, 13, 1), (14, 16, 1)),
        ),
    ],
)
def test_schedules_as_people_keep_them(text, expected, checked):
    assert on_duty(checked(text)) == expected


@pytest.mark.parametrize("repeat", [False, True])
def test_a_daily_night_shift_is_paid_once_for_each_day(repeat, checked):
    scenario = needing([1] * 48, SHIFT, start="2027-01-25 00:00", repeat=repeat)
    found = checked("shift,start,end,people | Day,22:00,02:00,1", scenario)
    assert (on_duty(found), found.cost) == (at((0, 2, 1), (22, 26, 1), (46, 48, 1)), 2 * 4 * 20)


@pytest.mark.parametrize("day", ["2027-03-28", "2027-10-31"])
@pytest.mark.parametrize("dated", [False, True])
def test_rows_follow_the_wall_clock_when_it_changes(day, dated):
    moments = pd.date_range(day, periods=12, freq="30min", tz="Europe/Berlin")
    scenario = labelled(map(str, moments), 0, timezone="Europe/Berlin")
    shown = pd.date_range(day, periods=16, freq="30min")
    table = {"start": shown if dated else shown.strftime("%H:%M"), "on_duty": range(16)}
    found = check(scenario, pd.DataFrame(table)[::-1])
    assert on_duty(found) == [2 * each.hour + each.minute // 30 for each in moments]


def test_a_break_in_the_hour_that_is_skipped_is_still_taken(checked):
    scenario = labelled(hours("2027-03-28", 5, "Europe/Berlin"), 0)
    found = checked("start,end,lunch,people | 00:00,06:00,02:00-03:00,1", scenario)
    assert on_duty(found) == [1, 1, 0, 1, 1]


def test_a_shift_that_the_scenario_lacks_is_paid_by_its_row(checked):
    found = checked("shift,start,end,people,cost | late,08:00,12:00,2,$90", needing([1] * 4, SHIFT))
    assert (found.cost, "no [[shift]] named 'late'" in found.warnings[0]) == (90, True)


def test_a_break_in_the_hour_that_comes_twice_is_placed_by_its_rule_or_doubted(checked):
    moments = pd.date_range("2027-10-31", periods=12, freq="30min", tz="Europe/Berlin")
    text = "shift,start,end,breaks,people | day,2027-10-31 00:00,05:00,02:00-02:30,1"
    scenario = labelled(map(str, moments), 0, timezone="Europe/Berlin")
    doubted = checked(text, scenario)
    assert (on_duty(doubted).index(0), "comes twice" in doubted.warnings[0]) == (4, True)
    rule = {**SHIFT, "length": "6h", "breaks": [{"length": "30min", "earliest": "3h"}]}
    placed = checked(text, replace(scenario, shift=[rule]))
    assert (on_duty(placed).index(0), placed.warnings) == (6, ())


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("start,end,people,Break (min) | 08:00,16:00,1,30", "off duty for 'Break (min)'"),
        ("start,end,people | 2027-01-25 08:00,12:00,1 | 2072-01-25 08:00,12:00,1", "1 row of"),
        ("start,on_duty | Mon 08:00,1 | Mon 09:00,1", "no rows for Mon 2027-01-25 00:00-08:00"),
    ],
)
def test_what_is_left_out_is_said(text, warning, checked):
    assert warning in checked(text).warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,on_duty | 2028-01-25 08:00,1", "outside the scenario's open hours"),
        ("day,start,end,people | Pon,08:00,12:00,4 | Wt,08:00,12:00,4", "'Pon' is not a day"),
        ("start,end,crew | 08:00,12:00,4", "a schedule needs"),
        ("shift,start,people | a,08:00,4", "`start` and `end`"),
        ("start,end,breaks,people | 08:00,12:00,13:00-14:00,4", "must lie inside the shift"),
        ("start,end,break,lunch,people | 8:00,16:00,9:00-11:00,10:00-12:00,4", "no overlap"),
        ("start,end,breaks,people | 08:00,12:00,30,4", "is not like 10:00-10:15"),
    ],
)
def test_a_schedule_in_doubt_is_refused(text, cause, checked):
    with pytest.raises(InputError) as refused:
        checked(text)
    assert cause in str(refused.value)


def test_a_plans_workbook_is_read_back_through_the_hour_that_comes_twice(tmp_path):
    starts = pd.date_range("2027-10-30 22:00", periods=9, freq="1h", tz="Europe/Berlin")
    file = pd.DataFrame({"start": starts, "needed": [2, 4, 6, 3, 5, 2, 4, 6, 3]})
    scenario = Scenario(
        forecast={"file": file, "required_column": "needed", "timezone": "Europe/Berlin"},
        shift=[{"name": "hour", "length": "1h", "wage": 20}],
    )
    plan(scenario, out=tmp_path)
    result = check(scenario, tmp_path / "plan.xlsx")
    assert result.intervals["on_duty"].tolist() == file["needed"].tolist()


@pytest.mark.parametrize(
    ("text", "people"),
    [
        ("Name,Start,End,Count | Early,09:00,17:00,4", 4),
        ("Name,Staff No,Start,End | Ann,1001,09:00,17:00", 1),
        ("Name,FTE,Start,End | Ann,0.8,09:00,17:00 | Bob,1,09:00,17:00", 2),
        ("Name,Start,End | Ann,09:00,17:00 | Bob,OFF,OFF | Cy,, | Di,09:00,17:00", 2),
    ],
)
def test_people_are_told_from_their_numbers_and_their_days_off(checked, text, people):
    assert on_duty(checked(text)) == at((9, 17, people), size=24) * 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name,Start,End | Ann,9:00,5:00", "'5:00' may be in the afternoon"),
        ("Name,Start,End,FTE | Early,09:00,17:00,4", "'4' may count people"),
        ("Name,Days,Start,End | Ann,Mon-Fri,09:00,17:00", "'Mon-Fri' is not a day"),
    ],
)
def test_a_rota_that_would_be_miscounted_is_refused(checked, text, cause):
    with pytest.raises(InputError, match=cause):
        checked(text)
