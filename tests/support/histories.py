"""Makes up interval reports by simulating every customer, with no help from the product."""

import heapq

import numpy as np
import pandas as pd


def simulated_report(
    *,
    team=8,
    availability=0.8,
    days=28,
    hours=(8, 16),
    minutes=30,
    service_time=240,
    patience=180,
    load=0.9,
    service_time_sd=0.0,
    seed=0,
):
    """A first-come, first-served site whose servers work at `availability` of their speed.

    The report shows the service times as they would be at full speed. Volumes vary by day, and the
    staff follow the shape of the day but not its volume. `hours` may run past midnight.
    """
    dice, length = np.random.default_rng(seed), minutes * 60
    times = np.arange(hours[0] * 3600, hours[1] * 3600, length)
    shape = 0.8 + 0.2 * np.sin(np.linspace(0, np.pi, len(times)))
    starts = (86_400 * np.arange(days)[:, None] + times).ravel()
    staff = np.tile(np.maximum(np.round(team * shape), 1), days).astype(int)
    busy = np.outer(dice.normal(1, 0.08, days), team * shape * load * availability).ravel()
    means = np.repeat(service_time * dice.normal(1, service_time_sd, days), len(times))
    offered = dice.poisson(busy * length / service_time)
    interval = np.repeat(np.arange(len(starts)), offered)
    arrivals = np.sort(starts[interval] + dice.uniform(0, length, len(interval)))
    work, limits = dice.exponential(means[interval]), dice.exponential(patience, len(interval))
    waits = _waits(arrivals, work / availability, limits, starts, staff)
    served = waits < limits

    def total(values):
        return np.bincount(interval, values, len(starts))

    with np.errstate(invalid="ignore"):
        return pd.DataFrame(
            {
                "start": pd.Timestamp("2027-01-04") + pd.to_timedelta(starts, unit="s"),
                "offered": offered,
                "abandoned": total(~served),
                "answered within 20 s": total(served & (waits <= 20)),
                "AHT (s)": total(work * served) / total(served),
                "mean wait of all callers (s)": total(waits) / offered,
                "ASA (s)": total(waits * served) / total(served),
                "agents": staff.astype(float),
            }
        )


def _waits(arrivals, services, limits, starts, staff):
    """Each customer's wait. Nobody starts while as many are in service as there are staff."""
    starts, staff = [*starts.tolist(), np.inf], staff.tolist()
    ends, waits, now, index = [], [], 0.0, 0
    for arrival, service, limit in zip(
        *(x.tolist() for x in (arrivals, services, limits)), strict=True
    ):
        now = max(now, arrival)
        while True:
            while starts[index + 1] <= now:
                index += 1
            while ends and ends[0] <= now:
                heapq.heappop(ends)
            if len(ends) < staff[index]:
                break
            now = min(ends[0], starts[index + 1])
        waits.append(min(now - arrival, limit))
        if now - arrival < limit:
            heapq.heappush(ends, now + service)
    return np.array(waits)
