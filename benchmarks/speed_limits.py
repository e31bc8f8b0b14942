"""Measure how time and memory grow with rows and load, and how soon the command starts."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from speed_staffing import ERLANG_A, ROWS, TARGETS, TWO_STAGES, Row, cpu_seconds, intervals

from queueplan import Queue, evaluate, staff

HEADINGS = ("What", "Measured")

_IMPORTS = ("-c", "import typer, numpy, scipy.special")
_STAFF = (
    "-m queueplan staff --arrival-rate 200/h --service-time 3min --patience 2min "
    "--service-level 80% --within 20s --max-abandon 5%"
)
_LONG_STAGES = {"seats": 1_000_000, "patience": 3e6, "standing_patience": 3e5}


def limits() -> Iterator[Row]:
    for name, model in (("Erlang A", ERLANG_A), ("Two stages", TWO_STAGES)):
        ratio, memory = _in_new_process(partial(_ten_times_the_rows, model))
        what = f"{name}, 1,000 Erlangs, {10 * ROWS:,} rows"
        yield f"{what}: time as a multiple of that for {ROWS:,}", f"{ratio:.1f}"
        yield f"{what}: peak memory", f"{memory:.0f} MB"
    for load, model in ((1e5, TWO_STAGES), (1e6, TWO_STAGES), (1e7, _LONG_STAGES)):
        seconds, memory = _in_new_process(partial(_slowest_evaluation, load, model))
        yield (
            f"One evaluation, {load:,.0f} Erlangs, {model['seats']:,} seats",
            f"{seconds * 1000:.0f} ms, {memory:.0f} MB",
        )
    yield _start_up()


def _in_new_process(work: Callable[[], float]) -> tuple[float, float]:
    """Return the result and the peak memory in MB, from a process that does nothing else."""
    with ProcessPoolExecutor(1, mp_context=get_context("forkserver")) as pool:
        return pool.submit(_with_memory, work).result()


def _with_memory(work: Callable[[], float]) -> tuple[float, float]:
    result, unit = work(), 1 if sys.platform == "darwin" else 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _ten_times_the_rows(model: dict[str, int]) -> float:
    few, many = (
        partial(staff, Queue(**intervals(1000, rows), **model), TARGETS)
        for rows in (ROWS, 10 * ROWS)
    )
    # In turns, so that a busy spell of the machine falls on both.
    return statistics.median(cpu_seconds(many, 1) / cpu_seconds(few, 1) for _ in range(5))


def _slowest_evaluation(load: float, model: dict[str, float]) -> float:
    """Return the longest CPU time in seconds over a range of staff levels and thresholds."""
    times = []
    for share in (0.5, 0.95, 0.999, 1, 1.001):
        queue = Queue(
            arrival_rate=load / 300, service_time=300, servers=round(share * load), **model
        )
        waits = evaluate(queue).measures.wait_served * np.array([0.1, 1, 10])
        times += [cpu_seconds(partial(evaluate, queue, within=t), 3) for t in (20, 1e6, *waits)]
    return max(times)


def _start_up() -> Row:
    with tempfile.TemporaryDirectory() as cache:
        # An installed package has its bytecode, so both get theirs from a first, untimed run.
        env = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}

        def seconds(*arguments: str) -> float:
            start = time.perf_counter()
            subprocess.run([sys.executable, *arguments], env=env, check=True, capture_output=True)
            return time.perf_counter() - start

        runs = [(seconds(*_STAFF.split()), seconds(*_IMPORTS)) for _ in range(12)][1:]
    ours, imports = np.median(runs, axis=0)
    return (
        "`queueplan staff`: time as a multiple of importing typer, NumPy and scipy.special",
        f"{ours / imports:.2f} ({ours:.2f} s, {imports:.2f} s)",
    )
