"""Rotas as managers and rota tools keep them give the cover that a person would read in them."""

import random
from dataclasses import replace
from datetime import date, time

import pandas as pd
import pytest
import xlsxwriter

from queueplan import InputError, check, plan
from support.scenarios import needing

SHIFTS = [
    {"name": "Early", "length": "8h", "wage": 20, "starts": ["06:00"]},
    {"name": "Late", "length": "8h", "wage": 20, "starts": ["14:00"]},
]
NAMED = needing([0] * 48, *SHIFTS, start="2027-01-25 00:00")  # a Monday and a Tuesday
PLAIN = replace(NAMED, shift=None)


@pytest.fixture
def checked(tmp_path):
    def read(text, scenario=PLAIN, **options):
        (tmp_path / "rota.csv").write_text(text.replace(" | ", "\n"), encoding="utf-8")
        return check(scenario, tmp_path / "rota.csv", **options)

    return read


def on_duty(result):
    return result.intervals["on_duty"].tolist()


def at(*spans):
    """The people in each of the 48 hours, from each person's (first hour, last hour + 1)."""
    return [sum(first <= hour < end for first, end in spans) for hour in range(48)]


# In each, Ann works 9 to 17 on both days, and Bo 12 to 20 on the second.
LAYOUTS = [
    "Name,M,T,W,T,F,S,S | Ann,9-17,9-17,,,,, | Bo,,12-20,,,,, | Hours per day,8,16,0,0,0,0,0",
    "Name,,Mon,Tue | Ann,Start,09:00,09:00 | ,End,17:00,17:00 | Bo,Start,off,12:00 | ,End,,20:00",
    "Name,Mon,,Tue, | ,AM,PM,AM,PM | Ann,9-12,12-17,9-17, | Bo,off,off,off,12-20",
    "Name,Day,Shift 1,Shift 2 | Ann,Mon,9-12,12-17 | Ann,Tue,9-17, | Bo,Tue,,12-20",
    "Name,Mon,Tue | Ann,9-17,9-17 | Bo,OFF,12-20",
    ",Monday,Tuesday | Ann,9am-5pm,9a - 5p | Bo,,noon to 8pm",
    "Team;Mon 25/01;Tue 26/01 | A;0900-1700;9.00-17.00 | A;x;12h-20h",
    "Who,25 Jan,Jan 26,Total | Ann,9-17,9-17,16 | Bo,A/L,12-20,8 | Total,8,16,24",
    "Rota,, | Week of,2027-01-25, | Name,Mon 25th,Tue 26th | Ann,9-17,9-17 | Bo,-,12-20",
    ",Mon,Tue | Name,25/01/2027,26/01/2027 | Ann,9-17,9-17 | Bo,Sick,12-20 | Staff on,1,2",
    ",Mon,Tue | ,25,26 | Ann,9-17,9-17 | Bo,RDO,12-20 | Notes,Delivery at ten,",
    "Nombre;Lunes;Martes | Ann;9 a 17;9 a 17 | Bo;Libre;12 a 20",
    "Nom;Lundi;Mardi | Ann;9h à 17h;9h00-17h00 | Bo;Congé;12h-20h",
    "Name;Mo;Di | Ann;9 bis 17 Uhr;09:00-17:00 | Bo;Urlaub;12:00 \u2013 20:00",
    "Naam;ma;di | Ann;9-17;9-17 | Bo;vrij;12 tot 20",
    "No,Name,Rate,Mon,Tue | 1,Ann,12.5,9-17 (8h),9-17 | 2,Sam,11,, | 3,Bo,11,9-17 sick,12-20",
    "Name,Mon,,Tue, | ,Start,Finish,Start,Finish | Ann,9:00,17:00,9,17 | Bo,OFF,,12:00,20:00",
    "Name,Mon,,,Tue,, | ,In,Out,Hrs,In,Out,Hrs | Ann,9am,5pm,8,9am,5pm,8"
    " | Bo,0:00,0:00,0,12pm,8pm,8",
    "Name,Mon Start,Mon End,Tue Start,Tue End | Ann,09:00,17:00,09:00,17:00 | Bo,,,12:00,20:00",
    "Name,Mon,,Tue, | Ann,09:00,17:00,09:00,17:00 | Bo,,,12:00,20:00",
    "Day,Ann,Bo | Mon,9-17,off | Tue,9-17,12-20",
    "Date,Day,Ann,Bo | 2027-01-25,Mon,9-17, | 2027-01-26,Tue,9-17,12-20",
    "Shift,Mon,Tue | 09:00-17:00,Ann,Ann | 12:00-20:00,,Bo",
    "Shift,Start,End,Mon,Tue | Day,09:00,17:00,1,1 | Mid,12:00,20:00,0,1",
    "Name,Mon,Tue | Ann,D,D | Bo,O,M | ,, | D = 09:00-17:00,, | M = 12:00-20:00,,",
    "Name,Mon,Tue | Ann,D,D | Bo,O,M | ,, | D,09:00-17:00, | M,12:00-20:00,",
    "Name,2027-01-18,2027-01-19 | Ann,, | Name,2027-01-25,2027-01-26 | Ann,9-17,9-17 | Bo,,12-20",
    "Name,Day,Shift | Bo,Mon,OFF | Ann,Mon,9-17 | Ann,Tue,9am-5pm | Bo,Tue,12-20",
    "Name,Date,Hours | Ann,2027-01-25,9-17 | Ann,2027-01-26,9-17 | Bo,2027-01-26,12-20",
    "Name,Day,Start,End | Bo,Mon,frei,frei | Ann,Mon,9:00,17:00 | Ann,Tue,9:00,17:00"
    " | Bo,Tue,12:00,20:00",
    "id,day,start,end | 1,Mon,09:00,17:00 | 2,Tue,09:00,17:00 | 3,Tue,12:00,20:00",
    "Employee,Date,Time In,Time Out,Notes | Ann,2027-01-25,9:00,17:00,Covering holiday"
    " | Ann,2027-01-26,9:00,17:00,Keys | Bo,2027-01-26,12:00,20:00,Keys",
    "First Name,Last Name,Position,Start Date,Start Time,End Date,End Time,Unpaid Break,Status"
    " | Ann,A,Server,01/25/2027,9:00 am,01/25/2027,5:00 pm,0,Published"
    " | Ann,A,Server,01/26/2027,9:00 am,01/26/2027,5:00 pm,0,Published"
    " | Ann,B,Server,01/26/2027,12:00 pm,01/26/2027,8:00 pm,0,Confirmed",
    "From,2027-01-25,To,2027-01-26 | Team Member,Day,Start,End | Ann,Mon,9:00,17:00"
    " | Ann,Tue,9:00,17:00 | Bo,Tue,12:00,20:00",
]


