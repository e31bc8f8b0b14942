"""Conversion between people scheduled and servers at work, in whole-number arithmetic.

Floating point would make 21 servers at 30% shrinkage 31 people, not 30.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queueplan.models.queue import Floats

from ..vocabulary import Words

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Shrinkage:
    """The share of paid time in which people are not available to serve."""

    share: float = 0.0

    def servers(self, people: ArrayLike) -> Counts:
        """Return the servers that the people provide, rounded down."""
        kept = self.kept
        return np.asarray(people, dtype=np.int64) * kept.numerator // kept.denominator

    def people(self, servers: ArrayLike) -> Counts:
        """Return the fewest people who provide the servers."""
        kept = self.kept
        return -(-np.asarray(servers, dtype=np.int64) * kept.denominator // kept.numerator)

    def warnings(self, servers: ArrayLike, words: Words) -> list[str]:
        """Warn where rounding servers up to people adds far more than the share."""
        return self._rounding_warnings(servers, self.people(servers), "up to whole people", words)

    def head_count_warnings(self, people: ArrayLike, words: Words) -> list[str]:
        """Warn where rounding a head count down to servers takes far more than the share."""
        return self._rounding_warnings(
            self.servers(people), people, f"down to whole {words.servers}", words
        )

    def _rounding_warnings(
        self, servers: ArrayLike, people: ArrayLike, how: str, words: Words
    ) -> list[str]:
        serving, paid = int(np.sum(servers)), int(np.sum(people))
        if not paid or 1 - serving / paid <= self.share + max(0.05, self.share / 2):
            return []
        return [
            f"With so few {words.servers}, rounding {how} turns {self.share:.0%} shrinkage "
            f"into {1 - serving / paid:.0%}: consider leaving `shrinkage` out and covering "
            "absence another way."
        ]

    @property
    def kept(self) -> Fraction:
        """The exact fraction of paid time that is left for serving."""
        return 1 - Fraction(self.share).limit_denominator(10**6)


def server_speeds(servers: Counts | Floats) -> Floats:
    """Return the factor on the service rate that stands in for a fraction of a server.

    5.4 servers are modelled as 5 who work at 5.4/5 of the rate, and 0.4 as one at 0.4 of it.
    """
    speeds: Floats = np.where(servers > 0, servers / np.maximum(np.floor(servers), 1), 1)
    return speeds
