import json
import math
from dataclasses import replace
from pathlib import Path

import ciw
import numpy as np
import pytest
from scipy import stats

from queueplan.inputs import units
from queueplan.models import CarryOver, QueueStage, Simulation, StagedQueue, SteadyState
from queueplan.models.simulation import run as run_module

INF = math.inf
RULES = ["hand-over", "finish"]
SHARES = ["p_queue", "p_standing", "p_block", "p_balk", "p_renege", "p_abandon", "p_answered"]
REFERENCE = Path(__file__).parents[2] / "data" / "simulated.jsonl"
OPENINGS = [json.loads(line) for line in REFERENCE.read_text().splitlines()]


def queue(rates, service_rate, servers, *stages, **settings):
    stages = tuple(QueueStage(*stage) for stage in stages)
    return StagedQueue(rates, service_rate, servers, stages, **settings)


def estimate(run, read):
    """Return a measure of the run and its standard error."""
    values = np.array([read(batch) for batch in run.batches])
    return np.asarray(read(run)), values.std(axis=0, ddof=1) / math.sqrt(len(values))


def assert_near(run, read, expected, label=""):
    # The allowance is for events that are too rare to have been seen in any batch.
    value, error = estimate(run, read)
    assert np.all(np.abs(value - expected) <= 5 * error + 3e-4), (label, value, expected, error)


def assert_agrees(run, exact, extra=()):
    names = [*SHARES, "attempt_rate", "queue_length", "occupancy", "wait_served", *extra]
    readers = {name: lambda state, name=name: getattr(state, name) for name in names}
    readers |= {
        "service_level": lambda state: state.service_level([[0], [0.3], [3]]),
        "p_renege_within": lambda state: state.p_renege_within([[0.2], [INF]]),
        "wait_cdf": lambda state: state.wait_cdf(0.4),
        "p_queue_exceeds": lambda state: state.p_queue_exceeds([[0], [2], [500]]),
    }
    for name, read in readers.items():
        assert_near(run, read, read(exact), name)
    share = exact.wait_cdf(run.wait_quantile(0.9))
    assert np.where(exact.wait_quantile(0.88) > 0, np.abs(share - 0.9) < 0.02, share > 0.88).all()


def random_stages(generator):
    stages = [
        (generator.integers(0, 5), generator.choice([0, 0.4, 2]), generator.choice([0, 0.3]))
        for _ in range(generator.integers(0, 3))
    ]
    return stages + [(INF, generator.uniform(0.3, 3), 0.1)] * generator.integers(0, 2)


def pooled(state, name, within=None):
    values = state.service_level(within) if name == "service_level" else getattr(state, name)
    weights = state.attempt_rate * (state.p_answered if name == "wait_served" else 1)
    return np.average(values, weights=weights)


def seconds(text):
    return float(units.duration(text, "time").value)


@pytest.mark.parametrize("case", OPENINGS, ids=lambda case: case["case"])
def test_openings_agree_with_an_independent_simulation(case):
    settings, interval, within = (
        dict(case["queue"]),
        seconds(case["interval"]),
        seconds(case["within"]),
    )
    stages = [
        (stage.get("places", INF), 1 / seconds(stage["patience"]), stage.get("balk", 0))
        for stage in settings.pop("stages")
    ]
    service_rate = 1 / seconds(settings.pop("service_time"))
    settings["redial_after"] = seconds(settings.get("redial_after", "10min"))
    rates = np.divide(case["volume"], interval)
    day = queue(rates, service_rate, case["servers"], *stages, **settings)
    run = Simulation(day, interval, case["at_shift_end"], thresholds=[within])
    for name, expected in case["measures"].items():
        value, error = estimate(run, lambda state, name=name: pooled(state, name, within))
        assert abs(value - expected) <= 4 * math.hypot(error, case["standard_errors"][name]), name


