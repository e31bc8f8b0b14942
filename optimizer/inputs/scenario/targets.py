"""A scenario's targets, and the forecast error under which they must hold."""

from dataclasses import replace
from typing import get_args

import numpy as np

from queueplan.models import StagedQueue

from ...errors import InputError, located
from ...planning.problem import Scope
from ...planning.volumes import Volumes
from ...sizing.goals import Goal, refuse_idle_goals, refuse_perfection
from ..question import Reader, checked
from .tables import ForecastTable, ScenarioTables, TargetsTable


def read_goals(
    tables: ScenarioTables, queue: StagedQueue, reader: Reader
) -> tuple[dict[Scope, tuple[Goal, ...]], float | None]:
    """And the first threshold for the service level that any of them names."""
    goals, thresholds = {}, []
    for scope in get_args(Scope):
        with located(f"[targets.{scope}]"):
            given = getattr(tables.targets or TargetsTable(), scope).as_targets()
            aims = reader.aims(given, needed=False)
            reader.require_units()
            refuse_idle_goals(queue, aims.goals)
        if np.any(queue.arrival_rate):
            refuse_perfection(aims.goals)
        goals[scope] = aims.goals
        thresholds.append(aims.within)
    return goals, next((within for within in thresholds if within is not None), None)


def read_volumes(table: ForecastTable, queue: StagedQueue) -> Volumes:
    sd, confidence = table.volume_sd, table.confidence
    if confidence is not None and sd is None:
        raise InputError('`confidence` goes with `volume_sd`, the forecast\'s error, such as "7%".')
    if confidence is not None and not 0 < confidence < 1:
        raise InputError('`confidence` must be above 0 and below 100%, such as "90%".')
    if sd is None or sd < 1e-6:
        return Volumes()
    if confidence is None:
        volumes = Volumes.expected(sd, np.max(np.divide(queue.arrival_rate, queue.service_rate)))
    else:
        volumes = Volumes.at_quantile(sd, confidence)
    checked(replace(queue, arrival_rate=np.multiply(queue.arrival_rate, max(volumes.factors))))
    return volumes
