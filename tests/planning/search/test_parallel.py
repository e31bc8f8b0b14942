"""Tasks on several threads: their order, errors, time limits and progress."""

import os
import signal
import threading
from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import pytest

from queueplan import plan
from queueplan.models.caching import cached_property
from queueplan.planning.search.context import Progress
from queueplan.planning.search.parallel import core_count, parallel_map, using_cores
from queueplan.planning.search.stopping import TimeBudget
from queueplan.sites.workers import local_workers
from support.scenarios import frame, needing, queueing

PATIENCE = 60  # seconds, after which a test that would hang fails


def wait_until_stopped(budget):
    while not budget.must_stop():
        threading.Event().wait(0.001)


@pytest.mark.parametrize("cores", [1, 2, 5])
def test_nested_maps_keep_their_order(cores):
    with using_cores(cores):
        table = parallel_map(lambda i: parallel_map(lambda j: (i, j), range(i)), range(9))
    assert table == [[(i, j) for j in range(i)] for i in range(9)]


def test_nested_maps_use_no_more_cores_than_they_have():
    running, counts = set(), []

    def task(item):
        running.add(item)
        threading.Event().wait(0.002)
        counts.append(len(running))
        running.remove(item)

    with using_cores(3):
        parallel_map(lambda i: parallel_map(task, [(i, j) for j in range(7)]), range(5))
    assert 1 < max(counts) <= 3


def test_the_first_error_in_order_is_raised_and_later_tasks_stop():
    budget, begun = TimeBudget(PATIENCE), threading.Barrier(3, timeout=PATIENCE)
    third_stopped, seen = threading.Event(), []

    def task(number):
        seen.append(number)
        begun.wait()
        if number == 2:
            wait_until_stopped(budget)
            third_stopped.set()
        if number == 0:
            third_stopped.wait(PATIENCE)
            assert not budget.must_stop()
        raise ValueError(number)

    with using_cores(3), pytest.raises(ValueError, match="0"):
        parallel_map(task, range(9))
    assert sorted(seen) == [0, 1, 2]
    assert not budget.must_stop()


def test_ctrl_c_stops_the_other_threads():
    budget, begun = TimeBudget(10 * PATIENCE), threading.Barrier(2, timeout=PATIENCE)
    stopped = threading.Event()

    def task(number):
        begun.wait()
        if number == 0:
            raise KeyboardInterrupt
        wait_until_stopped(budget)
        stopped.set()

    with using_cores(2), pytest.raises(KeyboardInterrupt):
        parallel_map(task, range(2))
    assert stopped.wait(PATIENCE)


def test_a_task_inherits_its_share_of_the_time_and_limits_only_itself():
    budget, together = TimeBudget(100_000), threading.Barrier(2, timeout=PATIENCE)

    def task(share):
        with budget.limited_to(share):
            together.wait()
            left = budget.seconds_left
            together.wait()
        return left

    with using_cores(2), budget.limited_to(0.5):
        assert parallel_map(task, [0.2, 1]) == pytest.approx([10_000, 50_000], rel=0.01)


def test_optional_work_that_runs_out_of_time_does_not_stop_the_plan():
    budget = TimeBudget(1000)
    with budget.optional(0), budget.limited_to(0.5):
        assert parallel_map(lambda _: budget.must_stop(), range(3)) == [True] * 3
    assert (budget.must_stop(), budget.stopped) == (False, None)
    with budget.limited_to(0):
        assert budget.must_stop()
    assert budget.stopped == "time_limit"


def test_progress_adds_up_all_threads_but_is_told_on_the_callers():
    told, together = [], threading.Barrier(2, timeout=PATIENCE)
    progress = Progress(lambda *report: told.append((threading.get_ident(), *report)))
    progress.start_round(0.5, [100, 200])

    def task(number):
        with progress.subproblem(number, 0.25):
            if number:
                progress.report(150)
            together.wait()
            progress.report(190 if number else 90)

    with using_cores(2):
        parallel_map(task, range(2))
    assert {(thread, cost) for thread, _, cost in told} == {(threading.get_ident(), 240)}


@pytest.mark.parametrize(("stated", "cores"), [("", 4), ("2", 2), ("3,1", 3), ("9", 4), ("0", 4)])
def test_the_cores_follow_affinity_and_the_environment(monkeypatch, stated, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 2, 4, 6}, raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", stated)
    assert core_count() == cores


def test_threads_work_out_a_cached_property_at_the_same_time():
    together = threading.Barrier(2, timeout=PATIENCE)

    class Day:
        @cached_property
        def place(self):
            return together.wait()

    days = [Day(), Day()]
    with using_cores(2):
        places = parallel_map(lambda day: day.place, days)
    assert sorted(places) == [0, 1]
    assert [day.place for day in days] == places


def three_days(**tables):
    volume = 40 + 25 * np.sin(np.arange(10) / 2)
    days = [frame(f"2027-01-2{day} 08:00", "30min", volume=volume * day / 6) for day in (5, 6, 7)]
    shift = {"length": ["2h", "3h"], "wage": 20, "breaks": [{"length": "30min", "earliest": "1h"}]}
    scenario = queueing(volume, {"day": {"max_abandon": 0.05}}, shift, **tables)
    return replace(scenario, forecast=pd.concat(days), solver={"time_limit": "10min"})


@pytest.mark.parametrize("carry_over", [False, True])
def test_one_core_and_several_give_the_same_plan(carry_over):
    plans = []
    for cores in (1, 3):
        with using_cores(cores):
            plans.append(plan(three_days(model={"carry_over": carry_over})))
    one, several = plans
    assert (one.status != "short", one.stopped) == (True, None)
    assert (one.cost, one.bound, one.measures) == (several.cost, several.bound, several.measures)
    for table in ("shifts", "intervals", "sensitivity"):
        assert getattr(one, table).equals(getattr(several, table))


def test_ctrl_c_on_several_cores_keeps_a_plan_and_leaves_no_thread():
    interrupts = [signal.SIGINT]

    def interrupt_once(*_):
        while interrupts:
            signal.raise_signal(interrupts.pop())

    before = set(threading.enumerate())
    with using_cores(3), pytest.raises(KeyboardInterrupt) as raised:
        plan(three_days(), progress=interrupt_once)
    assert raised.value.result.stopped == "interrupt"
    assert len(raised.value.result.shifts)
    assert set(threading.enumerate()) <= before


def test_the_callers_own_use_of_highs_may_have_other_threads():
    def solve_with(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run()

    assert solve_with(3) == highspy.HighsStatus.kOk
    assert plan(needing([2, 3], {"length": "1h", "wage": 20}, every="1h")).status == "optimal"
    assert solve_with(2) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize(("jobs", "sites", "each"), [(1, 9, 8), (2, 9, 4), (3, 9, 2), (16, 2, 4)])
def test_jobs_divide_the_cores(jobs, sites, each):
    with using_cores(8), local_workers(jobs) as workers:
        assert workers.cores_each(sites) == each