@pytest.mark.parametrize("text", LAYOUTS)
def test_each_layout_gives_the_same_cover(text, checked):
    found = checked(text)
    assert (on_duty(found), found.paid_hours) == (at((9, 17), (33, 41), (36, 44)), 24)
    assert [text for text in found.warnings if "not time on duty" not in text] == []


@pytest.mark.parametrize(
    ("cell", "spans"),
    [
        ("09:00-13:00 / 17:00-21:00", [(9, 13), (17, 21)]),
        ("9-13/17-21", [(9, 13), (17, 21)]),
        ("22:00-06:00", [(22, 30)]),
        ("10pm-6am", [(22, 30)]),
        ("16-24", [(16, 24)]),
        ("9-5", [(9, 17)]),
        ("2-10", [(14, 22)]),
        ("9-5pm", [(9, 17)]),
        ("9-17 lunch 12-13", [(9, 12), (13, 17)]),
        ("late", [(14, 22)]),
        ("Early 7-15", [(7, 15)]),
    ],
)
def test_hours_in_a_cell(cell, spans, checked):
    assert on_duty(checked(f"Name,Mon,Tue | Ann,{cell},OFF", NAMED)) == at(*spans)


def test_hours_without_am_and_pm_follow_the_open_hours_with_a_warning(checked):
    evening = replace(needing([0] * 6, SHIFTS[0], start="2027-01-25 17:00"), shift=None)
    found = checked("Name,Mon,Tue | Ann,6-11,6-11", evening)
    assert on_duty(found) == [0, 1, 1, 1, 1, 1]
    assert "'6-11' was read as 18:00-23:00" in found.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Mon,Tue | Ann,Early,Late",
        "Name;Mon;Tue | Ann;Early;Late",
        "Name,Day,Shift | Ann,Mon,Early | Ann,Tue,Late",
        "Shift,Mon,Tue | Early,Ann, | Late,,Ann",
    ],
)
def test_the_scenarios_shifts_may_be_given_by_name(text, checked):
    found = checked(text, NAMED)
    assert (on_duty(found), found.cost, found.warnings) == (at((6, 14), (38, 46)), 320, ())


