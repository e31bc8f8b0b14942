"""The lower bound under carry-over, against brute force and the exact evaluation of the queue."""

import math
from dataclasses import replace

import numpy as np
import pytest

from queueplan import plan
from queueplan.inputs.scenario.problem import load_problem
from queueplan.models import CarryOver, QueueStage, StagedQueue
from queueplan.planning.search.context import SearchContext
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.shift_set import ShiftSet
from queueplan.planning.transient.lower_bound import lower_bound
from queueplan.planning.transient.optimistic_queue import (
    LOST,
    WAITING,
    Harm,
    OptimisticQueue,
    periods_of,
)
from queueplan.planning.transient.policies import server_ranges
from support.tiny_plans import Kind, tiny_case


def bound_of(scenario, budget=None, **params):
    context = SearchContext(SearchParams(**params), budget or TimeBudget(math.inf))
    return lower_bound(ShiftSet(load_problem(scenario).problem), None, math.inf, context)
