"""Teams as people save them. Every person here is made up."""

import io
from dataclasses import replace
from datetime import date, datetime

import pandas as pd
import pytest

from queueplan import InputError, Scenario, frontier, plan, seats
from queueplan.clock import DAY
from queueplan.inputs.scenario.problem import load_problem
from queueplan.inputs.team.weekly_times import parse_availability
from queueplan.sites.listing import list_sites
from queueplan.sites.resume import fingerprint
from support.scenarios import frame, needing, queueing
from support.teams import CASES, HOUR, at

DAYS = {"name": "day", "length": "8h", "wage": 20}
FULL = {"name": "full", "min_hours": 40, "max_hours": 40, "max_shifts": 5}
ANN = "name,contract\nAnn,full\n"
MONDAY = (date(2027, 2, 1) - date(1970, 1, 1)).days


@pytest.fixture
def load(tmp_path):
    """Loads a site that never closes, from Monday 2027-02-01, with files given as their text."""

    def loaded(people=ANN, days=7, contract=FULL, forecast=None, tables=None, **roster):
        roster["people"] = people
        for key in ("people", "leave", "previous"):
            if isinstance(text := roster.get(key), str):
                roster[key] = tmp_path / f"{key}.csv"
                roster[key].write_text(text, encoding="utf-8")
        tables = {"roster": roster, "contract": contract, **(tables or {})}
        scenario = needing([1] * 24 * days, DAYS, start="2027-02-01", **tables)
        return load_problem(replace(scenario, forecast=scenario.forecast | (forecast or {})))

    return loaded


def test_a_case_is_read_with_its_files_as_inputs():
    loaded = load_problem(Scenario.load(CASES / "shop" / "scenario.toml"))
    first = loaded.team.people[0]
    assert (first.name, first.min_hours, first.max_hours) == ("full001", (32,), (32,))
    assert first.leave == ((at(loaded.problem, 2), at(loaded.problem, 3)),)
    assert loaded.team.rest == 11 * HOUR
    assert {"people.csv", "leave.csv"} < {path.name for path in loaded.inputs}
    assert "6 people (2 full, 2 part and 2 flex), with 1 period of leave" in loaded.description
    assert not loaded.warnings


CLEAN = (
    "name,contract,min_hours,available,prefers_off,wage\n"
    'José Paz,full,37.5,"mon-fri 09:00-17:00, sat 22:00-06:00","sun, 2027-02-03",21.5\n'
    "007,full,,,,\nNA,full,,,,\n"
)


@pytest.mark.parametrize(
    "text",
    [
        "Team list\n\nEmployee;Contract Type;Min. hours;Availability;Prefers off;Wage (EUR/h)\n"
        " José  Paz ;FULL;37,5;Mo-Fr 9-17, Sa 22-6;Sunday, 03.02.2027;21,50 €\n007;Full\nNA;full\n",
        "First name\tLast name\tContract\tGuaranteed hours\tAvailable\tWishes\tHourly rate\tAge\n"
        "Jose\u0301\tPaz\tfull\t37:30\tweekdays 9am to 5pm; Saturdays 10pm-6am\t"
        "Feb 3, 2027 and Sundays\t$21.50/h\t30\n"
        "007\t\tfull\t-\tany\tnone\n\tNA\tfull\nTotal\t\t\t40\n",
        pd.read_csv(io.StringIO(CLEAN), dtype=str, keep_default_na=False).set_index("name"),
    ],
)
def test_people_read_the_same_however_they_were_saved(load, text):
    team = load(text).team
    assert team == load(CLEAN).team
    assert [person.name for person in team.people] == ["José Paz", "007", "NA"]
    first = team.people[0]
    assert (first.min_hours, first.wage) == ((37.5,), 21.5)
    assert first.prefers_off == {MONDAY + 2, MONDAY + 6}


def test_the_last_person_is_not_taken_for_a_footer(load):
    team = load("name;contract;wage\nAnn;full;20\nBo;full;21\nPage Total;full;\n").team
    assert [person.wage for person in team.people] == [20, 21, None]


