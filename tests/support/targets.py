"""Targets, judged on the state-by-state solution."""

from queueplan import Queue, Stage

MEASURE_OF = {
    "max_abandon": "p_abandon",
    "max_block": "p_block",
    "max_queueing": "p_queue",
    "max_standing": "p_standing",
    "max_mean_queue": "queue_length",
    "service_level": "service_level",
    "max_mean_wait": "wait_served",
    "max_occupancy": "occupancy",
}


def missed(measures, targets):
    return [
        key
        for key, name in MEASURE_OF.items()
        if key in targets and (measures[name] > targets[key]) != (key == "service_level")
    ]


def targets_near(rng, measures, within, spread=0.2):
    """One to three targets, each close to what these measures give."""
    usable = [key for key, name in MEASURE_OF.items() if 1e-6 < measures[name] < 0.999]
    chosen = rng.permutation(usable)[: rng.integers(1, 4)].tolist()
    odds = {key: measures[MEASURE_OF[key]] / (1 - measures[MEASURE_OF[key]]) for key in chosen}
    moved = {key: value * rng.uniform(1 - spread, 1 + spread) for key, value in odds.items()}
    return {key: value / (1 + value) for key, value in moved.items()} | {"within": within}


def public_queue(arrival_rate, service_rate, servers, stages):
    return Queue(
        arrival_rate=arrival_rate,
        service_rate=service_rate,
        servers=servers,
        stages=[Stage(places, theta=theta) for places, theta in stages],
    )