def test_a_grid_in_a_workbook_or_a_dataframe(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "rota.xlsx") as book:
        sheet = book.add_worksheet()
        day, clock = (book.add_format({"num_format": form}) for form in ("ddd d", "hh:mm"))
        sheet.write_row(1, 2, [date(2027, 1, 25), None, date(2027, 1, 26)], day)
        sheet.write_row(2, 1, ["Name", "From", "To", "From", "To"])
        sheet.write_row(3, 1, ["Ann", time(9), time(17), time(16), time(0)], clock)
    frame = pd.DataFrame({"Mon": ["9-17", None], "Tue": [None, "16-24"]}, index=["Ann", "Bo"])
    for source in (tmp_path / "rota.xlsx", frame):
        assert on_duty(check(PLAIN, source)) == at((9, 17), (40, 48))


@pytest.mark.parametrize(
    ("header", "usual", "other"),
    [
        ("Shift", "Day", "Annual Leave"),
        ("Status", "Confirmed", "No-show"),
        ("Type", "Work", "Krank"),
        ("Role", "Server", "Vacaciones"),
        ("Activity", "Phone", "Team meeting"),
        ("Notes", "", "sick"),
        ("Absent", "no", "yes"),
    ],
)
def test_absence_is_left_out_and_said(header, usual, other, checked):
    found = checked(
        f"Name,Day,Start,End,{header} | A,Mon,9:00,17:00,{usual} | B,Mon,9:10,17:00,{other}"
    )
    assert (on_duty(found), found.paid_hours) == (at((9, 17)), 8)
    assert [other in text for text in found.warnings] == [True]


@pytest.mark.parametrize(
    "row",
    ["Holiday,Mon,11:00,15:00,Day", "B,Mon,11:00,15:00,Lunch", "B,Mon,11:00,15:00,Holiday cover"],
)
def test_work_that_sounds_like_absence_is_counted(row, checked):
    found = checked(f"Name,Day,Start,End,Shift | A,Mon,9:00,17:00,Day | {row}")
    assert (on_duty(found), found.warnings) == (at((9, 17), (11, 15)), ())


@pytest.mark.parametrize(
    "rows",
    [
        "B,Mon,00:00,00:00,",
        "B,Mon,9:00,17:00, | B,Mon,,,Sick",
        ",Mon,9:00,17:00,Open",
    ],
)
def test_a_shift_that_nobody_works_is_left_out_and_said(rows, checked):
    found = checked(f"Name,Day,Start,End,Status | A,Mon,9:00,17:00, | {rows}")
    assert (on_duty(found), found.warnings[0][:14]) == (at((9, 17)), "Left out 1 row")


@pytest.mark.parametrize(
    "text",
    [
        "Name,Day,9:00,10:00,11:00 | A,Mon,x,,x | B,Mon,,X,X",
        "Agent,Day,9am,10am,11am | A,Mon,Phone,Lunch,Phone | B,Mon,off,Phone,Phone",
        "Name,Day,Start,End,Break Start,Break End | A,Mon,9:00,12:00,10:00,11:00"
        " | B,Mon,10:00,12:00,,",
    ],
)
def test_a_day_with_its_breaks(text, checked):
    assert on_duty(checked(text)) == at((9, 10), (11, 12), (10, 12))


def test_an_open_shift_is_no_cover_and_agency_staff_are_several(checked):
    rows = " | ".join(f"{name},Mon,9:00,17:00" for name in ("Unassigned", "Agency", "Agency"))
    assert on_duty(checked(f"Name,Day,Start,End | {rows}")) == at((9, 17), (9, 17))


def test_other_activities_interrupt_the_chosen_one(checked):
    text = (
        "Agent,Day,Activity,Start,End | A,Mon,Phone,9:00,17:00 | A,Mon,Lunch,12:00,13:00"
        " | A,Mon,Email,15:00,17:00 | B,Mon,Phone,12:00,14:00"
    )
    assert "'Email'" in checked(text).warnings[0]
    assert on_duty(checked(text)) == at((9, 12), (13, 17), (12, 14))
    assert on_duty(checked(text, where={"activity": "phone"})) == at((9, 12), (13, 15), (12, 14))
    assert on_duty(checked(text, where=["Activity=Lunch"])) == at((12, 13))


@pytest.mark.parametrize("seed", range(8))
def test_cover_is_the_people_at_work_and_not_away(seed):
    rng, rows = random.Random(seed), [("Z", "Phone", 0, 1)]
    for _ in range(14):
        start, kind = rng.randrange(36), rng.choice(["Phone", "Phone", "Break", "Sick"])
        rows.append((rng.choice("ABC"), kind, start, start + rng.randrange(1, 10)))
    frame = pd.DataFrame(rows, columns=["agent", "activity", "start", "end"])
    for edge in ("start", "end"):
        frame[edge] = pd.Timestamp("2027-01-25") + pd.to_timedelta(frame[edge], "h")

    def those(hour, working):
        return {who for who, kind, a, b in rows if a <= hour < b and (kind == "Phone") == working}

    expected = [len(those(hour, True) - those(hour, False)) for hour in range(48)]
    assert on_duty(check(PLAIN, frame)) == expected


