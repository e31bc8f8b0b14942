import math
from itertools import groupby

import numpy as np
import pytest

from queueplan.inputs import units
from queueplan.models import CarryOver, QueueStage, StagedQueue, SteadyState
from support import reference_rows
from support.simulator import simulate

RULES = ["hand-over", "finish"]
SHARES = ["p_abandon", "p_renege", "p_block", "p_queue", "p_standing", "occupancy"]
MEASURES = [*SHARES, "p_answered", "queue_length", "wait_served"]
OPENINGS = {
    key: list(rows)
    for key, rows in groupby(
        reference_rows("carry_over.csv"), lambda row: (row["case"], row["at_shift_end"])
    )
}


def seconds(text):
    return float(units.duration(text, "time").value)


def queue(rates, service_rate, servers, *stages):
    stages = tuple(QueueStage(*stage) for stage in stages)
    return StagedQueue(np.array(rates, dtype=float), service_rate, np.array(servers), stages)


@pytest.mark.parametrize(("case", "rule"), OPENINGS)
def test_the_reference_openings_are_met(case, rule):
    rows = OPENINGS[case, rule]
    length, pairs = seconds(rows[0]["interval"]), [s.split(":") for s in rows[0]["stages"].split()]
    solved = CarryOver(
        queue(
            [float(row["volume"]) / length for row in rows],
            1 / seconds(rows[0]["service_time"]),
            [int(row["servers"]) for row in rows],
            *((float(places), 1 / seconds(patience)) for places, patience in pairs),
        ),
        length,
        rule,
    )
    found = {name: getattr(solved, name) for name in ("p_abandon", "p_queue", "queue_length")}
    found["service_level"] = solved.service_level(seconds(rows[0]["within"]))
    for name, values in found.items():
        assert values == pytest.approx([float(row[name]) for row in rows], abs=1e-3), name


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize(
    ("rate", "servers", "stages"),
    [
        (5, 6, []),
        (5, 7, [(math.inf, 0)]),
        (50, 40, [(6, 2), (20, 5)]),
        (300, 295, [(10, 0.6), (math.inf, 2)]),
        (3, 2, [(2, 0), (3, 4), (math.inf, 0.5)]),
        (3, 0, [(math.inf, 1)]),
        (0.01, 3, [(math.inf, 1)]),
    ],
)
def test_a_long_constant_day_converges_to_steady_state(rate, servers, stages, cyclic):
    day = queue([rate] * 40, 1, [servers] * 40, *stages)
    solved, steady = CarryOver(day, 4, cyclic=cyclic), SteadyState(day)
    rows = slice(None) if cyclic else slice(30, 31)
    for name in MEASURES:
        assert getattr(solved, name)[rows] == pytest.approx(getattr(steady, name)[rows], abs=1e-6)
    for within in (0, 0.1, 4, 5):
        expected = steady.service_level(within)[rows]
        assert solved.service_level(within)[rows] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("stages", [[(2, 0.3), (2, 1.5)], [(1, 0.2), (math.inf, 1)]])
def test_a_simulation_agrees(rule, stages):
    rates, servers, within = [3, 6, 4, 2], [3, 6, 1, 3], 0.4
    solved = CarryOver(queue(rates, 0.8, servers, *stages), 1, rule)
    for name, values in simulate(rates, 0.8, servers, stages, 1, rule, within, 6000, 1).items():
        exact = getattr(solved, name)
        if callable(exact):
            exact = exact(0 if name == "p_queue_exceeds" else within)
        assert exact == pytest.approx(values, abs=0.015, rel=0.03), name


@pytest.mark.parametrize("rule", RULES)
def test_a_cycle_is_the_middle_of_many_such_days(rule):
    rates, servers, stages = [2, 9, 5], [4, 7, 2], [(3, 0.1), (math.inf, 0.4)]
    cycle = CarryOver(queue(rates, 1, servers, *stages), 0.5, rule, cyclic=True)
    days = CarryOver(queue(rates * 80, 1, servers * 80, *stages), 0.5, rule)
    for name in [*MEASURES, "finishing_work"]:
        assert getattr(cycle, name) == pytest.approx(getattr(days, name)[150:153], abs=1e-5), name
    assert cycle.service_level(0.7) == pytest.approx(days.service_level(0.7)[150:153], abs=1e-5)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(12))
def test_cutting_the_intervals_in_three_changes_nothing(seed, rule):
    rng = np.random.default_rng(seed)
    size = rng.choice([2, 30, 200])
    rates, servers = size * rng.random(5), rng.integers(0, 1.3 * size + 2, 5)
    stages = [(rng.integers(0, 9), rng.choice([0, 1])), (rng.choice([4, math.inf]), seed % 3)]
    whole = CarryOver(queue(rates, 1, servers, *stages), 1.5, rule)
    thirds = CarryOver(queue(rates.repeat(3), 1, servers.repeat(3), *stages), 0.5, rule)

    def joined(values):
        return pytest.approx(values.reshape(-1, 3).mean(axis=1), abs=1e-5, rel=1e-6)

    for name in [*SHARES, "queue_length", "p_answered"]:
        assert getattr(whole, name) == joined(getattr(thirds, name)), name
    for within in (0.08, 0.9):
        assert whole.service_level(within) == joined(thirds.service_level(within))


def test_a_backlog_grows_as_far_as_it_must():
    solved = CarryOver(queue([500, 500, 0], 1, [0, 0, 0], (math.inf, 0)), 2)
    assert solved.queue_length == pytest.approx([500, 1500, 2000])
    assert solved.p_abandon == pytest.approx([1, 1, 0])


def test_a_cycle_that_takes_in_more_than_it_serves_is_unstable():
    def cycle(rate):
        return CarryOver(queue([rate, 1], 1, [2, 2], (math.inf, 0)), 3, cyclic=True)

    assert cycle(2.5).stable.all()
    assert not cycle(3).stable.any()
    assert cycle(3).service_level(1).tolist() == [0, 0]


def test_a_misspelt_rule_for_the_end_of_a_shift_is_refused():
    with pytest.raises(ValueError, match="'hand-over' or 'finish', not 'handover'"):
        CarryOver(StagedQueue([1, 1], 1, [2, 1]), 1, "handover")


@pytest.mark.parametrize("within", [2.5, 7, 5000])
def test_a_deadline_long_after_closing_does_not_depend_on_the_length_of_intervals(within):
    stages = (QueueStage(math.inf, 0.02),)
    whole = CarryOver(StagedQueue([6], 1, [2], stages), 8)
    pieces = CarryOver(StagedQueue([6] * 8, 1, [2] * 8, stages), 1)
    expected = whole.p_answered if within > 100 else whole.service_level(within)
    assert pieces.service_level(within).mean() == pytest.approx(expected[0], abs=1e-4)


def test_an_array_of_thresholds_broadcasts_with_the_intervals():
    solved = CarryOver(queue([3, 6, 4], 1, [3, 5, 2], (math.inf, 0.5)), 1)
    thresholds = np.array([0, 0.2, 1.5])
    one_by_one = np.array([solved.service_level(within) for within in thresholds])
    assert solved.service_level(thresholds[:, None]) == pytest.approx(one_by_one)
    assert solved.service_level(thresholds) == pytest.approx(one_by_one.diagonal())
    unstable = CarryOver(queue([9, 9], 1, [2, 2], (math.inf, 0)), 1, cyclic=True)
    assert unstable.service_level(thresholds[:, None]).tolist() == [[0, 0]] * 3
