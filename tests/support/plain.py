"""The queue solved state by state, with none of the product's decomposition."""

import math

import numpy as np
from scipy.linalg import expm

from queueplan.models import QueueStage, StagedQueue


def staged(arrival_rate, service_rate, servers, stages):
    return StagedQueue(arrival_rate, service_rate, servers, tuple(QueueStage(*s) for s in stages))


def place_thetas(stages):
    for places, theta in stages:
        taken = 0
        while taken < places:
            taken += 1
            yield theta


def solve_plainly(arrival_rate, service_rate, servers, stages, within=None):
    """Every measure of a stable queue with at least one server; `stages` is (places, θ) pairs."""
    leaving = [count * service_rate for count in range(1, servers + 1)]
    logs = [0.0, *np.cumsum(np.log(arrival_rate / np.array(leaving)))]
    peak, full = logs[-1], True
    for theta in place_thetas(stages):
        leaving.append(leaving[-1] + theta)
        logs.append(logs[-1] + math.log(arrival_rate / leaving[-1]))
        peak = max(peak, logs[-1])
        if logs[-1] < peak - 800 or (logs[-1] < peak - 60 and math.isinf(stages[-1][0])):
            full = False
            break
    p = np.exp(np.array(logs) - max(logs))
    p /= p.sum()
    rates, capacity = np.array(leaving[servers:]), servers * service_rate
    joins_and_is_served = p[servers:-1] * capacity / rates
    served = p[:servers].sum() + joins_and_is_served.sum()
    thetas = np.fromiter(place_thetas(stages), float, len(rates))
    seats = stages[0][0] if stages else 0
    measures = {
        "distribution": p,
        "p_queue": p[servers:].sum(),
        "p_block": p[-1] * full,
        "p_renege": p[servers + 1 :] @ np.cumsum(thetas) / arrival_rate,
        "p_standing": 0.0 if math.isinf(seats) else p[servers + int(seats) :].sum(),
        "queue_length": p[servers:] @ np.arange(len(p) - servers),
        "occupancy": p @ np.minimum(np.arange(len(p)), servers) / servers,
        "wait_served": joins_and_is_served @ np.cumsum(1 / rates) / served,
    }
    measures["p_abandon"] = measures["p_renege"] + measures["p_block"]
    if within is not None:
        moves = np.diag(-rates) + np.diag(rates[1:], -1) if len(rates) else np.zeros((0, 0))
        # SciPy's shortcut for a triangular matrix loses digits where rates nearly agree, as with
        # a tiny θ. A move too rare to matter keeps it from being taken.
        moves[:1, 1:2] = 1e-200
        late = expm(moves * within).sum(axis=1)
        measures["service_level"] = served - joins_and_is_served @ late
    return measures


def random_queue(rng, most_load=60):
    """A stable queue of up to three stages, as the arguments of `solve_plainly`."""
    service_rate = float(10 ** rng.uniform(-1, 1))
    load = float(10 ** rng.uniform(-1, math.log10(most_load)))
    servers = max(1, round(load * rng.uniform(0.5, 1.5)))
    stages = [
        (int(rng.integers(0, 15)), float(service_rate * 10 ** rng.uniform(-1.5, 1.2)))
        for _ in range(rng.integers(0, 4))
    ]
    if stages and rng.random() < 0.2:
        stages[0] = (stages[0][0], 0.0)
    if stages and rng.random() < 0.5:
        stages[-1] = (math.inf, float(service_rate * 10 ** rng.uniform(-0.5, 1.2)))
    return load * service_rate, service_rate, servers, stages
