import json
from dataclasses import replace

import pytest

from queueplan import Queue, Targets, evaluate, frontier, seats, tradeoff
from queueplan.errors import InputError
from support.cli import answer, rows
from support.pages import number, report_in

RESTAURANT = Queue(arrival_rate="24/h", service_time="50min", patience="40min")
SEATS = (
    "seats --arrival-rate 24/h --service-time 50min --servers 20 --patience 40min "
    "--standing-patience 2min..20min --max-abandon 10.5% --max-mean-wait 3.3min --out {}"
)


def test_seats_writes_each_measure_in_the_best_and_worst_weather(tmp_path):
    found = answer(SEATS, tmp_path)
    assert found == json.loads((tmp_path / "summary.json").read_text())
    table = rows((tmp_path / "seats.csv").read_text())
    ((low, high),) = found["feasible"]
    passing = [int(row["seats"]) for row in table if row["meets_targets"] == "True"]
    assert passing == list(range(low, high + 1))
    for patience, column in (("2min", "p_abandon"), ("20min", "p_abandon_best")):
        queue = replace(RESTAURANT, servers=20, seats=2, standing_patience=patience)
        assert float(table[2][column]) == pytest.approx(evaluate(queue).measures.p_abandon)
    page = report_in(tmp_path)
    assert number(page.figures["Seats"]) == found["seats"]
    chart = page.chart("Mean wait")
    assert [chart.count(style) for style in ("window", "solid", "limit-interval")] == [1, 1, 1]


def test_with_weather_and_little_standing_room_the_page_gives_the_worst_share_seatless(tmp_path):
    found = answer(SEATS.replace("--out", "--standing 2 --out"), tmp_path)
    shown = number(report_in(tmp_path).figures["Find no seat"].rstrip("%"))
    assert shown == pytest.approx(100 * found["measures"]["p_standing"], abs=0.05)


def test_seats_for_a_schedule_shows_the_worst_interval_that_decides(site, planned, tmp_path):
    scenario = site(targets={"interval": {"max_abandon": "9%"}})
    found = seats(scenario=scenario, schedule=planned[1] / "shifts.csv", out=tmp_path)
    table = rows((tmp_path / "seats.csv").read_text())
    within = [float(row["p_abandon_worst_interval"]) <= 0.09 for row in table]
    assert within == [row["meets_targets"] == "True" for row in table]
    assert within.index(True) == found.seats > 0
    assert "Worst interval" in report_in(tmp_path).chart("Abandonment").text


def test_seats_never_overwrites_its_schedule(site, planned, tmp_path):
    schedule = tmp_path / "seats.csv"
    schedule.write_bytes((planned[1] / "shifts.csv").read_bytes())
    with pytest.raises(InputError, match="is an input"):
        seats(scenario=site(), schedule=schedule, out=tmp_path)


def test_each_cell_of_the_map_is_what_that_pair_gives(tmp_path):
    queue = replace(RESTAURANT, standing_patience="8min")
    costs = {"server_cost": "9/h", "seat_cost": "1/h", "abandon_cost": 35}
    found = tradeoff(queue, Targets(max_abandon="3.5%"), **costs, out=tmp_path)
    page = report_in(tmp_path)
    assert number(page.figures["Cost an hour"]) == pytest.approx(found.cost, abs=0.005)
    chart = page.chart("Cost above the cheapest choice")
    ticks = [tick for tick in chart.all("text", "tick") if tick.text.isdigit()]
    cells = chart.all("text", "cell")
    assert len(cells) == 98
    for cell in cells:
        servers, places = (
            next(int(t.text) for t in ticks if t.attributes[axis] == cell.attributes[axis])
            for axis in "xy"
        )
        lost = evaluate(replace(queue, servers=servers, seats=places)).measures.p_abandon
        dearer = (9 * servers + places + 35 * 24 * lost) / found.cost - 1
        if lost > 0.035:
            assert cell.text == "×"
        else:
            assert number(cell.text) == pytest.approx(dearer, abs=5e-4)


@pytest.mark.parametrize(
    "options",
    [
        "--lam 2 --mu 1 --server-cost 2 --wait-cost 1",
        "--lam 2 --mu 1 --theta1 1 --server-cost 9 --abandon-cost 1",
        "--lam 0 --mu 1 --theta1 1 --server-cost 2 --seat-cost 1 --abandon-cost 9",
        "--lam 9 --mu 1 --theta2 0 --server-cost 2 --seat-cost 1 --wait-cost 9",
    ],
)
def test_a_tradeoff_at_an_edge_still_has_its_choice_marked(options, tmp_path):
    found = answer(f"tradeoff {options} --out {{}}", tmp_path)
    page = report_in(tmp_path)
    assert number(page.figures["Servers"]) == found["servers"]
    assert page.chart("Cost").count("choice") == 1


def test_a_frontier_marks_todays_target_and_the_steps_that_fall_short(site, tmp_path):
    scenario = site(
        targets={"interval": {"max_abandon": "8%"}},
        staff={"max_on_shift": 7},
        shift=[{"length": "2h", "wage": 20}],
    )
    table = frontier(scenario, "interval.max_abandon=2%..11%", steps=4, out=tmp_path).frontier
    page = report_in(tmp_path)
    chart, short = page.chart("Cost for these 2 days"), (table["status"] == "short").sum()
    assert (chart.count("choice"), chart.count("cross")) == (1, short)
    assert short > 0
    assert "No plan was found for " in page.all("aside", "failure")[0].text
    assert number(page.figures["Cost at 8%"]) == table["cost"][1]
    assert "in every interval, 11% to 2%" in page.all("footer")[0].text
