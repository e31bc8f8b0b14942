"""Simulates one opening customer by customer, with no help from the product."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

SHARES = (
    *("p_abandon", "p_renege", "p_block", "p_balk", "p_queue", "p_standing", "p_answered"),
    *("service_level", "p_renege_within"),
)


def simulate(
    rates, service_rate, servers, stages, length, rule, within, days, seed, concurrency=1, **more
):
    """The mean of each measure for each interval, or nan where it has nobody to count.

    `stages` are (places, θ) or (places, θ, balk), and `more` are the fields of `_Day` that have
    defaults. Shares are of all attempts, so `attempt_rate` weights them over a day. `within` is the
    threshold of `service_level`, `p_renege_within` and `wait_cdf`.
    """
    dice, totals = random.Random(seed), defaultdict(lambda: [0.0] * len(rates))
    places = [math.floor(count * Fraction(str(concurrency))) for count in servers]
    for _ in range(days):
        _Day(dice, totals, service_rate, stages, within, **more).run(rates, places, length, rule)
    totals["p_answered"] = totals["answered"]

    def ratio(top, bottom):
        return [a / b if b else math.nan for a, b in zip(totals[top], bottom, strict=True)]

    arrived, time = totals["arrived"], [days * length] * len(rates)
    closing_work = totals["closing work"][-1] / concurrency
    return {
        **{name: ratio(name, arrived) for name in SHARES},
        "attempt_rate": ratio("arrived", time),
        "wait_served": ratio("waited", totals["answered"]),
        "wait_cdf": ratio("service_level", totals["answered"]),
        "queue_length": ratio("waiting", time),
        "p_queue_exceeds": ratio("long queue", time),
        "occupancy": ratio("busy", [days * length * count for count in places]),
        "finishing_work": ratio("finishing", [days * concurrency] * len(rates)),
        "after_closing": (totals["closing"][-1] / days, closing_work / days),
    }


@dataclass
class _Day:
    """One opening. Exponential times are competing rates; other service is work counted down."""

    dice: random.Random
    totals: dict
    service_rate: float
    stages: list
    within: float
    service_cv: float = 1
    service_shape: str = "gamma"
    redial: float = 0
    redial_after: float = math.inf  # the mean of an exponential delay
    queue_exceeds: int = 0  # the n of `p_queue_exceeds`

    def __post_init__(self):
        self.stages = [(*stage, 0)[:3] for stage in self.stages or [(0, 0)]]
        self.exponential = (self.service_cv, self.service_shape) == (1, "gamma")
        self.now, self.serving, self.waiting, self.redialling = 0.0, [], [], 0

    def run(self, rates, servers, length, rule):
        for index, (rate, count) in enumerate(zip(rates, servers, strict=True)):
            while len(self.serving) > count:
                newest = self.serving.pop()
                if rule == "hand-over":
                    self.waiting.insert(0, newest)
                elif self.exponential:
                    self.totals["finishing"][index - 1] += self.dice.expovariate(self.service_rate)
                else:
                    self.totals["finishing"][index - 1] += newest["work"]
            self.until((index + 1) * length, index, rate, count, "busy")
        closed = self.now
        while self.waiting and not servers[-1]:
            self.renege(self.waiting.pop())
        self.until(math.inf, len(rates) - 1, 0, servers[-1], "closing work")
        self.totals["closing"][-1] += self.now - closed

    def stage(self, place):
        for stage in self.stages:
            if place < stage[0]:
                return stage
            place -= stage[0]
        return self.stages[-1]

    def until(self, end, index, rate, servers, work):
        is_open = end < math.inf
        while True:
            while self.waiting and len(self.serving) < servers:
                self.answer(self.waiting.pop(0))
            weights = [
                rate,
                self.redialling / self.redial_after * is_open,
                self.service_rate * len(self.serving) * self.exponential,
                *(self.stage(place)[1] for place in range(len(self.waiting))),
            ]
            working = [] if self.exponential else self.serving
            to_finish = min((customer["work"] for customer in working), default=math.inf)
            to_event = self.dice.expovariate(sum(weights)) if sum(weights) else math.inf
            step = min(to_event, to_finish, end - self.now)
            if step == math.inf:
                return
            self.totals[work][index] += step * len(self.serving)
            if is_open:
                self.totals["waiting"][index] += step * len(self.waiting)
                self.totals["long queue"][index] += step * (len(self.waiting) > self.queue_exceeds)
            self.now += step
            for customer in working:
                customer["work"] -= step
            if step == to_finish:
                self.serving = [customer for customer in working if customer["work"] > 0]
            elif step < to_event:
                return
            else:
                self.happen(self.dice.choices(range(len(weights)), weights)[0], index, servers)

    def happen(self, event, index, servers):
        if event < 2:
            self.redialling -= event
            self.arrive(index, servers)
        elif event == 2:
            self.serving.pop(self.dice.randrange(len(self.serving)))
        else:
            self.renege(self.waiting.pop(event - 3))

    def arrive(self, index, servers):
        busy, found = len(self.serving) >= servers, len(self.waiting)
        self.totals["arrived"][index] += 1
        self.totals["p_queue"][index] += busy
        self.totals["p_standing"][index] += busy and found >= self.stages[0][0]
        if busy and found >= sum(stage[0] for stage in self.stages):
            self.lose("p_block", index)
        elif busy and self.by_chance(self.stage(found)[2]):
            self.lose("p_balk", index)
        else:
            self.waiting.append({"interval": index, "since": self.now})

    def answer(self, customer):
        self.serving.append(customer)
        if "since" in customer:
            wait, index = self.now - customer.pop("since"), customer["interval"]
            self.totals["answered"][index] += 1
            self.totals["waited"][index] += wait
            self.totals["service_level"][index] += wait <= self.within
            if not self.exponential:
                customer["work"] = self.relative_work() / self.service_rate

    def renege(self, customer):
        index = customer["interval"]
        self.lose("p_renege", index)
        if "since" in customer:
            self.totals["held"][index] += self.now - customer["since"]
            self.totals["p_renege_within"][index] += self.now - customer["since"] <= self.within

    def lose(self, cause, index):
        self.totals[cause][index] += 1
        self.totals["p_abandon"][index] += 1
        self.redialling += self.by_chance(self.redial)

    def by_chance(self, probability):
        """Whether it happens. What cannot happen draws no number, so it alters no other run."""
        return probability > 0 and self.dice.random() < probability

    def relative_work(self):
        """A service time with a mean of 1."""
        variance = self.service_cv**2
        if not variance:
            return 1.0
        if self.service_shape == "gamma":
            return self.dice.gammavariate(1 / variance, variance)
        log_variance = math.log1p(variance)
        return self.dice.lognormvariate(-log_variance / 2, math.sqrt(log_variance))
