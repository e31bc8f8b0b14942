"""Large queues, where the Chebyshev series and its fallback run, against a matrix exponential."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

from queueplan.models import CarryOver, QueueStage, StagedQueue


@pytest.mark.parametrize(
    ("loads", "servers"),
    [
        ([100, 104, 97], [104, 101, 101]),  # near the steady state
        ([150, 5, 160], [120, 20, 170]),  # far from it, where the series would blow up
    ],
)
def test_the_queue_and_its_losses_are_those_of_the_matrix_exponential(loads, servers):
    rates, states, theta = np.array(loads) / 4, np.arange(300), 1 / 3
    day = CarryOver(StagedQueue(rates, 1 / 4, servers, (QueueStage(math.inf, theta),)), 15)
    probabilities, lengths = np.eye(300)[0], []
    for rate, count in zip(rates, servers, strict=True):
        waiting = np.maximum(states - count, 0)
        deaths = (states - waiting) / 4 + theta * waiting
        generator = np.zeros((301, 301))  # the last column adds up the queue over time
        generator[:300, :300] = np.diag(np.full(299, rate), 1) + np.diag(deaths[1:], -1)
        generator -= np.diag(generator.sum(axis=1))
        generator[:300, 300] = waiting / 15
        *probabilities, length = np.append(probabilities, 0) @ expm(15 * generator)
        lengths.append(length)
    assert day.queue_length == pytest.approx(lengths, abs=1e-7)
    lost_after_closing = (
        np.cumsum(probabilities[::-1])[::-1][1:] @ (theta * waiting / np.maximum(deaths, 1e-9))[1:]
    )
    lost = 15 * theta * sum(lengths) + lost_after_closing
    assert 15 * rates @ day.p_abandon == pytest.approx(lost, abs=1e-6)
