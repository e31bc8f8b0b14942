"""A contract's measures in steady state, from each arrival's own chain of places."""

import math

import numpy as np
from scipy.linalg import expm


class Fates:
    """What becomes of arrivals, where the service rate is 1 and `stages` are (places, θ, balk).

    An endless stage is cut after `longest` places.
    """

    def __init__(self, rate, servers, stages, longest=120):
        places = [(t, b) for n, t, b in stages for _ in range(longest if math.isinf(n) else n)]
        self.thetas, balks = np.array(places).reshape(-1, 2).T
        self.leaving = servers + np.cumsum(self.thetas)
        ups = rate * np.concatenate([np.ones(servers), 1 - balks])
        downs = np.concatenate([np.arange(1, servers + 1), self.leaving])
        p = np.concatenate([[1], np.cumprod(ups / downs)])
        p /= p.sum()
        self.servers, self.at_once, self.blocked = servers, p[:servers].sum(), p[-1]
        self.balked, self.joining = p[servers:-1] @ balks, p[servers:-1] * (1 - balks)
        self.served = self.at_once + self.joining @ (servers / self.leaving)

    def within(self, time):
        """The shares of all arrivals who are answered, and who give up, within the time."""
        size = len(self.thetas)
        moves = np.zeros((size + 2, size + 2))  # answered, each place, gave up
        at = np.arange(1, size + 1)
        moves[at, at], moves[at, -1] = -self.leaving, self.thetas
        moves[at, at - 1] = self.leaving - self.thetas
        ends = self.joining @ expm(moves * time)[1:-1]
        return self.at_once + ends[0], ends[-1]

    def ratios(self, within, short_abandon):
        """The numerator and the denominator of each definition."""
        answered, gave_up = self.within(within)
        short = self.balked + self.within(short_abandon)[1]
        return {
            "offered": (answered, 1 - short),
            "answered": (answered, self.served),
            "removed": (answered + gave_up, 1 - self.blocked - self.balked),
            "counted": (1 - self.served - short, 1 - short),
        }