@pytest.mark.parametrize("seed", range(10))
def test_steady_states_agree_with_the_exact_method(seed):
    generator = np.random.default_rng(seed)
    servers = generator.integers(1, 15)
    concurrency = generator.choice([1, 1.5])
    rates = servers * concurrency * generator.uniform(0.6, 1.3, 2)
    queues = queue(rates, 1, servers, *random_stages(generator), concurrency=concurrency)
    assert_agrees(Simulation(queues, seed=seed, customers=150_000), SteadyState(queues))


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(4))
def test_intervals_agree_with_carry_over(seed, rule, cyclic):
    generator = np.random.default_rng([seed, RULES.index(rule), cyclic])
    day = queue(
        generator.uniform(3, 10, 4),
        generator.uniform(0.7, 1.5, 4),
        generator.integers(2, 10, 4),
        *random_stages(generator),
        concurrency=generator.choice([1, 1.5]),
    )
    run = Simulation(day, 1.5, rule, cyclic=cyclic, seed=seed, customers=150_000)
    exact = CarryOver(day, 1.5, rule, cyclic=cyclic)
    assert_agrees(run, exact, ["finishing_work", "after_closing"])
    for index in (1, 3):
        assert_near(run, lambda state, i=index: state.clearing_time(i), exact.clearing_time(index))


@pytest.mark.parametrize("theta", [0, 0.5])
@pytest.mark.parametrize("rule", RULES)
def test_intervals_with_no_servers_or_no_arrivals_agree_with_carry_over(rule, theta):
    day = queue([3, 0, 4, 3], 1, [0, 4, 3, 0], (4, theta))
    run, exact = Simulation(day, 1, rule, customers=100_000), CarryOver(day, 1, rule)
    for name in [*SHARES, "occupancy", "queue_length"]:
        assert_near(run, lambda state, name=name: getattr(state, name), getattr(exact, name), name)
    assert_near(run, lambda state: state.p_renege_within(0.5), exact.p_renege_within(0.5))
    assert run.wait_served[[1, 3]].tolist() == [0, INF]
    assert run.after_closing == (0, 0)
    assert run.clearing_time(3) == pytest.approx(exact.clearing_time(3), rel=0.05)


@pytest.mark.parametrize(
    ("cv", "shape"), [(0, "gamma"), (0.5, "gamma"), (2, "gamma"), (0.5, "lognormal")]
)
def test_one_server_waits_as_pollaczek_and_khinchine_say(cv, shape):
    run = Simulation(queue(0.8, 1, 1, (INF, 0), service_cv=cv, service_shape=shape), customers=3e5)
    assert_near(run, lambda state: state.wait_served, 0.8 / 0.2 * (1 + cv**2) / 2)


def test_lognormal_service_agrees_with_ciw():
    variance, lost, waits = math.log1p(1.5**2), [], []
    for seed in range(12):
        ciw.seed(seed)
        peer = ciw.Simulation(
            ciw.create_network(
                arrival_distributions=[ciw.dists.Exponential(3)],
                service_distributions=[ciw.dists.Lognormal(-variance / 2, math.sqrt(variance))],
                reneging_time_distributions=[ciw.dists.Exponential(0.5)],
                number_of_servers=[3],
            )
        )
        peer.simulate_until_max_time(800)
        records = [record for record in peer.get_all_records() if 50 < record.arrival_date < 750]
        lost.append(np.mean([record.record_type == "renege" for record in records]))
        waits.append(np.mean([r.waiting_time for r in records if r.record_type == "service"]))
    run = Simulation(queue(3, 1, 3, (INF, 0.5), service_cv=1.5, service_shape="lognormal"))
    assert abs(run.p_abandon - np.mean(lost)) < 4 * stats.sem(lost)
    assert abs(run.wait_served - np.mean(waits)) < 4 * stats.sem(waits)


def test_redials_after_a_long_delay_agree_with_the_fixed_point():
    calls = queue(10, 1, 10, (INF, 1), redial=0.6, redial_after=100)
    run, exact = Simulation(calls, customers=500_000), SteadyState(calls)
    for name in ("p_abandon", "attempt_rate"):
        assert_near(run, lambda state, name=name: getattr(state, name), getattr(exact, name))


def test_everybody_is_served_in_the_end_if_all_the_lost_redial():
    run = Simulation(queue(4, 1, 5, redial=1, redial_after=2), customers=100_000)
    assert_near(run, lambda state: state.attempt_rate * state.p_answered, 4)


def test_a_customer_who_is_handed_over_keeps_the_work_left():
    # One customer needs 1.5 and arrives at U: 1 - U is done at once, and the rest after the gap.
    day = queue([1, 0, 0], 1 / 1.5, [1, 0, 1], (INF, 0), service_cv=0)
    run = Simulation(day, 1, observed=True, customers=20_000)
    assert_near(run, lambda state: state.occupancy[2], 7 / 8)
    assert_near(run, lambda state: state.after_closing[0], 1 / 8)


