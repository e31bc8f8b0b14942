"""How patient must customers be, or how patient are they?"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import formatting
from ..errors import InfeasibleError, InputError
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..inputs.unknowns import patience_question
from ..results.decisions import Patience
from ..results.measures import loss_warnings, measures_of, per_hour, units_of
from ..service.measures import Measure
from ..service.targets import Target, refuse_idle_targets, refuse_perfection
from ..sizing.infeasibility import Unknown, infeasibility_error
from ..sizing.patience import PatienceQuestion, Window, rule_of_thumb_theta, theta_windows

_SLIP, _LOOSE = 0.05, 1.5  # in an observed share, and the factor that it may make in the patience


def patience(
    queue: Queue,
    targets: Targets | None = None,
    *,
    stage: str = "seats",
    observed_abandon: One = None,
    z: float | str = 1,
) -> Patience:
    """The window of patience, in the `"seats"` or the `"standing"` stage, that meets the targets.

    With `observed_abandon` in place of targets: the patience that explains that share of losses.
    """
    check_kinds(queue, targets)
    reader = QuestionReader()
    question = patience_question(reader, queue, stage)
    checked = reader.aims(targets, needed=observed_abandon is None)
    rule_of_thumb, timed = rule_of_thumb_theta(question, units.amount(z, "z")), reader.timed
    if observed_abandon is None:
        windows = _meeting(question, checked.targets, timed)
    elif checked.targets:
        raise InputError(f"Give `observed_abandon` or `{checked.targets[0].key}`, not both.")
    else:
        observed = units.share(observed_abandon, "observed_abandon")
        windows = _explaining(question, observed)
        reader.warnings += _loosely_explained(question, observed, windows[0][0])
    low, high = max(windows, key=lambda window: window[1] / max(window[0], 1e-30))
    shown = high if high < math.inf else low or float(np.asarray(question.queue.service_rate))
    measures = measures_of(question.states(shown), checked.within)

    def rate(theta: float) -> float | None:
        return per_hour(theta, timed) if theta < math.inf else None

    return Patience(
        stage=stage,
        theta_min=per_hour(low, timed),
        theta_max=rate(high),
        patience_min=1 / high if high < math.inf else None,
        patience_max=1 / low if low else None,
        feasible=tuple((per_hour(start, timed), rate(end)) for start, end in windows),
        rule_of_thumb=None if rule_of_thumb is None else rate(rule_of_thumb),
        measures=measures,
        within=checked.within,
        units=units_of(timed),
        warnings=(*reader.warnings, *loss_warnings(measures, timed)),
        _targets=checked.targets,
    )


def _meeting(question: PatienceQuestion, targets: Sequence[Target], timed: bool) -> list[Window]:
    def possible(some: Sequence[Target], servers: int) -> bool:
        queue = replace(question.queue, servers=servers)
        return bool(theta_windows(replace(question, queue=queue), some))

    refuse_idle_targets(question.states(1.0).queue, targets)
    refuse_perfection(targets)
    if windows := theta_windows(question, targets):
        return windows
    raise infeasibility_error(
        Unknown("patience", question.grid(), question.states, possible), targets, timed
    )


def _explaining(question: PatienceQuestion, observed: float) -> list[Window]:
    """Losses rise with θ, so it is the upper end of the window that keeps to them."""
    windows = theta_windows(question, [Target(Measure("p_abandon"), observed)])
    state = question.states(question.grid())
    if windows and windows[0][1] < math.inf and (state.p_abandon[state.stable][0] < observed):
        return [(windows[0][1], windows[0][1])]
    least, most = map(formatting.percent, state.p_abandon[state.stable][[0, -1]].round(8))
    lost = least if least == most else f"more than {least} and less than {most}"
    raise InfeasibleError(
        f"No patience explains {formatting.percent(observed)} abandonment: whatever it is, this queue "
        f"loses {lost}. Check `servers` (those really at work) and the arrival rate."
    )


def _loosely_explained(question: PatienceQuestion, observed: float, theta: float) -> list[str]:
    """In overload the losses are nearly those of the load alone, whatever the patience."""
    lost = question.states(theta * np.array([1 / _LOOSE, _LOOSE])).p_abandon
    if np.abs(lost / observed - 1).min() > _SLIP:
        return []
    return [
        f"Abandonment says little about patience here: customers {_LOOSE} times as patient would "
        f"give {formatting.percent(lost[0])}, and {_LOOSE} times less, {formatting.percent(lost[1])}. "
        "`fit` gives a firmer figure from a log."
    ]
