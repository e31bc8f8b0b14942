"""Simulates one opening customer by customer, with no help from the product."""

import math
import random
from collections import defaultdict


def simulate(rates, service_rate, servers, stages, length, rule, within, days, seed):
    """The mean of each measure for each interval. `stages` are (places, θ) pairs."""
    dice, totals = random.Random(seed), defaultdict(lambda: [0.0] * len(rates))
    for _ in range(days):
        _Day(dice, totals, service_rate, stages, within).run(rates, servers, length, rule)

    def ratio(top, bottom):
        return [a / b for a, b in zip(totals[top], bottom, strict=True)]

    arrived, time = totals["arrived"], [days * length] * len(rates)
    shares = ("p_renege", "p_block", "p_queue", "p_standing", "service_level")
    return {
        **{name: ratio(name, arrived) for name in shares},
        "wait_served": ratio("waited", totals["answered"]),
        "queue_length": ratio("waiting", time),
        "occupancy": ratio("busy", [days * length * count for count in servers]),
        "finishing_work": ratio("finishing", [days] * len(rates)),
        "after_closing": (totals["closing"][-1] / days, totals["closing work"][-1] / days),
    }


class _Day:
    def __init__(self, dice, totals, service_rate, stages, within):
        self.dice, self.totals, self.service_rate = dice, totals, service_rate
        self.stages, self.within = stages, within
        self.now, self.serving, self.waiting = 0.0, [], []

    def run(self, rates, servers, length, rule):
        for index, (rate, count) in enumerate(zip(rates, servers, strict=True)):
            while len(self.serving) > count:
                newest = self.serving.pop()
                if rule == "hand-over":
                    self.waiting.insert(0, newest)
                else:
                    self.totals["finishing"][index - 1] += self.dice.expovariate(self.service_rate)
            self.until((index + 1) * length, index, rate, count, "busy")
        closed = self.now
        self.until(math.inf, len(rates) - 1, 0, servers[-1], "closing work")
        self.totals["closing"][-1] += self.now - closed

    def theta(self, place):
        for places, theta in self.stages:
            if place < places:
                return theta
            place -= places
        return self.stages[-1][1]

    def until(self, end, index, rate, servers, work):
        while True:
            while self.waiting and len(self.serving) < servers:
                self.answer(self.waiting.pop(0))
            thetas = [self.theta(place) for place in range(len(self.waiting))]
            weights = [rate, self.service_rate * len(self.serving), *thetas]
            if not sum(weights):
                return
            step = min(self.dice.expovariate(sum(weights)), end - self.now)
            self.totals[work][index] += step * len(self.serving)
            self.totals["waiting"][index] += step * len(self.waiting) * (end < math.inf)
            self.now += step
            if self.now >= end - 1e-12:
                return
            (event,) = self.dice.choices(range(len(weights)), weights)
            if event == 0:
                self.arrive(index, servers)
            elif event == 1:
                self.serving.pop(self.dice.randrange(len(self.serving)))
            else:
                lost = self.waiting.pop(event - 2)
                self.totals["p_renege"][lost["interval"]] += 1
                self.totals["held"][lost["interval"]] += self.now - lost.get("since", self.now)

    def arrive(self, index, servers):
        busy = len(self.serving) >= servers
        blocked = busy and len(self.waiting) >= sum(places for places, _ in self.stages)
        self.totals["arrived"][index] += 1
        self.totals["p_queue"][index] += busy
        self.totals["p_standing"][index] += busy and len(self.waiting) >= self.stages[0][0]
        self.totals["p_block"][index] += blocked
        if not blocked:
            self.waiting.append({"interval": index, "since": self.now})

    def answer(self, customer):
        self.serving.append(customer)
        if "since" in customer:
            wait, index = self.now - customer.pop("since"), customer["interval"]
            self.totals["answered"][index] += 1
            self.totals["waited"][index] += wait
            self.totals["service_level"][index] += wait <= self.within
