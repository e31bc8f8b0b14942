"""Sums the customers of a log, or the rows of a report, into the intervals of a history."""

from dataclasses import dataclass

import numpy as np

from ...clock import DAY, Clock, Moments
from ...fitting.history import Customers, IntervalHistory
from ..forecast.grid import DemandSegments, fill_gaps, regroup
from ..tables.reader import MAX_ROWS
from ..tables.table import Floats, Indices


@dataclass(frozen=True, kw_only=True, eq=False)
class ReportRows:
    """What each row of a report says, with None for a column that it lacks, and NaN for a cell."""

    offered: Floats
    abandoned: Floats | None
    answered_in_time: Floats | None
    within: float | None
    service_time: Floats | None  # this and the next two are means, in seconds
    wait_served: Floats | None
    wait_all: Floats | None
    staff: Floats | None

    @property
    def served(self) -> Floats:
        """The number in each row who did not give up."""
        lost = 0 if self.abandoned is None else np.nan_to_num(self.abandoned)
        return np.maximum(self.offered - lost, 0)


@dataclass(frozen=True, eq=False)
class ReportTimes:
    """When each row of a report starts and how long it lasts, in the file's order."""

    clock: Clock
    starts: Moments
    lengths: Moments
    step: int  # of the grid that the rows lie on

    def segments(self, volume: Floats) -> DemandSegments:
        """Return the rows in time order, with no volume in the gaps inside a day."""
        order, none = np.argsort(self.starts, kind="stable"), np.zeros(len(volume))
        rows = DemandSegments(
            self.starts[order], self.lengths[order], volume[order], none + np.nan, none, none > 0
        )
        return fill_gaps(rows, self.clock)

    def regrouped(self, volume: Floats, interval: int) -> DemandSegments:
        """Return the volume in intervals of `interval` seconds."""
        return regroup(self.segments(volume), self.clock, self.step, interval, MAX_ROWS)


def report_intervals(rows: ReportRows, times: ReportTimes, wanted: int | None) -> IntervalHistory:
    """Return a report in intervals of `wanted` seconds, or in its own if those are longer."""
    interval = max(wanted or 0, times.step)
    grid = times.regrouped(rows.offered, interval)

    def total(values: Floats) -> Floats:
        return times.regrouped(values, interval).volume

    def count(values: Floats | None) -> Floats | None:
        """Sum a count, whose empty cell is zero only in a row without customers."""
        return (
            None
            if values is None
            else total(np.where(rows.offered > 0, values, np.nan_to_num(values)))
        )

    def mean(values: Floats | None, weights: Floats) -> Floats | None:
        if values is None:
            return None
        known = np.where(np.isnan(values), 0, weights)
        return ratio(total(known * np.nan_to_num(values)), total(known))

    staff = None
    if rows.staff is not None:
        staff = np.where(grid.filled, np.nan, total(rows.staff * times.lengths) / interval)
    return IntervalHistory(
        clock=times.clock,
        interval=interval,
        starts=grid.starts,
        offered=grid.volume,
        abandoned=count(rows.abandoned),
        answered_in_time=count(rows.answered_in_time),
        within=rows.within,
        service_time=mean(rows.service_time, rows.served),
        wait_served=mean(rows.wait_served, rows.served),
        wait_all=mean(rows.wait_all, rows.offered),
        staff=staff,
        staff_basis=None if staff is None else "column",
    )


def log_intervals(
    customers: Customers,
    wall: Moments,
    *,
    clock: Clock,
    interval: int,
    within: float | None,
    has_outcomes: bool,
) -> IntervalHistory:
    """Count a log's customers in the intervals in which they arrived, by the `wall` clock.

    Every day with a customer is covered whole, but for the time before the first customer of the
    log and after the last.
    """
    starts, slots = _slots(wall, interval)

    def total(values: np.ndarray) -> Floats:
        return np.bincount(slots, values, len(starts)).astype(float)

    def mean(values: Floats) -> Floats | None:
        known = ~np.isnan(values)
        return ratio(total(np.nan_to_num(values)), total(known)) if known.any() else None

    served_waits = np.where(customers.abandoned, np.nan, customers.wait)
    wait_served = mean(served_waits)
    in_time = None
    if within is not None and wait_served is not None:
        in_time = total(served_waits <= within)
    return IntervalHistory(
        clock=clock,
        interval=interval,
        starts=starts,
        offered=total(np.ones(len(slots))),
        abandoned=total(customers.abandoned) if has_outcomes else None,
        answered_in_time=in_time,
        within=None if in_time is None else within,
        service_time=mean(customers.service),
        wait_served=wait_served,
        wait_all=mean(customers.wait) if customers.waits_usable else None,
        staff=None,
        staff_basis=None,
    )


def ratio(sums: Floats, counts: Floats) -> Floats:
    """Return the sums over their counts, and NaN where there is nothing to count."""
    return sums / np.where(counts > 0, counts, np.nan)


def _slots(wall: Moments, interval: int) -> tuple[Moments, Indices]:
    """Return the starts of the intervals that a log covers, and each customer's among them."""
    first = int(wall.min()) // DAY
    days = first + np.flatnonzero(np.bincount(wall // DAY - first))
    starts = (days[:, None] * DAY + np.arange(0, DAY, interval)).ravel()
    starts = starts[(starts + interval > wall.min()) & (starts <= wall.max())]
    return starts, np.searchsorted(starts, wall, "right") - 1
