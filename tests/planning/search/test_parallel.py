"""Tasks on several threads: their order, errors, time limits and progress."""

import os
import threading

import pytest

from queueplan.models.caching import cached_property
from queueplan.planning.search.context import Progress
from queueplan.planning.search.parallel import core_count, parallel_map, using_cores
from queueplan.planning.search.stopping import TimeBudget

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
    assert [(thread, cost) for thread, _, cost in told] == [(threading.get_ident(), 240)]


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
