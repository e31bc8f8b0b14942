"""The queue solved state by state, with none of the product's decomposition."""

import math

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from queueplan.models import QueueStage, StagedQueue


def staged(arrival_rate, service_rate, servers, stages, **more):
    stages = tuple(QueueStage(*stage) for stage in stages)
    return StagedQueue(arrival_rate, service_rate, servers, stages, **more)


def each_place(stages):
    """The θ and the share who balk at every place, from the head of the queue back."""
    for places, theta, *balk in stages:
        taken = 0
        while taken < places:
            taken += 1
            yield theta, sum(balk)


def place_thetas(stages):
    return (theta for theta, _ in each_place(stages))


def solve_plainly(arrival_rate, service_rate, servers, stages, within=None):
    """Every measure of a stable queue with a server; a stage is (places, θ) or (places, θ, β)."""
    leaving = [count * service_rate for count in range(1, servers + 1)]
    logs = [0.0, *np.cumsum(np.log(arrival_rate / np.array(leaving)))]
    peak, full, balks, last_balk = logs[-1], True, [], 0
    last_stage_from = sum(stage[0] for stage in stages[:-1])
    for theta, balk in each_place(stages):
        if balk == 1:
            full, last_balk = False, 1
            break
        balks.append(balk)
        leaving.append(leaving[-1] + theta)
        logs.append(logs[-1] + math.log(arrival_rate * (1 - balk) / leaving[-1]))
        peak = max(peak, logs[-1])
        endless = math.isinf(stages[-1][0]) and (len(balks) > last_stage_from or not any(balks))
        if logs[-1] < peak - 800 or (logs[-1] < peak - 60 and endless):
            full = False
            break
    p = np.exp(np.array(logs) - max(logs))
    p /= p.sum()
    rates, capacity = np.array(leaving[servers:]), servers * service_rate
    joins = p[servers:-1] * (1 - np.array(balks))
    joins_and_is_served = joins * capacity / rates
    served = p[:servers].sum() + joins_and_is_served.sum()
    thetas = np.fromiter(place_thetas(stages), float, len(rates))
    seats = stages[0][0] if stages else 0
    measures = {
        "distribution": p,
        "p_queue": p[servers:].sum(),
        "p_block": p[-1] * full,
        "p_balk": p[servers:] @ [*balks, last_balk],
        "p_renege": p[servers + 1 :] @ np.cumsum(thetas) / arrival_rate,
        "p_standing": 0.0 if math.isinf(seats) else p[servers + int(seats) :].sum(),
        "queue_length": p[servers:] @ np.arange(len(p) - servers),
        "occupancy": p @ np.minimum(np.arange(len(p)), servers) / servers,
        "wait_served": joins_and_is_served @ np.cumsum(1 / rates) / served,
    }
    measures["p_abandon"] = measures["p_renege"] + measures["p_block"] + measures["p_balk"]
    if within is not None:
        answered, gave_up = follow_arrivals(joins, capacity, thetas, within)
        measures["service_level"] = p[:servers].sum() + answered
        measures["wait_cdf"] = measures["service_level"] / served
        measures["p_renege_within"] = gave_up
    return measures


def follow_arrivals(joins, capacity, thetas, within):
    """The shares answered and given up by a time, from the chain of one customer's place."""
    # The states are: gave up, answered, and each place.
    moving_up = capacity + np.cumsum(thetas) - thetas
    moves = sparse.diags(
        [np.r_[0, 0, -moving_up - thetas], np.r_[0, moving_up]], [0, 1], format="lil"
    )
    moves[0, 2:] = thetas
    start = np.r_[0, 0, joins]
    if len(start) > 150:
        end = expm_multiply(moves.tocsr() * within, start)
    else:
        # SciPy's shortcut for a triangular matrix loses digits where rates nearly agree, as with
        # a tiny θ. A move too rare to matter keeps it from being taken.
        moves[1, 0] = 1e-200
        end = expm(moves.toarray() * within) @ start
    return end[1], end[0]


def attempts_plainly(arrival_rate, service_rate, servers, stages, redial):
    """The rate of attempts, by adding the redials of the last round until they stop growing."""
    before, attempts = 0, arrival_rate
    while attempts > before * (1 + 1e-14):
        lost = solve_plainly(attempts, service_rate, servers, stages)["p_abandon"]
        before, attempts = attempts, arrival_rate + redial * attempts * lost
    return attempts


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


def random_balking_queue(rng, most_load=60):
    """A `random_queue` whose stages may have balking, up to everybody's, and may share a θ."""
    *rates, stages = random_queue(rng, most_load)
    if len(stages) > 1 and stages[1][1] and rng.random() < 0.2:
        stages[0] = (stages[0][0], stages[1][1])
    balks = [rng.choice([0, rng.random(), 1], p=[0.3, 0.6, 0.1]) for _ in stages]
    return *rates, [(*stage, float(balk)) for stage, balk in zip(stages, balks, strict=True)]
