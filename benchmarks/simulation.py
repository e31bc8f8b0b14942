"""Measure how many customers the simulator handles in a second of CPU time, beside Ciw.

Both simulate the same queue: as much load as servers, lognormal service with a coefficient of
variation of 0.5, and a mean patience of one service time. The share lost shows that they agree.
"""

import math
import os
import tempfile
import time
from collections.abc import Callable

import ciw
from tables import print_table

from queueplan.models import QueueStage, Simulation, StagedQueue

CV = 0.5
CUSTOMERS, CIW_CUSTOMERS = 5_000_000, 40_000
WARM_UP = 5  # service times, which are left out of Ciw's share lost


def timed(simulate: Callable[[], tuple[float, float]]) -> tuple[float, float]:
    """Return the customers per second of CPU time, and the share lost."""
    start = time.process_time()
    customers, lost = simulate()
    return customers / (time.process_time() - start), lost


def erlang_a(servers: int) -> StagedQueue:
    stages = (QueueStage(math.inf, 1),)
    return StagedQueue(servers, 1, servers, stages, service_cv=CV, service_shape="lognormal")


def busy_day(servers: int) -> StagedQueue:
    """Return 24 intervals of two service times, with changing staff, stages and redials."""
    load = [servers * (1 + 0.5 * math.sin(index / 4)) for index in range(24)]
    stages = (QueueStage(servers // 5, 0.5, 0.05), QueueStage(math.inf, 2, 0.2))
    staff = [round(erlangs) for erlangs in load]
    return StagedQueue(load, 1, staff, stages, service_cv=CV, redial=0.5, redial_after=1)


def ours(queue: StagedQueue, interval: float | None = None) -> tuple[float, float]:
    run = Simulation(queue, interval, customers=CUSTOMERS, thresholds=[0.1])
    return run.customers, float(run.p_abandon.mean())


def theirs(servers: int) -> tuple[float, float]:
    variance, end = math.log1p(CV**2), CIW_CUSTOMERS / servers
    ciw.seed(0)
    run = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(servers)],
            service_distributions=[ciw.dists.Lognormal(-variance / 2, math.sqrt(variance))],
            reneging_time_distributions=[ciw.dists.Exponential(1)],
            number_of_servers=[servers],
        )
    )
    run.simulate_until_max_time(end)
    records = run.get_all_records()
    lost = [r.record_type == "renege" for r in records if WARM_UP < r.arrival_date < end - WARM_UP]
    return len(records), sum(lost) / len(lost)


def row(servers: int) -> list[str]:
    speed, lost = timed(lambda: ours(erlang_a(servers)))
    ciw_speed, ciw_lost = timed(lambda: theirs(servers))
    day_speed, _ = timed(lambda: ours(busy_day(servers), 2))
    return [
        f"{servers:,}",
        f"{speed / 1e6:.1f} million",
        f"{round(ciw_speed, -2):,.0f}",
        f"{lost:.1%}, {ciw_lost:.1%}",
        f"{day_speed / 1e6:.1f} million",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ["NUMBA_CACHE_DIR"] = empty_cache
        start = time.process_time()
        Simulation(erlang_a(1), customers=1)
        print(f"Compiling took {time.process_time() - start:.1f} s.")
    headings = ["Servers", "queueplan", f"Ciw {ciw.__version__}", "Lost in each", "A busy day"]
    print_table(headings, map(row, (10, 100, 1000)))


if __name__ == "__main__":
    main()