def test_one_workbook_holds_people_and_leave(load, tmp_path):
    book = tmp_path / "team.xlsx"
    with pd.ExcelWriter(book) as writer:
        people = pd.DataFrame({"Name": ["007"], "Contract": "full", "Wishes": [date(2027, 2, 7)]})
        people.to_excel(writer, sheet_name="People", index=False)
        leave = {"Name": [7], "From": [datetime(2027, 2, 2)], "To": [datetime(2027, 2, 3)]}
        pd.DataFrame(leave).to_excel(writer, sheet_name="Leave", index=False)
    (person,) = load(book, leave=book).team.people
    assert person.leave == (((MONDAY + 1) * DAY, (MONDAY + 3) * DAY),)
    assert (person.prefers_off, person.min_hours) == ({MONDAY + 6}, (24,))


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("mon 9-5", [(9, 17)]),
        ("mon 9-12", [(9, 12)]),
        ("mon 12-8", [(12, 20)]),
        ("mon 11-12pm", [(11, 12)]),
        ("mon 9-12am", [(21, 24)]),
        ("mon 1-5pm", [(13, 17)]),
        ("mon 9am-5", [(9, 17)]),
        ("mon 07:00-07:00", [(7, 31)]),
        ("Mon: 0930\u20131730", [(9.5, 17.5)]),
        ("mon 9-12, 14-18", [(9, 12), (14, 18)]),
        ("mon, wed 9-13", [(9, 13), (57, 61)]),
        ("9-13 mon, 10-14 tue", [(9, 13), (34, 38)]),
        ("mon after 3pm; tue until noon", [(15, 36)]),
        ("mon all day, tue off, wed 18:00-24:00", [(0, 24), (66, 72)]),
        ("sat to mon", [(120, 192)]),
        ("sun 22:00-06:00, mon 06:00-09:00", [(166, 177)]),
        ("none", []),
        ("mon-sun", None),
        ("00:00-24:00", None),
    ],
)
def test_availability_in_hours_from_monday(text, hours):
    windows = parse_availability(text)
    assert (windows if windows is None else [(a / HOUR, b / HOUR) for a, b in windows]) == hours


@pytest.mark.parametrize(
    "text",
    [
        "not wed",
        "mornings",
        "2-6",
        "after 3",
        "25:00-26:00",
        "9",
        "no weekends",
        "sat off",
        "mon-fri 9-17; wed off",
        "mon-fri 9-17; wed 9-12",
        "mon 9-17 no wed",
    ],
)
def test_doubtful_availability_is_refused(load, text):
    with pytest.raises(InputError, match="row 2, column 'available'"):
        load(f"name,contract,available\nAnn,full,{text}\n")


@pytest.mark.parametrize(
    ("rows", "hours", "guaranteed"),
    [
        ("name,from,to\n", None, 40),
        ("name,date\nAnn,2027-02-02", (24, 48), 32),
        ("name,from,to\nann,2027-02-02,", (24, 48), 32),
        ("Name;Start date;End date\nAnn;04/02/2027;05/02/2027", (72, 120), 24),
        ("name,from,to\nAnn,02/04/2027,02/05/2027", (72, 120), 24),
        ("name,from,to\nAnn,2027-02-02 00:00,2027-02-03 00:00", (24, 48), 32),
        ("name,from,to\nAnn,2027-02-02 13:00,2027-02-02 15:00", (37, 39), 40),
        ("name,date,from,to\nAnn,2027-02-02,13:00,15:00", (37, 39), 40),
        ("name,from,to\nAnn,2027-01-31,2027-02-08", (-24, 192), 0),
    ],
)
def test_leave_and_the_hours_that_it_takes(load, rows, hours, guaranteed):
    (person,) = load(leave=rows).team.people
    spans = [tuple((edge - MONDAY * DAY) / HOUR for edge in span) for span in person.leave]
    assert spans == ([hours] if hours else [])
    assert person.min_hours == person.max_hours == (guaranteed,)


