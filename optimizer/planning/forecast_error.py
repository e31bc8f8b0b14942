"""Forecast error as a quadrature rule: factors on a day's volume, each with its probability.

The true factor is gamma distributed with mean 1, and is cut off at its 99.9% quantile.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from queueplan.models.queue import Floats

_CUT_OFF = 0.999
_GRID = 400
_MAX_NODES = 60


@dataclass(frozen=True)
class ForecastError:
    """The nodes and weights of the rule. The default is a forecast with no error."""

    factors: tuple[float, ...] = (1.0,)
    weights: tuple[float, ...] = (1.0,)

    @classmethod
    def expected(cls, sd: float, load: float) -> "ForecastError":
        """Return a rule for expected service, given the factor's standard deviation.

        A larger `load` needs more nodes, because service then turns more sharply with volume.
        """
        if not sd:
            return cls()
        # Near 0 and near the cut-off the quantiles run away, so the grid is dense there.
        points, weights = np.polynomial.legendre.leggauss(_GRID)
        factors = _quantiles(sd, _CUT_OFF * (points + 1) / 2)
        nodes = min(_MAX_NODES, math.ceil(4 + 6 * sd * math.sqrt(load)))
        return cls(tuple(factors.tolist()), tuple((weights / 2).tolist())).reduced(nodes)

    @classmethod
    def at_quantile(cls, sd: float, confidence: float) -> "ForecastError":
        """Return the one factor that this share of days stays below."""
        return cls((float(_quantiles(sd, np.array(min(confidence, _CUT_OFF)))),))

    def reduced(self, count: int) -> "ForecastError":
        """Return the Gauss rule with `count` nodes, by Lanczos' method."""
        if count >= len(self.factors):
            return self
        centred, basis = np.array(self.factors) - 1, [np.sqrt(self.weights)]
        while len(basis) < count:
            vector, known = centred * basis[-1], np.array(basis)
            for _ in range(2):  # once leaves rounding errors that grow
                vector = vector - known.T @ (known @ vector)
            basis.append(vector / np.linalg.norm(vector))
        nodes, vectors = np.linalg.eigh((np.array(basis) * centred) @ np.array(basis).T)
        return ForecastError(tuple((nodes + 1).tolist()), tuple((vectors[0] ** 2).tolist()))


def _quantiles(sd: float, shares: Floats) -> Floats:
    return np.asarray(gammaincinv(sd**-2, shares) * sd**2, dtype=np.float64)
