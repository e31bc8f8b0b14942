"""Estimates patience by maximum likelihood for censored exponential times.

Those who were served are censored observations, so mean patience is the time that everybody spent
waiting (the exposure) over the number who abandoned. The boundary between two stages is a change
point in the abandonment rate by place. It is found by profile likelihood, and tested against one
stage by a Monte Carlo likelihood-ratio test.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, gammaincinv, ndtr, xlogy

from queueplan.models.queue import Floats, QueueStage

from ..errors import InputError
from ..service.capacity import Counts
from .exposure import EMPTY_TALLY, PlaceTally, tally_places
from .history import Customers, ReportTotals

SIGNIFICANCE = 0.01
TAIL = 0.025  # on each side of a 95% interval
_RATE_DEVIANCE = 3.84  # the 95% point of chi-squared with one degree of freedom
_SPLIT_DEVIANCE = 7.35  # the 95% point for the position of a change point
_MIN_EXPECTED = 5  # abandonments that one stage would put on each side of a split
_DRAWS = 1999  # of the Monte Carlo test
_MAX_TESTED = 400  # splits in that test; a longer queue is tested at every nth place


@dataclass(frozen=True)
class PatienceEstimate:
    """Mean patience and its 95% interval, in seconds.

    Patience is `inf` where nobody abandoned, and NaN where the waits are unusable.
    """

    abandonments: int
    patience: float
    low: float
    high: float


@dataclass(frozen=True)
class StageSplit:
    """A division of the queue into its first `seats` places and the rest."""

    seats: int
    seats_low: int  # with `seats_high`, the 95% interval of `seats`
    seats_high: int
    p_value: float  # of so large a difference, if there were one stage
    first: PatienceEstimate
    second: PatienceEstimate

    @property
    def supported(self) -> bool:
        """Whether the difference between the stages is statistically significant."""
        return self.p_value <= SIGNIFICANCE


@dataclass(frozen=True, eq=False)
class PatienceFit:
    """Patience for the queue as a whole, and by stage."""

    overall: PatienceEstimate  # as one stage
    stages: dict[int | None, PatienceEstimate]  # by their places; None for the last, unlimited one
    split: StageSplit | None = None  # the best one, even if `stages` does not use it
    tally: PlaceTally = EMPTY_TALLY

    @property
    def seats(self) -> int | None:
        """The places of the first stage, or None if there is only one stage."""
        return next(iter(self.stages))

    def queue_stages(self, balks: Sequence[float] = ()) -> tuple[QueueStage, ...] | None:
        """Return the model's stages, in rates a second, with any share who balk in each.

        Return None if nobody is known to leave the queue.
        """
        if not (math.isfinite(self.overall.patience) or any(balks)):
            return None
        shares = balks or [0.0] * len(self.stages)
        return tuple(
            QueueStage(places or math.inf, 1 / stage.patience, balk)
            for (places, stage), balk in zip(self.stages.items(), shares, strict=True)
        )

    def divided_at(self, seats: int) -> "PatienceFit":
        """Return the fit with a boundary that balking showed.

        The stages share one patience unless theirs differ significantly, as few may wait behind a
        boundary at which most balk.
        """
        tally, split = self.tally, None
        if seats < len(tally.exposure) and self.overall.abandonments:
            split = _best_of(tally, np.array([seats]))
        if split and split.supported:
            return replace(self, stages={seats: split.first, None: split.second}, split=split)
        first, second = (
            replace(self.overall, abandonments=int(counts.sum()))
            for counts in np.split(tally.abandonments, [seats])
        )
        return replace(self, stages={seats: first, None: second}, split=split)


def estimate_patience(observations: Customers | ReportTotals, seats: int | None) -> PatienceFit:
    """Estimate patience, in two stages if `seats` gives the first or the data support a split.

    Stages need every customer's wait, so an interval report gives one stage only.
    """
    if isinstance(observations, ReportTotals):
        if seats:
            raise InputError("`seats` needs a log with one row a customer, not an interval report.")
        overall = _from_totals(observations)
    elif observations.waits_usable:
        return _fit_stages(observations, seats)
    elif seats:
        raise InputError("`seats` needs the waits of those who gave up, which this log lacks.")
    else:
        overall = _unknown_patience(observations.abandoned.sum())
    return PatienceFit(overall, {None: overall})


def _from_totals(totals: ReportTotals) -> PatienceEstimate:
    """Return the patience in the rows of a report that have a wait."""
    if totals.total_wait is None or (totals.abandoned and not totals.abandoned_with_wait):
        return _unknown_patience(totals.abandoned)
    estimate = one_stage(totals.total_wait, totals.abandoned_with_wait)
    return replace(estimate, abandonments=round(totals.abandoned))


def _fit_stages(customers: Customers, seats: int | None) -> PatienceFit:
    tally = tally_places(customers)
    if seats and seats >= len(tally.exposure):
        raise InputError(
            f"`seats` is {seats:,}, but never more than {len(tally.exposure):,} were waiting, so "
            "the log says nothing of a second stage: leave it out."
        )
    reneged = customers.abandoned.sum() - customers.balked.sum()
    overall = one_stage(customers.wait.sum(), reneged, tally.observed_share)
    split = _best_of(tally, np.array([seats])) if seats else best_split(tally)
    if split and (seats or split.supported):
        return PatienceFit(overall, {split.seats: split.first, None: split.second}, split, tally)
    return PatienceFit(overall, {None: overall}, split, tally)


def patience_intervals(
    exposure: ArrayLike, abandonments: ArrayLike, observed_share: float, tail: ArrayLike = TAIL
) -> tuple[Floats, Floats, Floats]:
    """Return mean patience in seconds, and the low and high ends of its exact Poisson interval.

    `tail` is the probability beyond each end. Rounded waits hide early abandonments, so the low end
    is scaled down by `observed_share`.
    """
    time, count = np.asarray(exposure, dtype=float), np.asarray(abandonments, dtype=float)
    tails = np.asarray(tail, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        high = np.where(count > 0, time / gammaincinv(count, tails), np.inf)
        patience = np.where(count > 0, time / count, np.inf)
    return patience, observed_share * time / gammainccinv(count + 1, tails), high


def one_stage(
    exposure: float, abandonments: float, observed_share: float = 1.0
) -> PatienceEstimate:
    """Return the patience that `exposure` customer-seconds and their abandonments give."""
    return PatienceEstimate(
        round(abandonments), *map(float, patience_intervals(exposure, abandonments, observed_share))
    )


def _unknown_patience(abandonments: float) -> PatienceEstimate:
    """Return the estimate for data that count those who gave up, but have no usable waits."""
    return PatienceEstimate(round(abandonments), math.nan, math.nan, math.nan)


def best_split(tally: PlaceTally) -> StageSplit | None:
    """Return the most likely split, or None if too few abandoned for any split to be judged."""
    total = tally.abandonments.sum()
    if not total:
        return None
    expected = total * np.cumsum(tally.exposure) / tally.exposure.sum()
    seats = np.flatnonzero(np.minimum(expected, total - expected) >= _MIN_EXPECTED) + 1
    return _best_of(tally, seats) if len(seats) else None


def split_gains(tally: PlaceTally, seats: Counts) -> Floats:
    """Return each split's likelihood ratio, which is 0 if nobody waited behind its `seats`."""
    gains, inside = np.zeros(len(seats)), seats < len(tally.exposure)
    last = seats[inside] - 1
    gains[inside] = _likelihood_ratio(
        np.cumsum(tally.abandonments)[last],
        np.cumsum(tally.exposure)[last] / tally.exposure.sum(),
        int(tally.abandonments.sum()),
    )
    return gains


