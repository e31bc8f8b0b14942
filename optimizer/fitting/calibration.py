"""Calibrates the queue to a site's history, by the method of moments.

Availability is the factor on the service rate at which the model, given the real volumes and
staff, predicts the abandonment that really happened. It is solved for in steady state, and then
corrected once for carry-over. Where few customers give up, service level or the mean wait takes the
place of abandonment, and is solved with carry-over throughout: a queue that nobody leaves has no
steady state in its busiest intervals.

An interval's count already holds its chance variation, and the model adds that again when it takes
the count for a Poisson rate. A small team would seem more available than it is, so that effect is
measured and taken out by simulation extrapolation (SIMEX).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from queueplan.models import QueueStage
from queueplan.models.queue import Floats

from ..errors import InputError
from ..formatting import counted, percent
from .history import Flags, IntervalHistory
from .replay import (
    Outcome,
    Series,
    SiteModel,
    day_numbers,
    observed,
    predict,
    predict_steady,
    staffed,
    take,
    work,
)
from .service_profile import service_time_profile

PatienceSource = Literal["log", "wait_all", "wait_served", "service_level", "assumed"]

NAMES: Mapping[Outcome, str] = {
    "p_abandon": "abandonment",
    "service_level": "service level",
    "wait_served": "mean wait",
}
USUAL = (0.6, 1.1)  # availabilities outside this range get a warning,
POSSIBLE = (0.35, 1.5)  # and those outside this one are refused
_PATIENCE_RANGE = (1.0, 6 * 3600.0)  # seconds
_MIN_EVENTS = 30  # customers who gave up, or waited too long, for a measure to be calibrated on
_MIN_ABANDONMENT = 0.005  # below this share, another measure is preferred
_MIN_WAIT = 0.001  # of a service time
_SPEED_STEP = 1.02  # of the finite difference in availability
_MIN_DAYS = 10  # fewer get a warning
TRAINING_DAYS = 28  # the latest open days are calibrated on,
_MIN_CUSTOMERS, _MAX_TRAINING_DAYS = 3000, 84  # and more of them at a site with few customers
_CORRECTION_WORK = 400_000  # for each multiple of this, carry-over skips another day,
_MAX_STRIDE = 4  # until it uses one day in this many


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration:
    """A model that reproduces a history, with how it was found and the reasons to doubt it."""

    availability: float  # of the history's staff, for plans from a forecast; it may exceed 1
    model: SiteModel  # for counts that happened, which need a slightly higher availability
    matched: Outcome  # the measure that the availability reproduces
    patience: float | None  # mean seconds, or inf; None if the stages were given
    patience_source: PatienceSource
    days: int  # that it was calibrated on
    warnings: list[str]


def calibrate(
    history: IntervalHistory, stages: tuple[QueueStage, ...] | None = None, guess: float = 1.0
) -> Calibration:
    """Find the availability, and the patience unless a log's `stages` give it in rates a second.

    It uses the history's latest days, and searches from `guess`. Raise `InputError`, with the
    cause, if they cannot give an availability.
    """
    check_supported(history)
    warnings = coverage_warnings(history)
    history = _latest_days(take(history, staffed(history)))
    profile = service_time_profile(history)
    if profile is None:
        raise InputError("No interval has both staff and a service time to calibrate on.")
    moments = _Moments(history, observed(history))
    matched = moments.measure_to_match(profile.mean)
    source: PatienceSource
    patience, source = (None, "log") if stages else moments.first_patience(matched, profile.mean)
    model = SiteModel(profile, stages or _one_stage(patience), guess)
    if matched != "p_abandon":
        moments = moments.sampled(matched)
        model = moments.match_with_carry_over(model, matched)
    elif source == "wait_served" or source == "service_level":
        model = moments.match_abandonment(model, source)
        patience = _patience_of(model)
    else:
        model = moments.match_abandonment(model, None)
    _check_possible(model.availability, matched)
    days = len(np.unique(day_numbers(history)))
    calibration = Calibration(
        availability=model.availability / moments.chance_allowance(model, matched),
        model=model,
        matched=matched,
        patience=patience,
        patience_source=source,
        days=days,
        warnings=warnings,
    )
    warnings += availability_warnings(calibration.availability) + method_warnings(calibration)
    if days < _MIN_DAYS:
        warnings.append(
            f"The availability rests on only {counted(days, 'day')}, so take it as a rough guide: "
            "four weeks of history give a steadier one."
        )
    return calibration


def check_supported(history: IntervalHistory) -> None:
    """Raise `InputError` if the history lacks a column that calibration needs."""
    if history.staff is None:
        raise InputError(
            "The history does not say how many people were at work: name a report's column of "
            "staff with `staff_column`, or a log's column of agents with `agent`."
        )
    if history.service_time is None:
        raise InputError("The history has no service times: name their column with `service`.")
    if not observed(history):
        raise InputError(
            "The history has no abandonment, service level or mean wait to compare the model "
            "with. A count of those answered in time needs its threshold, `within`."
        )
    if not (staffed(history) & (history.offered > 0)).any():
        raise InputError("No interval has both customers and staff: check `staff_column`.")


def coverage_warnings(history: IntervalHistory) -> list[str]:
    """Warn of the intervals that have customers but no staff, which are left out."""
    left_out = ~staffed(history) & (history.offered > 0)
    if not left_out.any():
        return []
    share = history.offered[left_out].sum() / np.nansum(history.offered)
    return [
        f"The comparison with the model leaves out {counted(int(left_out.sum()), 'interval')} "
        f"with customers but no staff, or an empty staff cell ({percent(share)} of the volume). "
        f"The first starts at {history.clock.labels(history.starts[left_out][:1])[0]}."
    ]


def availability_warnings(availability: float) -> list[str]:
    """Warn of an availability so far from 1 that the staff may have been miscounted."""
    if USUAL[0] <= availability <= USUAL[1]:
        return []
    return [f"An availability of {availability:.0%} is unusual. {_likely_cause(availability)}"]


def method_warnings(calibration: Calibration) -> list[str]:
    """Say what the calibration had to assume, or to use in place of abandonment."""
    warnings = []
    if calibration.matched != "p_abandon":
        warnings.append(
            "The history shows little or no abandonment to calibrate on, so the availability "
            f"reproduces its {NAMES[calibration.matched]}."
        )
    if calibration.patience_source == "assumed":
        warnings.append(
            "The history does not show how patient customers are, so the availability assumes "
            + (
                "that nobody gives up."
                if calibration.patience == math.inf
                else "a mean patience of one service time. A column of mean waits would settle it."
            )
        )
    return warnings


@dataclass(frozen=True, eq=False)
class _Moments:
    """The real measures of a history's staffed intervals, and the equations that match them."""

    history: IntervalHistory
    real: dict[Outcome, Series]
    sample: Flags | bool = True  # the intervals that count

    def rows(self, measure: Outcome) -> Flags:
        return self.real[measure].known & (self.history.offered > 0) & self.sample

    def sampled(self, measure: Outcome) -> "_Moments":
        """Return the moments of a large site's sample of days, unless those days are untypical."""
        sample = replace(self, sample=self._sample_of_days())
        return sample if 0.5 < sample.real_loss(measure) / self.real_loss(measure) < 2 else self

    def real_loss(self, measure: Outcome) -> float:
        return self.loss(measure, self.real[measure]) if measure in self.real else 0

    def loss(self, measure: Outcome, series: Series) -> float:
        """Return a measure's mean in a form that is positive, and falls with more staff."""
        mean = series.mean(self.rows(measure))
        return float(np.fmax(1 - mean if measure == "service_level" else mean, 1e-12))

    def events(self, measure: Outcome) -> float:
        """Return how many customers gave up, or were not answered in time."""
        if measure not in self.real:
            return 0
        return self.real_loss(measure) * float(self.history.offered[self.rows(measure)].sum())

    def measure_to_match(self, service_time: float) -> Outcome:
        """Return abandonment if there is enough of it, or else the next best measure."""
        enough = self.events("p_abandon") >= _MIN_EVENTS
        if enough and self.real_loss("p_abandon") >= _MIN_ABANDONMENT:
            return "p_abandon"
        if self.events("service_level") >= _MIN_EVENTS:
            return "service_level"
        if self.real_loss("wait_served") >= _MIN_WAIT * service_time:
            return "wait_served"
        if enough:
            return "p_abandon"
        raise InputError(
            "Too few customers waited or gave up to show how available the staff were: give a "
            "longer history, or one with busier days."
        )

    def first_patience(self, matched: Outcome, service_time: float) -> tuple[float, PatienceSource]:
        """Return the time waited for each abandonment, or a first guess, and what it rests on."""
        history = self.history
        if history.abandoned is None:
            return math.inf, "assumed"
        waits: dict[PatienceSource, Floats | None] = {
            "wait_all": history.wait_all,
            "wait_served": history.wait_served,
        }
        for source, wait in waits.items():
            if wait is None:
                continue
            rows = np.isfinite(wait) & np.isfinite(history.abandoned)
            if waited := float(wait[rows] @ history.offered[rows]):
                abandoned = float(history.abandoned[rows].sum())
                return waited / abandoned if abandoned else math.inf, source
        if matched != "p_abandon":
            return math.inf, "assumed"
        late = self.events("service_level") >= _MIN_EVENTS
        return service_time, "service_level" if late else "assumed"

    def match_with_carry_over(self, model: SiteModel, measure: Outcome) -> SiteModel:
        """Return the model whose availability reproduces a measure under carry-over."""

        def excess(availability: float) -> float:
            trial = replace(model, availability=availability)
            predicted = predict(self.history, trial, [measure], self.rows(measure))[measure]
            return math.log(self.loss(measure, predicted) / self.real_loss(measure))

        return replace(
            model, availability=_falling_root(excess, model.availability, 1.04, POSSIBLE)
        )

    def match_abandonment(self, model: SiteModel, second: Outcome | None) -> SiteModel:
        """Return the model that reproduces abandonment, and by its patience a `second` measure."""
        measures: list[Outcome] = ["p_abandon", second] if second else ["p_abandon"]
        targets = {measure: self.real_loss(measure) for measure in measures}
        model = self._match_steady(model, targets, second)
        if model.availability in POSSIBLE:  # at a bound, where carry-over may take very long
            return model
        sample = self._sample_of_days()
        for measure, series in predict(self.history, model, measures, sample).items():
            steady = predict_steady(self.history, model, measure, self.rows(measure) & sample)
            targets[measure] *= self.loss(measure, steady) / self.loss(measure, series)
        return self._match_steady(model, targets, second)

    def chance_allowance(self, model: SiteModel, measure: Outcome) -> float:
        """Return the factor on availability that makes up for counting chance variation twice.

        It is the factor that would make up for adding that variation once more, which moves each
        count up or down by its standard deviation.
        """
        counts, rows = self.history.offered, self.rows(measure)
        if (counts % 1).any():  # means, not counts
            return 1.0

        def loss(offered: Floats, speed: float = 1) -> float:
            history = replace(self.history, offered=offered)
            trial = replace(model, availability=model.availability * speed)
            if measure == "p_abandon":
                return self.loss(measure, predict_steady(history, trial, measure, rows))
            return self.loss(measure, predict(history, trial, [measure], rows)[measure])

        moves = np.sqrt(counts) * np.random.default_rng(0).choice([-1, 1], len(counts))
        plain, noisier = loss(counts), (loss(counts + moves) + loss(counts - moves)) / 2
        gain = math.log(plain / loss(counts, _SPEED_STEP))
        steps = math.log(noisier / plain) / gain if gain > 0 else 0
        return float(_SPEED_STEP ** max(steps, 0))

    def _sample_of_days(self) -> Flags:
        """Return the intervals of every day, or of evenly spaced days at a large site."""
        stride = min(math.ceil(work(self.history).sum() / _CORRECTION_WORK), _MAX_STRIDE)
        _, day = np.unique(day_numbers(self.history), return_inverse=True)
        sample: Flags = day % stride == 0
        return sample

    def _match_steady(
        self, model: SiteModel, targets: Mapping[Outcome, float], second: Outcome | None
    ) -> SiteModel:
        """Return the model that gives the targets in steady state."""

        def excess(trial: SiteModel, measure: Outcome) -> float:
            return math.log(self._steady_loss(trial, measure) / targets[measure])

        def with_availability(trial: SiteModel) -> SiteModel:
            availability = _falling_root(
                lambda value: excess(replace(trial, availability=value), "p_abandon"),
                trial.availability,
                1.1,
                POSSIBLE,
            )
            return replace(trial, availability=availability)

        if second is None:
            return with_availability(model)

        @cache
        def with_patience(patience: float) -> SiteModel:
            return with_availability(replace(model, stages=_one_stage(patience)))

        # At the same abandonment, more patient customers wait longer.
        return with_patience(
            _falling_root(
                lambda patience: -excess(with_patience(patience), second),
                _patience_of(model),
                1.5,
                _PATIENCE_RANGE,
            )
        )

    def _steady_loss(self, model: SiteModel, measure: Outcome) -> float:
        return self.loss(measure, predict_steady(self.history, model, measure, self.rows(measure)))