def test_a_person_on_two_shifts_at_once_is_counted_and_paid_once(checked):
    found = checked("Name,Mon,Tue | Ann,20:00-08:00,06:00-12:00")
    assert (on_duty(found), found.paid_hours) == (at((20, 36)), 16)
    assert "overlap for 'Ann' (row 2)" in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "column", "value"),
    [
        ("Name,Site No,Day,Start,End | A,1,Mon,9:00,11:00 | B,2,Mon,9:00,11:00", "Site No", "1"),
        ("Name,Role,Mon,Tue | A,Host,9-11, | B,Cook,9-11,", "Role", "Host"),
        ("Name,Mon,Tue | Floor,, | A,9-11, | Kitchen,, | B,9-11,", "section", "Floor"),
        ("Name,Mon,Tue | A,9-11 (Till), | B,9-11 (Stock),", "task", "Till"),
        (
            "Pod,start,staff | N,Mon 9:00,1 | N,Mon 10:00,1 | S,Mon 9:00,1 | S,Mon 10:00,1",
            "Pod",
            "N",
        ),
        ("Site,Time,Mon,Tue | N,9:00,1,0 | N,10:00,1,0 | S,9:00,1,0 | S,10:00,1,0", "Site", "N"),
    ],
)
def test_a_column_that_may_divide_the_rows_is_named_and_can_be_chosen(text, column, value, checked):
    whole, part = checked(text), checked(text, where={column: value})
    assert (on_duty(whole), on_duty(part)) == (at((9, 11), (9, 11)), at((9, 11)))
    assert f'`where`, such as "{column}={value}"' in whole.warnings[0]
    assert not any("`where`" in text for text in part.warnings)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("start,on_duty | Mon 9:00,2.5 | Mon 10:00,1.25", {}),
        ("start,Scheduled FTE | Mon 9:00,2.5 | Mon 10:00,1.25", {}),
        ("start,end,staff | Mon 9:00,10:00,1.25 | Mon 9:00,11:00,1.25", {}),
        ("start,Cooks,Hosts | Mon 9:00,7,2.5 | Mon 10:00,7,1.25", {"staff_column": "hosts"}),
    ],
)
def test_staff_may_be_fractional_and_in_a_named_column(text, options, checked):
    assert on_duty(checked(text, **options))[8:12] == [0, 2.5, 1.25, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name,Mon,Tue | Ann,9-17,Mid", "row 2, column 'Tue': 'Mid' is neither hours"),
        ("Name,Mon,Tue | Ann,E,L | Bo,L,E", "[[shift]] of that name"),
        ("Name,Mon,Tue | Ann,9-17,5-close", "'close' needs a time"),
        ("Name,Mon,,Tue, | ,Start,End,Start,End | Ann,9:00,17:00,9:00,", "column 'Tue'"),
        ("Name,Mon,Tue,Mon | Ann,9-17,9-17,9-17", "'Mon' twice"),
        ("Name,Mon,Tuseday,Wed | Ann,9-17,9-17,9-17", "'Tuseday' is not a day"),
        ("Name,Mon,Tue,Wendsday | Ann,9-17,9-17,9-17", "'Wendsday' is not a day"),
        ("Name,Pon,Wt | Ann,9-17,10-18", "which are not days"),
        ("Name,Mon,Tue | Ann,8,8 | Bo,4,8", "does not say when"),
        ("start,Cooks,Hosts | 9:00,7,2 | 10:00,7,1", "`staff_column`"),
        ("Name,Start,End,Type | Ann,9:00,17:00,Sick", "nobody on duty"),
    ],
)
def test_a_refusal_names_the_cause(text, cause, checked):
    with pytest.raises(InputError) as refused:
        checked(text)
    assert cause in str(refused.value)


def test_a_plans_last_night_keeps_its_length_in_a_week_that_does_not_repeat():
    night = {"name": "night", "length": "8h", "wage": 20, "starts": ["20:00"]}
    required = ([1] * 4 + [0] * 16 + [1] * 4) * 7
    made = plan(needing(required, night, start="2027-01-25 00:00", repeat=True))
    found = check(needing(required, night, start="2027-01-25 00:00"), made.shifts)
    assert (found.paid_hours, found.warnings) == (56, ())


