import math

import ciw
import numpy as np
import pytest

from queueplan.models import SteadyState
from support import reference_rows
from support.plain import staged


def queue_of(row):
    stages = [tuple(map(float, stage.split(":"))) for stage in row["stages"].split()]
    return staged(*(float(row[key]) for key in ("arrival_rate", "service_rate", "servers")), stages)


@pytest.mark.parametrize("row", reference_rows("steady.csv"))
def test_exact_measures_match_the_reference(row):
    state = SteadyState(queue_of(row))
    for name in ("p_queue", "p_abandon", "p_block", "queue_length", "wait_served", "occupancy"):
        if row[name]:
            assert getattr(state, name) == pytest.approx(float(row[name]), rel=1e-9, abs=0), name
    level = state.service_level(float(row["within"]))
    assert level == pytest.approx(float(row["service_level"]), abs=1e-8)


@pytest.mark.parametrize("row", reference_rows("normal.csv"))
def test_normal_measures_match_proposition_4(row):
    state = SteadyState(queue_of(row), "normal")
    for name in ("p_queue", "p_abandon", "queue_length"):
        assert getattr(state, name) == pytest.approx(float(row[name]), rel=1e-7, abs=0), name


@pytest.mark.parametrize("row", reference_rows("published.csv"))
def test_published_values_are_met_to_the_decimals_printed(row):
    state = SteadyState(queue_of({**row, "stages": f"{row['places']}:{row['theta']}"}))
    value = getattr(state, row["measure"])
    if row["within"]:
        value = value(float(row["within"]))
    assert round(float(value), int(row["decimals"])) == float(row["value"])


def test_erlang_a_agrees_with_a_ciw_simulation():
    ciw.seed(1)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(5)],
            service_distributions=[ciw.dists.Exponential(1)],
            reneging_time_distributions=[ciw.dists.Exponential(0.8)],
            number_of_servers=[5],
        )
    )
    simulation.simulate_until_max_time(8000)
    records = [r for r in simulation.get_all_records() if 20 < r.arrival_date < 7980]
    waits = np.array([r.waiting_time for r in records if r.record_type == "service"])

    state = SteadyState(staged(5, 1, 5, [(math.inf, 0.8)]))
    assert 1 - len(waits) / len(records) == pytest.approx(state.p_abandon, abs=0.01)
    assert (waits <= 0.25).sum() / len(records) == pytest.approx(
        state.service_level(0.25), abs=0.02
    )
    assert waits.mean() == pytest.approx(state.wait_served, rel=0.06)
