"""Fixed servers: their check, their seats, and the cheapest number against brute force."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, Queue, Scenario, Targets, check, plan, seats, tradeoff
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.assessment import assess

COSTS = {"server": "9/h", "seat": "0.5/h", "abandon": 35}


def evening(servers=4, places=2, standing="5min", volumes=(2, 4, 3), **tables):
    starts = pd.date_range("2027-01-29 18:00", periods=len(volumes), freq="30min")
    stages = [{"places": places, "patience": "40min"}, {"patience": standing}]
    return Scenario(
        forecast=pd.DataFrame({"start": starts, "volume": volumes}),
        queue={"servers": servers, "service_time": "40min", "stages": stages},
        **tables,
    )


def with_queue(scenario, **keys):
    return replace(scenario, queue={**scenario.queue, **keys})


def test_fixed_servers_are_checked_as_the_same_schedule_is():
    rota = pd.DataFrame({"start": ["18:00", "18:30", "19:00"], "on_duty": 4})
    by_rota = check(evening(None, targets={"day": {"max_abandon": 0.5}}), rota)
    fixed = check(evening())
    assert fixed.measures == by_rota.measures
    assert (fixed.servers, fixed.cost, fixed.meets_targets) == (4, None, True)
    assert "servers" not in json.loads(by_rota.to_json())


@pytest.mark.parametrize(
    ("cost", "paid"), [("9/h", 13.5), ("60/day", 60), ("70 a week", 70), ("520/year", 10)]
)
def test_a_cost_is_paid_for_open_hours_or_open_days_or_all_year(cost, paid):
    result = check(evening(costs={"server": cost, "seat": cost, "abandon": 10}))
    assert (result.cost_of_servers, result.cost_of_seats) == pytest.approx((4 * paid, 2 * paid))
    assert result.cost == pytest.approx(6 * paid + 10 * 9 * result.measures.p_abandon)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: plan(evening()), "no shifts to plan"),
        (lambda: check(evening(), pd.DataFrame({"start": ["18:00"], "on_duty": 1})), "takes no"),
        (lambda: check(evening(), staff_column="x"), "there is none"),
        (lambda: check(evening(shift=[{"length": "1h", "wage": 1}])), r"\[\[shift\]\] is for"),
        (lambda: check(evening(staff={"shrinkage": "10%"})), "`shrinkage` under"),
        (lambda: check(evening(costs={"budget": 5})), "`budget` under"),
        (lambda: check(evening(2.5)), "`servers` must be a whole"),
        (lambda: check(evening(None, costs=COSTS)), "fixed `servers`"),
        (lambda: check(evening(costs={"server": 9})), "with a unit of time"),
        (lambda: check(evening(standing="2min..9min")), "only for seats and tradeoff"),
        (lambda: seats(scenario=evening()), "Give a target"),
        (lambda: seats(Queue(patience="1min"), scenario=evening()), "such as `patience`"),
        (lambda: tradeoff(scenario=evening()), "`server_cost` above 0"),
        (lambda: tradeoff(scenario=evening(), server_cost="9/h"), "or a target"),
        (lambda: tradeoff(scenario=evening(), server_cost=9), "`server_cost` must be"),
        (lambda: tradeoff(scenario=evening(costs=COSTS), party_size=0), "`party_size` must"),
        (lambda: tradeoff(scenario=evening(shift=[{"length": "1h", "wage": 1}])), "has shifts"),
    ],
)
def test_what_makes_no_sense_is_refused_with_its_cause(ask, cause):
    with pytest.raises(InputError, match=cause):
        ask()


def brute_force(scenario, server, seat, patiences):
    """Return the cost of every pair that meets the targets in each weather, with no pruning."""
    problem, costs = load_problem(scenario).problem, {}
    for count, places in np.ndindex(9, 9):
        servers, found = np.full(len(problem.horizon), count), []
        for minutes in patiences:
            queue = problem.demand.queue.with_stage(0, places=places)
            each = problem.with_demand(queue=queue.with_stage(1, theta=1 / (60 * minutes)))
            found.append(assess(each, servers, 0 * servers, problem.demand.headline_measures))
        if all(each.holds for each in found):
            losses = max(each.losses.sum() for each in found)
            costs[count, places] = 1.5 * (count * server + places * seat) + losses
    return costs


@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_choice_is_that_of_brute_force(seed):
    random = np.random.default_rng(seed)
    server, seat = random.uniform(4, 14), random.uniform(0.1, 1)
    costs = {"server": f"{server}/h", "seat": f"{seat}/h", "abandon": random.uniform(10, 60)}
    costs["wait"] = f"{random.choice([0, 8])}/h"
    targets = [
        None,
        {"interval": {"max_abandon": "12%"}},
        {"day": {"max_standing": "2%"}},
        {"overall": {"max_mean_wait": "2min", "max_abandon": "15%"}},
    ][seed // 2]
    # With 90 minutes, those who stand are the more patient, and seats lose customers.
    patiences = [[5], [2, 15], [90]][seed % 3]
    scenario = evening(
        volumes=random.uniform(1, 3.5, 3),
        costs=costs,
        targets=targets,
        model={"carry_over": seed % 2 == 0},
    )
    every = brute_force(scenario, server, seat, patiences)
    weather = Queue(standing_patience="..".join(f"{minutes}min" for minutes in patiences))
    best = tradeoff(weather, scenario=scenario)
    assert (best.servers, best.seats) == min(every, key=every.get)
    assert best.cost == pytest.approx(min(every.values()))
    for row in best.frontier[best.frontier["meets_targets"]].query("servers < 9").itertuples():
        if row.seats < 9:
            least = min(cost for (count, _), cost in every.items() if count == row.servers)
            assert row.cost == pytest.approx(least)


def test_a_flat_day_in_steady_state_has_the_answer_of_one_queue():
    queue = Queue(
        arrival_rate="24/h", service_time="40min", patience="40min", standing_patience="5min"
    )
    prices = {"server_cost": "9/h", "seat_cost": "0.5/h", "abandon_cost": 30}
    one = tradeoff(queue, **prices, party_size=2.5)
    scenario = evening(volumes=(12, 12), model={"carry_over": False})
    whole = tradeoff(scenario=scenario, **prices, party_size=2.5)
    assert (whole.servers, whole.seats) == (one.servers, one.seats)
    assert whole.chairs == one.chairs == np.ceil(2.5 * one.seats)
    assert whole.breakdown == pytest.approx(one.breakdown)
    assert json.loads(one.to_json()).keys() <= json.loads(whole.to_json()).keys()


def test_today_is_what_check_gives_and_the_report_speaks_the_trade(tmp_path):
    site, shares = {"kind": "restaurant", "currency": "EUR", "party_size": 3}, []
    scenario = evening(costs=COSTS, site=site)
    best = tradeoff(
        targets=Targets(max_standing="1%"),
        scenario=scenario,
        out=tmp_path,
        progress=lambda done, cost: shares.append(done),
    )
    assert best.today.cost == pytest.approx(check(scenario).cost)
    assert (best.today.servers, best.today.seats, best.today.meets_targets) == (4, 2, False)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    page = (tmp_path / "report.html").read_text("utf-8")
    for text in ("A seat holds a party", f"{3 * best.seats} chairs", "€9 for every hour that you"):
        assert text in page


def test_a_simulation_finds_the_exact_choice_or_says_that_it_is_too_close():
    scenario = evening(costs=COSTS)
    exact = tradeoff(scenario=scenario)
    simulated = tradeoff(scenario=with_queue(scenario, service_cv=0.999))
    assert simulated.method == "simulation"
    assert simulated.cost == pytest.approx(exact.cost, rel=0.01)
    is_same = (simulated.servers, simulated.seats) == (exact.servers, exact.seats)
    assert is_same or simulated.too_close_to_call


def test_a_target_on_its_limit_is_too_close_to_call():
    regular = with_queue(evening(), service_cv=0.3)
    lost = check(regular).measures.p_abandon
    targets = {"overall": {"max_abandon": lost}}
    best = tradeoff(scenario=replace(regular, targets=targets), server_cost="9/h")
    assert best.servers in (4, 5)
    assert best.too_close_to_call


def test_seats_in_any_weather_are_those_that_pass_at_both_ends():
    targets = {"day": {"max_abandon": "12%", "max_standing": "3%"}}
    result = seats(scenario=evening(5, standing="2min..20min", targets=targets))
    ends = [
        [check(evening(5, places, end, targets=targets)) for end in ("20min", "2min")]
        for places in range(result.seats + 1)
    ]
    assert [all(each.meets_targets for each in pair) for pair in ends].index(True) == result.seats
    good, bad = (each.measures for each in ends[-1])
    assert result.weather.patient.p_standing == pytest.approx(good.p_standing)
    assert (result.measures.p_abandon, result.measures.p_standing) == pytest.approx(
        (bad.p_abandon, good.p_standing)
    )
    assert "2min..20min" in result.to_html()
