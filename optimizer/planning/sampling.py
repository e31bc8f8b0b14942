"""How a schedule is simulated: with which random numbers, how long, and how noise is judged.

Work is counted in customers and never in seconds, so that plans repeat.
"""

from dataclasses import dataclass, replace

from scipy.special import ndtri

SEARCH_MARGIN = 3.0  # standard errors
_BRIEF_RUN, _PAIRED_RUN = 100_000, 200_000  # customers for each day
_COMPARED_RUN = 2_000_000  # the fewest customers over the whole horizon, for each option
_FALSE_ALARMS = 0.025  # the chance that noise alone makes a schedule miss one of a target's values


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The settings of a simulation. The defaults are those of the run that is reported.

    Attributes
    ----------
    seed, observed
        The scenario's settings of these names.
    is_second_opinion
        Whether an exact method applies too, which the report then gives as well.
    stream
        Which of the seed's independent streams of random numbers to use.
    first, most
        The customers for each day: in a first run, and at most while a verdict is in doubt.
    replications
        How often a day may be run in any case. It decides where a day has many customers.
    margin
        The standard errors by which a target must be met. If None, it must not be clearly missed.
    """

    seed: int = 0
    observed: bool = False
    is_second_opinion: bool = False
    stream: int = 0
    first: int = 400_000
    most: int = 1_200_000
    replications: int = 200
    margin: float | None = None

    def for_search(self, margin: float) -> "Sampling":
        """Return the sampling that judges a search's candidates.

        All candidates get the same random numbers. The search picks what happens to look good on
        them, so it keeps a margin, and they are not the numbers of the report.
        """
        return replace(self, stream=1, first=60_000, most=600_000, replications=50, margin=margin)

    def for_comparison(self, days: int) -> "Sampling":
        """Return the sampling for one of several options, over a horizon of this many days.

        Options differ by little, so even a single day is run for long, whatever its targets.
        """
        first = max(self.first, _COMPARED_RUN // days)
        return replace(self, first=first, most=max(self.most, first))

    def paired(self) -> "Sampling":
        """Return the sampling for a search's finalists, whose runs are all of one length."""
        return replace(self, first=_PAIRED_RUN, most=_PAIRED_RUN, replications=0)

    def brief(self) -> "Sampling":
        """Return the sampling that stops after one short run."""
        customers = min(self.first, _BRIEF_RUN)
        return replace(self, first=customers, most=customers, replications=0)

    def margin_for(self, count: int) -> float:
        """Return the standard errors to add to each of a target's `count` values to judge them.

        Without a margin they get the benefit of the doubt, which by Bonferroni's rule grows with
        their number: among hundreds of intervals that are just met, some will seem to miss.
        """
        return float(ndtri(_FALSE_ALARMS / count)) if self.margin is None else self.margin