def test_leave_takes_only_working_days_and_spares_own_hours(load):
    people = "name,min_hours,available\nAnn,,mon-fri\nBo,,22:00-06:00\nCy,40,\n"
    leave = "name,from,to\nAnn,2027-02-05,2027-02-07\nBo,2027-02-03,\nCy,2027-02-03,\n"
    team = load(people, leave=leave).team
    assert [(*each.min_hours, *each.max_hours) for each in team.people] == [
        (32, 32),
        (32, 32),
        (40, 40),
    ]


@pytest.mark.parametrize(
    ("days", "guaranteed"), [(2, (16,)), (5, (40,)), (10, (40, 120 / 7)), (14, (40, 40))]
)
def test_a_part_week_guarantees_its_share(load, days, guaranteed):
    (person,) = load(days=days).team.people
    assert person.min_hours == pytest.approx(guaranteed)
    assert set(person.max_hours) == {40}


def test_previous_shifts_keep_their_true_times_across_a_clock_change(load):
    previous = (
        "name,shift,start,end,breaks\nAnn,day,2026-10-24 22:00+02:00,2026-10-25 05:00+01:00,\n"
        "Ann,day,2027-01-31 22:00,06:00,\nGone,day,2027-01-31 09:00,17:00,\n"
        "Ann,day,2027-02-01 22:00,06:00,\n"
    )
    loaded = load(previous=previous, forecast={"timezone": "Europe/Berlin"})
    autumn, last = loaded.team.people[0].previous
    assert autumn.end - autumn.start == 8 * HOUR
    assert last == (at(loaded.problem, -1, 22), at(loaded.problem, 0, 6))
    assert ["1 shift from" in loaded.warnings[0], "'Gone'" in loaded.warnings[1]] == [True, True]


