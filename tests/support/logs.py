"""Simulated logs, from a queue that is run event by event."""

import heapq
import math
import random
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

MONDAY = pd.Timestamp("2027-01-04")


@dataclass(frozen=True)
class SimulatedLog:
    """Each customer's exact times in seconds, and the simulation's own tally by place."""

    arrival: np.ndarray
    wait: np.ndarray
    service: np.ndarray  # NaN for those who gave up
    exposure: np.ndarray
    abandonments: np.ndarray

    @property
    def abandoned(self):
        return np.isnan(self.service)

    def seconds(self, tick=1):
        """Return the arrival, end of wait and end of service, rounded down to `tick` seconds."""
        leaves = self.arrival + self.wait
        moments = (self.arrival, leaves, leaves + np.nan_to_num(self.service))
        return [moment // tick * tick for moment in moments]

    def frame(self, start=MONDAY):
        """Return a plain log, in whole seconds."""
        arrival, leaves, ends = self.seconds()
        return pd.DataFrame(
            {
                "Call ID": np.arange(len(arrival)) + 1,
                "Arrival": start + pd.to_timedelta(arrival, unit="s"),
                "Wait": (leaves - arrival).astype(int),
                "Handle time": (ends - leaves).astype(int),
                "Outcome": np.where(self.abandoned, "Abandoned", "Answered"),
            }
        )


def simulate(
    calls, *, per_hour=220, service=180, servers=10, patience=(300, 300), seats=4, balk=None, seed=0
):
    """Simulate a queue with one patience in its first `seats` places, and another behind them.

    `balk` gives the share who leave at once in each of the two stages.
    """
    rng = random.Random(seed)
    arrivals, waits, services = [], [0.0] * calls, [math.nan] * calls
    line, finishes, time_at_length, lost = [], [], Counter(), Counter()
    now, next_arrival = 0.0, rng.expovariate(per_hour / 3600)
    while len(arrivals) < calls or line:
        seated = min(len(line), seats)
        rates = (seated / patience[0], (len(line) - seated) / patience[1])
        gives_up = now + rng.expovariate(sum(rates)) if sum(rates) else math.inf
        freed = finishes[0] if finishes else math.inf
        moment = min(next_arrival, gives_up, freed)
        time_at_length[len(line)] += moment - now
        now = moment
        if now == next_arrival:
            must_wait = len(finishes) == servers
            if not (balk and must_wait and rng.random() < balk[len(line) >= seats]):
                line.append(len(arrivals))
            arrivals.append(now)
            more = len(arrivals) < calls
            next_arrival = now + rng.expovariate(per_hour / 3600) if more else math.inf
        elif now == freed:
            heapq.heappop(finishes)
        else:
            in_first = rng.random() * sum(rates) < rates[0]
            place = rng.randrange(seated) if in_first else rng.randrange(seated, len(line))
            lost[place] += 1
            customer = line.pop(place)
            waits[customer] = now - arrivals[customer]
        if line and len(finishes) < servers:
            customer = line.pop(0)
            waits[customer] = now - arrivals[customer]
            services[customer] = rng.expovariate(1 / service)
            heapq.heappush(finishes, now + services[customer])
    places = range(max(time_at_length))
    exposure = [sum(t for length, t in time_at_length.items() if length > p) for p in places]
    return SimulatedLog(
        *map(np.array, (arrivals, waits, services, exposure, [lost[p] for p in places]))
    )


def visits(hours, *, weeks=3, per_hour=30, seed=0):
    """Return a log with no real queue behind it. `hours(day)` gives each day's open hours."""
    rng = np.random.default_rng(seed)
    opens = [24 * day + hour for day in range(7 * weeks) for hour in hours(day)]
    starts = np.repeat(opens, rng.poisson(per_hour, len(opens))) * 3600
    arrival = starts + rng.integers(3600, size=len(starts))
    lost = rng.random(len(arrival)) < 0.1
    return pd.DataFrame(
        {
            "Arrival": MONDAY + pd.to_timedelta(np.sort(arrival), unit="s"),
            "Wait": rng.integers(1, 60, len(arrival)),
            "Service time": np.where(lost, 0, rng.exponential(180, len(arrival)).round() + 1),
            "Outcome": np.where(lost, "Abandoned", "Answered"),
        }
    )


def with_stamps(log):
    """Return the same calls with a time for each event, in place of durations and an outcome."""
    leaves = log["Arrival"] + pd.to_timedelta(log["Wait"], unit="s")
    return log[["Call ID", "Arrival"]].assign(
        Answered=leaves.where(log["Outcome"] == "Answered"),
        Ended=leaves + pd.to_timedelta(log["Handle time"], unit="s"),
    )


def interval_report(log):
    """Return the same calls, summed by the half-hour."""
    lost = log["Outcome"] == "Abandoned"
    rows = log.assign(lost=lost, service=log["Handle time"].where(~lost)).groupby(
        log["Arrival"].dt.floor("30min").rename("Interval")
    )
    columns = {
        "Offered": rows.size(),
        "Abandoned": rows["lost"].sum(),
        "Mean wait of all callers": rows["Wait"].mean(),
        "AHT": rows["service"].mean(),
    }
    return pd.DataFrame(columns).reset_index()