def test_the_newest_service_is_the_one_finished_off_the_books():
    # The later of two arrivals comes at 2/3 on average, and so has had 1/3 of its 5.
    day = queue([2, 0], 1 / 5, [2, 1], service_cv=0)
    run = Simulation(day, 1, "finish", observed=True, customers=20_000)
    assert_near(run, lambda state: state.finishing_work, [5 - 1 / 3, 0])


def test_observed_counts_are_replayed_and_a_fraction_is_a_chance():
    day = queue(np.array([3, 7, 2.3]) / 1800, 1 / 300, 7)
    run = Simulation(day, 1800, observed=True, customers=50_000)
    assert run.attempt_rate[:2] * 1800 == pytest.approx([3, 7], rel=1e-9)
    assert_near(run, lambda state: state.attempt_rate[2] * 1800, 2.3)
    assert run.p_block[0] == 0


@pytest.mark.parametrize(("interval", "cyclic"), [(None, False), (2, False), (2, True)])
def test_forecast_error_agrees_with_quadrature(interval, cyclic):
    day = queue(np.array([6.0, 9.0]), 1, [7, 9], (INF, 1))
    points, weights = np.polynomial.hermite_e.hermegauss(5)
    volumes, times = (
        stats.gamma.ppf(0.999 * stats.norm.cdf(points), sd**-2, scale=sd**2) for sd in (0.2, 0.1)
    )
    lost = arrived = 0
    for i, j in np.ndindex(5, 5):
        scaled = replace(day, arrival_rate=day.arrival_rate * volumes[i], service_rate=1 / times[j])
        exact = CarryOver(scaled, interval, cyclic=cyclic) if interval else SteadyState(scaled)
        lost += weights[i] * weights[j] * volumes[i] * exact.p_abandon
        arrived += weights[i] * weights[j] * volumes[i]
    errors = {"volume_sd": 0.2, "service_time_sd": 0.1}
    run = Simulation(day, interval, cyclic=cyclic, customers=400_000, **errors)
    assert_near(run, lambda state: state.p_abandon, lost / arrived)


def test_forecast_error_that_can_overload_a_queue_makes_it_unstable():
    run = Simulation(queue(8, 1, [10, 20], (INF, 0)), volume_sd=0.2, customers=50_000)
    assert run.stable.tolist() == [False, True]
    assert run.wait_served[0] == INF
    assert 0.3 < run.service_level(0)[0] < 0.6


@pytest.mark.parametrize(
    "slow",
    [queue(30, 1, 10, (INF, 0.01)), queue(9.7, 1, 10, (INF, 0)), queue(2000, 1, 2000, (INF, 1))],
    ids=["long patience", "heavy traffic", "many servers"],
)
def test_slow_queues_are_warmed_up_however_little_work_is_asked_for(slow):
    run, exact = Simulation(slow, customers=100), SteadyState(slow)
    assert_near(run, lambda state: state.queue_length, exact.queue_length)
    first, error = run.batches[0].occupancy, estimate(run, lambda state: state.occupancy)[1]
    assert abs(first - exact.occupancy) <= 4 * error * math.sqrt(len(run.batches)) + 1e-9


@pytest.mark.parametrize("interval", [None, 1])
def test_standard_errors_cover_the_truth_as_often_as_they_should(interval):
    day = queue([8, 8.5], 1, 10, (INF, 0))
    truth = (CarryOver(day, interval) if interval else SteadyState(day)).p_queue[1]
    day = day if interval else day.take(np.array([1]))
    scores = []
    for seed in range(50):
        run = Simulation(day, interval, seed=seed, customers=20_000)
        value, error = estimate(run, lambda state: state.p_queue[-1])
        scores.append((value - truth) / error)
    assert abs(np.mean(scores)) < 0.5
    assert 0.75 < np.std(scores) < 1.35


