"""The public function `patience`, which finds how patient customers must be, or are."""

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
from ..results.measures import loss_warnings, measures_of, per_hour
from ..service.measures import Measure
from ..service.targets import Target, refuse_idle_targets, refuse_perfection
from ..sizing.infeasibility import SearchSpace, infeasibility_error
from ..sizing.patience import PatienceQuestion, ThetaRange, feasible_thetas, rule_of_thumb_theta
from ..vocabulary import Words, capitalized, read_site
from .one_queue import attempts_of, require_exact, stated

# An observed share is weak evidence if this relative error in it would change the patience by
# this factor.
_SHARE_ERROR, _PATIENCE_FACTOR = 0.05, 1.5


def patience(
    queue: Queue,
    targets: Targets | None = None,
    *,
    stage: str = "seats",
    observed_abandon: One = None,
    z: float | str = 1,
    kind: str | None = None,
    currency: str | None = None,
) -> Patience:
    """Find the patience that meets the targets, or that explains an observed abandonment.

    Parameters
    ----------
    queue : Queue
        One queue, with its `servers` and without the patience of the stage in question.
    targets : Targets, optional
        The service to give. They are needed unless `observed_abandon` is given.
    stage : {"seats", "standing"}, default "seats"
        The stage whose patience is to be found.
    observed_abandon : float or str, optional
        The share of customers that was really lost, such as ``"5%"``, in place of targets. With
        `short_abandon` in `targets`, it leaves the short abandons out.
    z : float or str, default 1
        The safety factor in the paper's rule of thumb, which is reported beside the answer.

    kind : {"call-centre", "clinic", "restaurant"}, optional
        The trade in whose words the warnings and reports are written.
    currency : str, optional
        The code of the currency in which reports show any money, such as "EUR".

    Returns
    -------
    Patience
        The widest range of mean patience that passes, from `patience_min` to `patience_max` in
        seconds, where None is no limit. `theta_min` and `theta_max` give it as rates per hour.

    Raises
    ------
    InputError
        If a setting is missing or invalid, if nobody waits in the stage, if a target can never be
        missed, or if service times are not exponential.
    InfeasibleError
        If no patience meets the targets or explains the abandonment. The message says why.

    Examples
    --------
    >>> from queueplan import Queue, Targets, patience
    >>> calls = Queue(arrival_rate="200/h", service_time="3min", servers=11)
    >>> round(patience(calls, Targets(max_abandon="5%")).patience_min)
    673
    """
    check_kinds(queue, targets)
    reader = QuestionReader(site=read_site(kind=kind, currency=currency))
    question = patience_question(reader, queue, stage)
    require_exact(question.queue, "several values of `patience`")
    checked = reader.targets(targets, needed=observed_abandon is None)
    rule_of_thumb, timed = rule_of_thumb_theta(question, units.amount(z, "z")), reader.timed
    if observed_abandon is None:
        ranges = _thetas_meeting(question, checked.targets, timed, reader.words)
    elif checked.targets:
        raise InputError(f"Give `observed_abandon` or `{checked.targets[0].key}`, not both.")
    else:
        observed = units.share(observed_abandon, "observed_abandon")
        lost = checked.definitions.limited_by("max_abandon")
        ranges = _thetas_explaining(question, lost, observed)
        reader.warnings += _weak_evidence_warnings(
            question, lost, observed, ranges[0][0], reader.words
        )
    low, high = max(ranges, key=lambda ends: ends[1] / max(ends[0], 1e-30))
    shown = high if high < math.inf else low or float(np.asarray(question.queue.service_rate))
    state = question.states(shown)
    measures = measures_of(state, checked.definitions)

    def rate(theta: float) -> float | None:
        return per_hour(theta, timed) if theta < math.inf else None

    return Patience(
        stage=stage,
        theta_min=per_hour(low, timed),
        theta_max=rate(high),
        patience_min=1 / high if high < math.inf else None,
        patience_max=1 / low if low else None,
        feasible=tuple((per_hour(start, timed), rate(end)) for start, end in ranges),
        rule_of_thumb=None if rule_of_thumb is None else rate(rule_of_thumb),
        measures=measures,
        attempts=attempts_of(state, timed),
        **stated(checked.definitions, reader),
        warnings=(*reader.warnings, *loss_warnings(measures, timed, reader.words)),
        _targets=checked.targets,
    )


def _thetas_meeting(
    question: PatienceQuestion, targets: Sequence[Target], timed: bool, words: Words
) -> list[ThetaRange]:
    """Return the ranges of θ that meet the targets, or raise with the reason why none does."""

    def possible(subset: Sequence[Target], servers: int) -> bool:
        queue = replace(question.queue, servers=servers)
        return bool(feasible_thetas(replace(question, queue=queue), subset))

    refuse_idle_targets(question.states(1.0).queue, targets)
    refuse_perfection(targets)
    if ranges := feasible_thetas(question, targets):
        return ranges
    raise infeasibility_error(
        SearchSpace("patience", question.grid(), question.states, possible), targets, timed, words
    )


def _thetas_explaining(
    question: PatienceQuestion, lost: Measure, observed: float
) -> list[ThetaRange]:
    """Return the θ that gives the observed losses, as a range of one point.

    Losses rise with θ, so it is the upper end of the range that keeps within them. Counted losses
    fall again once most who give up do so at once; the more patient explanation is the one given.
    """
    ranges = feasible_thetas(question, [Target(lost, observed)])
    state = question.states(question.grid())
    shares = lost.read(state)[state.stable]
    if not shares.size:
        raise InfeasibleError("No patience keeps this queue stable: check `servers` and `redial`.")
    if ranges and ranges[0][1] < math.inf and shares[0] < observed:
        return [(ranges[0][1], ranges[0][1])]
    least, most = map(formatting.percent, np.round([shares.min(), shares.max()], 8))
    span = least if least == most else f"more than {least} and less than {most}"
    raise InfeasibleError(
        f"No patience explains {formatting.percent(observed)} abandonment: whatever it is, this "
        f"queue loses {span}. Check `servers` (those really at work) and the arrival rate."
    )


def _weak_evidence_warnings(
    question: PatienceQuestion, measure: Measure, observed: float, theta: float, words: Words
) -> list[str]:
    """Warn if the observed losses hardly depend on the patience.

    In overload the losses are nearly those of the load alone, whatever the patience.
    """
    lost = measure.read(question.states(theta * np.array([1 / _PATIENCE_FACTOR, _PATIENCE_FACTOR])))
    if np.abs(lost / observed - 1).min() > _SHARE_ERROR:
        return []
    if_patient, if_impatient = map(formatting.percent, lost)
    return [
        f"{capitalized(measure.noun(words=words))} says little about patience here: "
        f"{_PATIENCE_FACTOR} times the patience would give {if_patient}, and {_PATIENCE_FACTOR} "
        f"times less, {if_impatient}. `fit` gives a firmer figure from a log."
    ]
