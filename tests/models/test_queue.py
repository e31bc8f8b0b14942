"""Copies of a queue carry every field, including those that a later version may add."""

import pydoc
from dataclasses import dataclass

import numpy as np
import pytest

from queueplan.models import CarryOver, QueueStage, StagedQueue, SteadyState


@dataclass(frozen=True)
class ComfortStage(QueueStage):
    comfort: object = 0.0


@dataclass(frozen=True)
class PriorityQueue(StagedQueue):
    priority: object = 0.0


def extended(priority, comfort, servers=3):
    return PriorityQueue(
        5, 1, servers, (ComfortStage(4, 2, comfort=comfort), QueueStage(9, 1)), priority
    )


def test_new_fields_count_towards_the_shape():
    assert (extended(0.1, 0.2).shape, extended(0.1, 0.2).has_arrays) == ((), False)
    assert extended([0.1, 0.2], 0).has_arrays
    assert extended(0, [0.1, 0.2]).has_arrays
    assert extended([[0.1], [0.2]], [0.3, 0.4, 0.5]).shape == (2, 3)


def test_new_fields_that_are_arrays_are_indexed_with_the_rest():
    queues = extended([[0.1], [0.2]], [0.3, 0.4, 0.5], servers=[6, 7, 8])
    assert queues.one(4) == extended(0.2, 0.4, servers=7)
    taken = queues.take(np.array([5, 0]))
    assert taken.shape == (2,)
    assert [taken.one(0), taken.one(1)] == [extended(0.2, 0.5, 8), extended(0.1, 0.3, 6)]


@pytest.mark.parametrize("value", [0.25, None, "lognormal", True, object()])
def test_new_fields_that_are_not_arrays_are_carried_as_they_are(value):
    queues = extended(value, value, servers=[6, 7])
    for copy in (queues.one(1), queues.take(slice(1)), queues.with_stage(0, places=1, theta=3)):
        for carried in (copy.priority, copy.stages[0].comfort):
            assert (carried, type(carried)) == (value, type(value))


def test_with_stage_changes_only_what_it_is_given():
    queue = extended(0.1, 0.2)
    assert queue.with_stage(0, places=0).stages == (
        ComfortStage(0, 2, comfort=0.2),
        QueueStage(9, 1),
    )
    assert queue.with_stage(-1, theta=7).stages == (
        ComfortStage(4, 2, comfort=0.2),
        QueueStage(9, 7),
    )


def test_a_single_queue_can_be_taken_many_times():
    assert extended(0.1, 0.2).take(np.zeros(3, dtype=int)).shape == (3,)


@pytest.mark.parametrize("public", [CarryOver, QueueStage, StagedQueue, SteadyState])
def test_help_does_not_spell_out_numpy_s_types(public):
    assert "numpy._typing" not in pydoc.render_doc(public)


def test_places_in_service_are_rounded_down_but_not_by_a_rounding_error():
    queues = StagedQueue(5, 1, [25, 3, 3, 2.5, 0], concurrency=[2.28, 1.5, 2, 1, 3])
    assert queues.service_places.tolist() == [57, 4, 6, 2.5, 0]


def test_only_a_gamma_with_a_cv_of_one_is_exponential():
    assert StagedQueue(5, 1, 3, service_cv=[1, 1]).is_exponential
    assert not StagedQueue(5, 1, 3, service_cv=[1, 0.5]).is_exponential
    assert not StagedQueue(5, 1, 3, service_shape="lognormal").is_exponential