def _best_of(tally: PlaceTally, seats: Counts) -> StageSplit:
    """Return the most likely of the splits whose first stages have `seats` places."""
    front_time = np.cumsum(tally.exposure)[seats - 1]
    front_count = np.cumsum(tally.abandonments)[seats - 1]
    back_time = np.cumsum(tally.exposure[::-1])[::-1][seats]
    shares, total = front_time / (front_time + back_time), int(tally.abandonments.sum())
    ratios = _likelihood_ratio(front_count, shares, total)
    deviance = ratios.max() - ratios
    plausible = seats[deviance <= _SPLIT_DEVIANCE]
    return StageSplit(
        seats=int(seats[ratios.argmax()]),
        seats_low=int(plausible[0]),
        seats_high=int(plausible[-1]),
        p_value=_p_value(front_count, shares, total),
        first=_profile_estimate(front_time, front_count, deviance, tally.observed_share),
        second=_profile_estimate(back_time, total - front_count, deviance, tally.observed_share),
    )


def _likelihood_ratio(count: Counts, shares: Floats, total: int) -> Floats:
    """Return twice the log-likelihood that each split gains over one stage.

    The first stage of each split has `count` of the `total` abandonments, and `shares` of the
    exposure.
    """
    whole = max(total, 1)
    rest = np.maximum(1 - shares, math.ulp(1))
    gain = 2 * (
        xlogy(count, count / (whole * shares))
        + xlogy(total - count, (total - count) / (whole * rest))
    )
    return np.asarray(gain, dtype=float)


def _p_value(count: Counts, shares: Floats, total: int) -> float:
    """Return the probability that one stage would give so large a likelihood ratio by chance.

    With one stage, abandonments fall on the places in proportion to the time spent there. So they
    are drawn from that multinomial many times, and each draw is searched for its best split too.
    """
    step = math.ceil(len(shares) / _MAX_TESTED)
    count, shares = count[::step], shares[::step]
    samples = np.random.default_rng(0).multinomial(total, np.diff(np.r_[0, shares, 1]), _DRAWS)
    by_chance = _likelihood_ratio(samples.cumsum(axis=1)[:, :-1], shares, total).max(axis=1)
    observed = _likelihood_ratio(count, shares, total).max()
    return float(1 + (by_chance >= observed).sum()) / (1 + _DRAWS)


def _profile_estimate(
    time: Floats, count: Counts, deviance: Floats, observed_share: float
) -> PatienceEstimate:
    """Return one stage's patience at the best split, with a profile-likelihood interval.

    Each entry is a candidate split, and `deviance` is how much worse it fits than the best. The
    interval takes in the splits that fit nearly as well, each as far as it is plausible.
    """
    best, near = deviance.argmin(), deviance < _RATE_DEVIANCE
    tails = ndtr(-np.sqrt(_RATE_DEVIANCE - deviance[near]))
    _, low, high = patience_intervals(time[near], count[near], observed_share, tails)
    estimate = one_stage(time[best], count[best])
    return replace(estimate, low=float(low.min()), high=float(high.max()))
