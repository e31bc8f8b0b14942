"""The definitions of service level, short abandons and percentiles, alone and aggregated."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from queueplan import InputError, Queue, Stage, Targets, staff
from queueplan.models import CarryOver, QueueStage, StagedQueue, SteadyState
from queueplan.service import structure
from queueplan.service.measures import Definitions
from queueplan.service.performance import Performance
from support.cli import refusal
from support.contracts import Fates
from support.plain import staged

STAGES = [(3, 0.4, 0.1), (5, 3.0, 0.3)]
RATES, SERVERS = np.array([2.0, 9.0, 5.0]), np.array([3, 6, 6])
WITHIN, SHORT = 0.2, 0.05
MEASURES = {
    **{
        of: Definitions(WITHIN, of, SHORT).measure("service_level")
        for of in ("offered", "answered", "removed")
    },
    "counted": Definitions(short_abandon=SHORT).measure("p_abandon_counted"),
}
PERCENTILE = Definitions(percentile=0.9).measure("wait_percentile")
FACTORS, CHANCES = (0.7, 1.4), (0.6, 0.4)


def performance(measure, factor=1.0, rows=slice(None)):
    queue = staged(RATES[rows] * factor, 1, SERVERS[rows], STAGES)
    return Performance.of(SteadyState(queue), [measure])


def over_forecast_error(measure):
    """The intervals are joined out of order, as the openings of a plan may be."""
    order = np.array([1, 2, 0])
    nodes = [
        Performance.joined([performance(measure, factor, rows) for rows in ([2], [0, 1])], order)
        for factor in FACTORS
    ]
    return Performance.mixed(nodes, CHANCES)


def outcomes(rows):
    return [
        (chance * factor * RATES[row], Fates(factor * RATES[row], SERVERS[row], STAGES))
        for row in rows
        for factor, chance in zip(FACTORS, CHANCES, strict=True)
    ]


@pytest.mark.parametrize("name", MEASURES)
def test_a_definition_is_pooled_by_its_own_denominator(name):
    measure = MEASURES[name]
    pooled = over_forecast_error(measure)

    def expected(rows):
        parts = (rate * np.array(f.ratios(WITHIN, SHORT)[name]) for rate, f in outcomes(rows))
        return np.divide(*sum(parts))

    assert pooled.values[measure] == pytest.approx([expected([row]) for row in range(3)])
    assert pooled.aggregate(measure) == pytest.approx(expected(range(3)))


def test_a_percentile_is_a_root_of_the_pooled_distribution():
    pooled = over_forecast_error(PERCENTILE)

    def expected(rows):
        fates = outcomes(rows)

        def surplus(wait):
            return sum(rate * (f.within(wait)[0] - 0.9 * f.served) for rate, f in fates)

        return brentq(surplus, 0, 20)

    assert pooled.values[PERCENTILE] == pytest.approx([expected([row]) for row in range(3)])
    for rows in ([0, 1], [0, 2], [0, 1, 2]):
        assert pooled.aggregate(PERCENTILE, np.array(rows)) == pytest.approx(expected(rows))


def test_a_pooled_percentile_is_endless_only_if_enough_wait_for_ever():
    def pooled(unstable_rate):
        queue = staged([100, unstable_rate], [1, unstable_rate / 2], [102, 1], [(math.inf, 0)])
        return Performance.of(SteadyState(queue), [PERCENTILE]).aggregate(PERCENTILE)

    alone = SteadyState(staged(100, 1, 102, [(math.inf, 0)]))
    assert alone.wait_quantile(0.9) < pooled(2) < alone.wait_quantile(0.95)
    assert pooled(100) == math.inf


@pytest.mark.parametrize("measure", [*MEASURES.values(), PERCENTILE], ids=[*MEASURES, "percentile"])
def test_carry_over_settles_to_the_same_definitions(measure):
    day = CarryOver(staged(np.full(3, 9.0), 1, 6, STAGES), 20)
    steady = SteadyState(staged(9, 1, 6, STAGES))
    assert measure.read(day)[1] == pytest.approx(measure.read(steady), rel=1e-4)


def test_redials_weigh_an_interval_by_its_attempts():
    stages = tuple(QueueStage(*stage) for stage in STAGES)
    state = SteadyState(StagedQueue(RATES, 1, SERVERS, stages, redial=0.7))
    lost = Definitions().measure("p_abandon")
    share = Performance.of(state, [lost]).aggregate(lost)
    assert state.attempt_rate.sum() == pytest.approx(RATES.sum() / (1 - 0.7 * share))


def test_capacity_bounds_hold_with_balking_redials_and_concurrency():
    rng = np.random.default_rng(5)

    def some(values):
        return rng.choice(values, 400)

    stages = tuple(
        QueueStage(some([0, 2, 9]), some([0, 0, 0.5]), some([0, 0, 0.4, 1])) for _ in range(2)
    )
    more = {"concurrency": some([1, 1.5, 3]), "redial": some([0, 0.5, 0.9])}
    queue = StagedQueue(rng.uniform(1, 20, 400), 1, some([1, 3, 6]), stages, **more)
    state = SteadyState(queue)
    for bound, value in (
        (structure.least_lost, state.p_abandon),
        (structure.least_blocked, state.p_block),
        (structure.least_standing, state.p_standing),
    ):
        assert (bound(queue) <= value + 1e-9).all()
        assert (bound(queue) > 0.3).any()


def test_staff_does_not_stop_where_the_removed_level_is_met_by_giving_up():
    stages = [(8, 0.1, 0), (math.inf, 40, 0)]
    met = [
        np.divide(*Fates(24, servers, stages, 25).ratios(0.5, 0)["removed"]) >= 0.7
        for servers in range(30)
    ]
    last_miss = max(servers for servers in range(30) if not met[servers])
    assert met[0]
    queue = Queue(
        arrival_rate=24, service_rate=1, stages=[Stage(n, theta=theta) for n, theta, _ in stages]
    )
    targets = Targets(service_level=0.7, within=0.5, service_level_of="removed")
    assert staff(queue, targets).servers == last_miss + 1


def test_a_level_that_giving_up_alone_meets_needs_a_target_on_losses():
    queue = Queue(arrival_rate="200/h", service_time="3min", patience="10s")
    level = {"service_level": "80%", "within": "20s", "service_level_of": "removed"}
    with pytest.raises(InputError, match="no servers at all"):
        staff(queue, Targets(**level))
    with_losses = staff(queue, Targets(**level, max_abandon="5%"))
    assert with_losses.servers == staff(queue, Targets(max_abandon="5%")).servers


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--balk 120%", "--balk must lie between 0% and 100%"),
        ("--seats 3 --standing-balk 40", "for 40% add the %"),
        ("--standing-balk 40%", "nobody ever stands"),
        ("--redial -1%", "--redial must lie between"),
        ("--redial-after 3", "--redial-after needs --redial"),
        ("--redial 50% --redial-after 0", "must be above 0"),
        ("--redial 50% --redial-after 5min", "has a unit"),
        ("--redial 50% --service-cv 20%", "give --redial-after"),
        ("--service-cv 20", "for 20% add the %"),
        ("--service-shape normal", "lognormal"),
        ("--concurrency 0.5", "from 1 to 100"),
        ("--service-level-of answered", "needs --within"),
        ("--service-level-of handled --within 1", "Unknown --service-level-of"),
        ("--percentile 100%", "--percentile must be above 0"),
        ("--short-abandon inf", "finite"),
        ("--balk 100% --max-mean-wait 1", "everybody balks"),
        ("--balk 100% --seats 4 --max-block 1%", "everybody balks"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(options, cause):
    assert cause in refusal(f"staff --lam 9 --mu 1 --theta1 1 --max-abandon 5% {options}")


def test_balking_alone_is_a_loss_but_not_a_counted_one():
    queue = Queue(arrival_rate=9, service_rate=1, balk="30%")
    assert staff(queue, Targets(max_abandon="5%")).measures.p_balk > 0
    with pytest.raises(InputError, match="leaves out those who balk"):
        staff(queue, Targets(max_abandon="5%", short_abandon=0.1))