@pytest.mark.parametrize(
    ("header", "working", "absent"),
    [
        ("Pay Code", "REG", "PTO"),
        ("Art", "Arbeit", "Urlaub"),
        ("Motif", "", "Maladie"),
        ("Leave Type", "None", "Annual"),
        ("Absence", "No", "Doctor"),
        ("Activity", "Phone", "Sick - Unpaid Full Day Absence"),
    ],
)
def test_an_absence_is_left_out_under_any_header(checked, header, working, absent):
    result = checked(
        f"Name,Day,Start,End,{header} | Ann,Mon,09:00,17:00,{working} | Bo,Mon,09:00,17:00,{absent}"
    )
    assert on_duty(result) == at((9, 17))
    assert any(absent in warning for warning in result.warnings)


@pytest.mark.parametrize("word", ["Not in", "Comp day", "ADV", "Récup", "Unavail", "9-17 A/L"])
def test_more_words_for_a_day_off(checked, word):
    assert on_duty(checked(f"Name,Mon,Tue | Ann,9-17,{word} | Bo,9-17,")) == at((9, 17), (9, 17))


def test_a_break_of_no_stated_time_draws_a_warning(checked):
    result = checked("Name,Mon,Tue | Ann,9-17 (30 min break),9-17 lunch 12-13")
    assert on_duty(result) == at((9, 17), (33, 36), (37, 41))
    assert ["30 min break" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Mon,Tue | Ann,5-close,5pm to CL | Bo,open-2,Open - Close",
        "Name,Day,Start,End | Ann,Mon,5:00 PM,Close | Ann,Tue,17:00,Close | Bo,Mon,Open,14:00"
        " | Bo,Tue,Open,Close",
    ],
)
def test_open_and_close_are_those_of_each_day(checked, text):
    hours = [*range(8, 21), *range(34, 49)]  # Monday 8 to 21, and Tuesday 10 to 1 at night
    starts = pd.Timestamp("2027-01-25") + pd.to_timedelta(hours, unit="h")
    need = pd.DataFrame({"start": starts, "agents": 1})
    result = checked(text, replace(PLAIN, forecast={"file": need, "required_column": "agents"}))
    expected = [(17, 21), (41, 49), (8, 14), (34, 49)]
    assert on_duty(result) == [sum(a <= hour < b for a, b in expected) for hour in hours]
    assert result.paid_hours == 4 + 8 + 6 + 15


@pytest.mark.parametrize("seed", range(5))
def test_shifts_off_the_grid_give_the_mean_of_a_count_by_minutes(checked, seed):
    generator, lines, minutes = random.Random(seed), ["Name,Day,Start,End,Breaks"], set()
    for name in ["Ann", "Ann", "Bo", "Cy"]:
        start, end = generator.randrange(360, 600), generator.randrange(900, 1300)
        times = (f"{minute // 60:02}:{minute % 60:02}" for minute in (start, end))
        lines.append("{},Mon,{},{},12:10-12:35".format(name, *times))
        minutes |= {(name, minute) for minute in range(start, end) if not 730 <= minute < 755}
    result = checked(" | ".join(lines))
    expected = [sum(minute // 60 == hour for _, minute in minutes) / 60 for hour in range(48)]
    assert on_duty(result) == pytest.approx(expected)
    assert result.paid_hours == pytest.approx((len(minutes) + 3 * 25) / 60)
    assert any("mean number of people" in warning for warning in result.warnings)


def test_a_shift_off_the_grid_keeps_its_pay(checked, tmp_path):
    text = "Name,Day,Shift,Start,End | Ann,Mon,Early,06:15,13:45"
    assert checked(text, NAMED, out=tmp_path / "out").cost == 7.5 * 20


def test_rows_shorter_than_an_interval_give_their_mean(checked):
    result = checked("start,on_duty | Mon 08:00,1 | Mon 08:30,2 | Mon 09:00,3 | Mon 09:30,3")
    assert on_duty(result)[7:11] == [0, 1.5, 3, 0]
    assert any("mean number of people" in warning for warning in result.warnings)


def test_a_shift_on_a_public_holiday_is_worked(checked):
    result = checked("Name,Date,Start,End,Day Type | Ann,2027-01-25,09:00,17:00,Bank Holiday")
    assert on_duty(result) == at((9, 17))


def test_hours_of_sickness_beside_a_shift_draw_a_warning(checked):
    result = checked("Name,Day,Start,End,Sick Hours | Ann,Mon,09:00,17:00,0 | Bo,Mon,09:00,17:00,8")
    assert ["'Sick Hours', such as row 3" in warning for warning in result.warnings] == [True]