def test_unstable_queues_have_the_limits_of_the_exact_methods():
    queues = queue([12, 30, 0], 1, [10, 10, 0], (2, [0, 1, 1]), (INF, 0, 0.1))
    day = queue([12, 30], 1, [10, 12], (2, 1), (INF, 0, 0.1))
    pairs = [
        (Simulation(queues), SteadyState(queues)),
        (Simulation(day, 1, cyclic=True), CarryOver(day, 1, cyclic=True)),
    ]
    for run, exact in pairs:
        for name in ["stable", *SHARES, "queue_length", "wait_served", "occupancy"]:
            assert getattr(run, name) == pytest.approx(getattr(exact, name)), name
        for name in ["service_level", "wait_cdf", "p_queue_exceeds"]:
            assert getattr(run, name)(3) == pytest.approx(getattr(exact, name)(3)), name
        assert run.wait_quantile(0.5) == pytest.approx(exact.wait_quantile(0.5))


def test_redials_can_make_a_queue_unstable():
    balking = queue(12, 1, 10, (INF, 0, 0.4), redial=[0, 0.9], redial_after=1)
    assert Simulation(balking, customers=100).stable.tolist() == [True, False]
    assert not Simulation(queue(12, 1, 10, (INF, 1), redial=1, redial_after=1)).stable


def test_a_seed_repeats_and_another_differs():
    day = queue([8, 12], 1, [9, 7], (3, 1, 0.1), service_cv=0.5, redial=0.5, redial_after=1)
    first, again, other = (Simulation(day, 2, seed=s, customers=10_000) for s in (1, 1, 2))
    assert first.wait_served.tolist() == again.wait_served.tolist()
    assert first.wait_served.tolist() != other.wait_served.tolist()


def test_a_threshold_gives_the_same_answer_whether_or_not_it_was_announced():
    day = queue([8, 12], 1, [9, 7], (INF, 1))
    told, untold = (
        Simulation(day, 2, customers=10_000, thresholds=times).extended(5_000)
        for times in ([0.3], [])
    )
    for one, other in [(told, untold), (told.batches[3], untold.batches[3])]:
        assert one.service_level(0.3).tolist() == other.service_level(0.3).tolist()
        assert one.p_renege_within(0.3).tolist() == other.p_renege_within(0.3).tolist()


def test_extending_a_run_adds_new_customers_and_leaves_the_first_as_it_was():
    run = Simulation(queue([8, 12], 1, [9, 7], (INF, 1)), 2, customers=20_000)
    before, longer = run.p_abandon, run.extended(20_000)
    assert longer.customers == pytest.approx(40_000, rel=0.05)
    assert longer.p_abandon.tolist() != before.tolist() == run.p_abandon.tolist()


def test_staff_seats_and_patience_do_not_change_the_customers():
    def simulate(servers, seats, theta):
        day = queue([20, 30, 10], 1, servers, (seats, theta), (INF, 3), service_cv=0.4)
        return Simulation(day, 1, customers=50_000)

    base, other = simulate([20, 22, 20], 4, 1), simulate([20, 22, 21], 5, 1.05)
    assert base.attempt_rate == pytest.approx(other.attempt_rate, rel=1e-12)
    pairs = np.array([[batch.p_abandon[1] for batch in run.batches] for run in (base, other)])
    assert np.std(pairs[0] - pairs[1]) < 0.25 * np.std(pairs[0])
    assert simulate([20, 22, 25], 4, 1).p_queue[1] == base.p_queue[1]


def test_a_long_queue_grows_the_buffers_up_to_a_stated_limit(monkeypatch):
    flood = queue([5000], 1, 1, (INF, 0))
    assert Simulation(flood, 1, customers=1).queue_length == pytest.approx(2500, rel=0.02)
    monkeypatch.setattr(run_module, "_MAX_PRESENT", 1024)
    with pytest.raises(ValueError, match="present at once"):
        Simulation(flood, 1, customers=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"queue": queue(9.9999, 1, 10, (INF, 0))}, "limit of 200,000,000"),
        ({"queue": queue(1e8, 1, 10), "interval": 1}, "limit of 200,000,000"),
        ({"observed": True}, "need an `interval`"),
        ({"cyclic": True}, "need an `interval`"),
        ({"at_shift_end": "leave"}, "at_shift_end"),
        ({"queue": queue(1, 1, 2, redial=1)}, "redial_after"),
        ({"queue": queue(1, 1, 2, service_shape="normal")}, "service_shape"),
        ({"queue": queue(1, 1, 2, ([1, 2], 1)), "interval": 1}, "may change"),
    ],
)
def test_what_cannot_be_simulated_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Simulation(**{"queue": queue(1, 1, 2)} | arguments)
