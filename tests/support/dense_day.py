"""An opening solved state by state with dense matrix exponentials, with no help from the product.

One arrival is followed by the number ahead of it, before and after its first answer.
"""

from functools import cache

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)


class DenseDay:
    """Intervals of length 1. `stages` are (places, θ, balk), and `size` states are kept."""

    def __init__(self, rates, service_rates, servers, stages, rule, cyclic, size):
        self.rates, self.service_rates, self.servers = rates, service_rates, servers
        self.rule, self.cyclic, self.size, self.count = rule, cyclic, size, len(rates)
        room = [stage[1:] for stage in stages for _ in range(int(min(stage[0], size)))]
        self.places, self.balks = len(room), [balk for _, balk in room]
        self.thetas = [theta for theta, _ in room] + [stages[-1][1]] * size
        # The states of an arrival: unanswered, answered, and then these three ends.
        self.finished, self.lost_later, self.lost_unanswered = range(2 * size, 2 * size + 3)
        self.present, self.followed = cache(self._present), cache(self._followed)
        self.change = cache(self._change)
        steps = [self.present(i, 1) @ self.present_change(i) for i in range(self.count)]
        day = np.linalg.matrix_power(np.linalg.multi_dot(steps), 4096 * cyclic)
        self.starts = [day[0]]
        for step in steps:
            self.starts.append(self.starts[-1] @ step)

    def balk(self, index, found):
        waiting = found - self.servers[index]
        return self.balks[waiting] if 0 <= waiting < self.places else 0

    def block(self, index, found):
        return found - self.servers[index] >= self.places

    def join(self, index, found):
        return 1 - self.balk(index, found) - self.block(index, found)

    def leaving(self, index):
        """The rate at which the customer with 0, 1, 2, … others ahead leaves."""
        return ([self.service_rates[index]] * self.servers[index] + self.thetas)[: self.size]

    def _present(self, index, time):
        births = [self.rates[index] * self.join(index, found) for found in range(self.size - 1)]
        return _moves(np.diag(births, 1) + np.diag(np.cumsum(self.leaving(index))[:-1], -1), time)

    def dropped(self, index):
        """The servers who leave after an interval, and take their customers with them."""
        drop = self.servers[index] - self.servers[(index + 1) % self.count]
        return max(drop, 0) * (self.rule == "finish")

    def present_change(self, index):
        now, drop = self.servers[index], self.dropped(index)
        return np.eye(self.size)[[max(min(n, now - drop), n - drop) for n in range(self.size)]]

    def _followed(self, index, time):
        rates, leaving = np.zeros((2 * self.size + 3,) * 2), self.leaving(index)
        for ahead in range(self.size):
            waits = ahead >= self.servers[index]
            for answered in (False, True):
                row, lost = ahead + self.size * answered, self.lost_unanswered - answered
                rates[row, lost if waits else self.finished] = leaving[ahead]
                if ahead:
                    rates[row, self.state(index, ahead - 1, answered)] = sum(leaving[:ahead])
        return _moves(rates, time)

    def state(self, index, ahead, answered):
        return ahead + self.size * (answered or ahead < self.servers[index])

    def _change(self, index):
        now, drop, targets = self.servers[index], self.dropped(index), []
        closing = index + 1 == self.count and not self.cyclic
        for answered in (False, True):
            for ahead in range(self.size):
                if closing:
                    stays = self.state(index, ahead, answered)
                    targets.append(stays if now else self.lost_unanswered - answered)
                elif now - drop <= ahead < now:
                    targets.append(self.finished)
                else:
                    later = (index + 1) % self.count
                    targets.append(self.state(later, ahead - drop * (ahead >= now), answered))
        ends = [self.finished, self.lost_later, self.lost_unanswered]
        return np.eye(2 * self.size + 3)[targets + ends]

    def time_average(self, value):
        """The mean of `value(index, number present)` over each interval."""
        return np.array(
            [
                sum(
                    weight * self.starts[index] @ self.present(index, time)
                    for time, weight in _nodes(0, 1)
                )
                @ [value(index, found) for found in range(self.size)]
                for index in range(self.count)
            ]
        )

    def outcomes(self, within):
        """The shares answered, lost unanswered, and lost after an answer, by a deadline."""
        cut = 1 - within % 1
        nodes = _nodes(0, cut) + _nodes(cut, 1) * (cut < 1)
        ends = np.array(
            [
                sum(weight * self.follow(index, time, within) for time, weight in nodes)
                for index in range(self.count)
            ]
        )
        return ends[:, self.size : -1].sum(axis=1), ends[:, -1], ends[:, self.lost_later]

    def follow(self, index, time, within):
        where = np.zeros(2 * self.size + 3)
        for found, p in enumerate(self.starts[index] @ self.present(index, time)):
            where[self.state(index, found, False)] = p * self.join(index, found)
        step = 1 - time
        while within > step:
            where, within, step = where @ self.followed(index, step), within - step, 1
            where = where @ self.change(index)
            index = (index + 1) % self.count if self.cyclic else min(index + 1, self.count - 1)
        return where @ self.followed(index, round(within, 12))


def _nodes(first, last):
    half = (last - first) / 2
    return list(zip(first + half * (NODES + 1), half * WEIGHTS, strict=True))


def _moves(rates, time):
    """The matrix exponential, by scaling and squaring. SciPy's threads crawl on a busy machine."""
    step = (rates - np.diag(rates.sum(axis=1))) * time / 1024
    moves = identity = np.eye(len(rates))
    for order in range(7, 0, -1):
        moves = identity + step @ moves / order
    return np.linalg.matrix_power(moves, 1024)