LEAVE = "name,from,to\n"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"people": ANN + "Bo,ful\n"}, "row 3.*'ful' is not a known contract.*'full'"),
        ({"people": ANN + "Bo,\n"}, "row 3.*empty cell is not a known contract"),
        ({"people": ANN + " ANN ,full\n"}, "row 3.*is also in row 2"),
        ({"people": ANN + ",full\n"}, "row 3.*needs a name"),
        ({"people": "name,contract\n"}, "lists no people"),
        ({"people": "Ann,full\n"}, "has no header"),
        ({"people": "name,avaliable\nAnn,9-17\n"}, "did you mean available"),
        ({"people": "name,max_huors\nAnn,9\n"}, "did you mean max_hours"),
        ({"people": "name,wage,pay\nAnn,9,9\n"}, "two columns for wage"),
        ({"people": "name,prefers_off\nAnn,mon,tue\n"}, "row 2 has 3 cells"),
        ({"people": "name,prefers_off\nAnn,someday\n"}, "row 2.*not a weekday or a full date"),
        ({"people": "name,min_hours,max_hours\nAnn,30,20\n"}, "row 2.*above the row's max_hours"),
        ({"people": "name,max_hours\nAnn,20\n"}, "row 2.*below the min_hours"),
        ({"people": "name,min_hours,max_hours\nAnn,48,48\n"}, "row 2.*more than any week"),
        ({"people": "name\n" + "\n".join(map(str, range(2001)))}, "limit of 2,000"),
        ({"days": 92}, "limit of 13 weeks"),
        ({"leave": LEAVE + "Anne,2027-02-02,\n"}, "row 2.*'Anne' is not a known person"),
        ({"leave": LEAVE + "Ann,2027-02-02,2027-02-01\n"}, "row 2.*before it starts"),
        ({"leave": LEAVE + "Ann,02/03/2027,03/02/2027\n"}, "row 2.*`date_order`"),
        ({"leave": "name,from,too\nAnn,2027-02-02,2027-02-04\n"}, "did you mean to"),
        ({"leave": "name,date,days\nAnn,2027-02-02,3\n"}, "'days'"),
        ({"leave": "name,start date,back\nAnn,2027-02-02,2027-02-05\n"}, "headed to or end"),
        ({"previous": "name,start,end\nAnn,2027-02-01 09:00,17:00\n"}, "no shift before"),
        ({"previous": LEAVE, "forecast": {"repeat": True}}, "`repeat`"),
        ({"contract": FULL | {"shifts": ["dya"]}}, r'\[\[contract\]\] "full".*did you mean day'),
        ({"contract": FULL | {"max_hours": 30}}, "`min_hours` .40. is above"),
        ({"contract": FULL | {"max_shifts": 4}}, "No week.*`max_shifts` allows 4"),
        ({"contract": FULL | {"days_off_in_row": 3}}, "No week.*`days_off_in_row`"),
        ({"contract": FULL | {"max_days_in_row": 1}}, "No week.*`max_days_in_row`"),
        ({"contract": {"name": "full", "max_hours": 7}}, "No week.*shortest shift"),
        ({"rest": "40h"}, "No week.*`rest`"),
        ({"contract": [FULL, FULL]}, "Another contract"),
        ({"contract": None}, r"needs at least one \[\[contract"),
        ({"tables": {"roster": None}}, r"needs a \[roster"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_cause(load, given, message):
    with pytest.raises(InputError, match=message):
        load(**given)


def test_unused_columns_are_named(load):
    loaded = load("name,email,holiday\nAnn,a@example.com,2027-02-02\n")
    assert "'email', 'holiday'" in loaded.description
    assert "nothing is read from 'holiday'" in loaded.warnings[0]


def test_the_fingerprint_follows_the_team_and_not_its_file(load):
    same = pd.DataFrame({"name": ["Ann"]})
    assert fingerprint(load()) == fingerprint(load(same))
    assert fingerprint(load()) != fingerprint(load(same.assign(wage=25)))


def test_the_previous_roster_is_not_overwritten(tmp_path):
    last = tmp_path / "roster.csv"
    last.write_text("name,start,end\nAnn,2027-01-24 09:00,17:00\n")
    roster = {"people": pd.DataFrame({"name": ["Ann"]}), "previous": last}
    with pytest.raises(InputError, match=r"roster\.csv is an input"):
        plan(needing([1] * 8, DAYS, roster=roster, contract={"name": "any"}), out=tmp_path)


def test_many_sites_split_the_team():
    forecast = pd.concat(frame(required=[1] * 8).assign(queue=name) for name in ("North", "South"))

    def teams(**columns):
        scenario = Scenario(
            forecast={"file": forecast, "required_column": "required", "queue": "*"},
            shift=[DAYS],
            roster={"people": pd.DataFrame({"name": ["Ann", "Bo", "Cy"], **columns})},
            contract=[{"name": "any"}],
        )
        return [[each.name for each in site.load().team.people] for site in list_sites(scenario)]

    assert teams(site=["north", "South", "North"]) == [["Ann", "Cy"], ["Bo"]]
    with pytest.raises(InputError, match="column headed site"):
        teams()
    with pytest.raises(InputError, match=r"row 4.*'Nort' is not a known queue"):
        teams(site=["North", "South", "Nort"])


def test_a_frontier_rosters_each_step_and_seats_need_no_team():
    alone = queueing([6, 6], {"interval": {"max_abandon": "5%"}}, model={"carry_over": False})
    people = pd.DataFrame({"name": list("abcdefghijkl"), "wage": 40})
    staffed = replace(alone, roster={"people": people}, contract={"name": "any"})
    costs = [
        frontier(each, "max_abandon=5%..20%", steps=2).frontier["cost"] for each in (alone, staffed)
    ]
    assert costs[1].tolist() == (2 * costs[0]).tolist()
    schedule = frame(every="30min", on_duty=[5, 5])
    found = [seats(scenario=each, schedule=schedule).seats for each in (alone, staffed)]
    assert found[0] == found[1]