def _falling_root(
    function: Callable[[float], float], guess: float, step: float, bounds: tuple[float, float]
) -> float:
    """Return where a falling function is 0, or the bound beyond which that lies.

    The root is bracketed by multiplying or dividing `guess` by `step`, which keeps clear of the
    overloaded queues that are slow to solve, and is then found by Brent's method.
    """
    value = cache(function)
    near = min(max(guess, bounds[0]), bounds[1])
    above = value(near) > 0
    while (far := min(near * step, bounds[1]) if above else max(near / step, bounds[0])) != near:
        if (value(far) > 0) != above:
            return float(brentq(value, near, far, rtol=5e-4))
        near = far
    return near


def _latest_days(history: IntervalHistory) -> IntervalHistory:
    """Return the latest days that are enough to calibrate on, without any closed ones."""
    days = day_numbers(history)
    dates, day = np.unique(days, return_inverse=True)
    volumes = np.bincount(day, history.offered)
    needed = int(np.searchsorted(np.cumsum(volumes[volumes > 0][::-1]), _MIN_CUSTOMERS)) + 1
    count = min(max(needed, TRAINING_DAYS), _MAX_TRAINING_DAYS)
    return take(history, np.isin(days, dates[volumes > 0][-count:]))


def _one_stage(patience: float | None) -> tuple[QueueStage, ...]:
    return (QueueStage(math.inf, 1 / patience if patience else 0.0),)


def _patience_of(model: SiteModel) -> float:
    return 1 / float(np.asarray(model.stages[0].theta))


def _check_possible(availability: float, matched: Outcome) -> None:
    if not POSSIBLE[0] < availability < POSSIBLE[1]:
        raise InputError(
            f"The staff or the service times cannot be right: the real {NAMES[matched]} would need "
            f"an availability {'above' if availability > 1 else 'below'} {availability:.0%}. "
            f"{_likely_cause(availability)}"
        )


def _likely_cause(availability: float) -> str:
    if availability > 1:
        return (
            "Check that the staff include everybody who served these customers, that nobody "
            "serves several at once, and the unit of the service times."
        )
    return (
        "Check that the staff are the mean number at work on this queue alone, not a head count "
        "or hours, and that the service times include wrap-up and are in the right unit."
    )
