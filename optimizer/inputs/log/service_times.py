"""Works out how long each customer kept a server busy, and checks it against other columns.

That time runs from the answer to the end of the wrap-up, and takes in any hold. A transfer ends
it early, though the customer stays on the line.
"""

from dataclasses import replace

import numpy as np

from ... import formatting
from ..tables import Column
from ..tables.table import Floats, listed, quoted
from ..timeseries.headers import TALK_AND_HOLD
from . import names
from .agreement import MIN_ROWS, comparable_pairs, equals_sum, means_differ
from .columns import LogColumns, is_flag
from .durations import DurationColumns, RowDurations
from .event_times import EventTimes
from .options import LogOptions


class ServiceTimeReader:
    """Takes service times from a total, from its parts, or from the times of events."""

    def __init__(
        self,
        columns: LogColumns,
        events: EventTimes,
        durations: DurationColumns,
        waits: Floats,
        options: LogOptions,
    ) -> None:
        self._columns, self._events, self._durations = columns, events, durations
        self._waits, self._options = waits, options
        self._has_answers = not np.isnan(events.sampled_answered).all()
        # In the sample: the time until service began, and from then until the customer left.
        self._began = events.sampled_answered if self._has_answers else waits[events.sample]
        self._connected = events.sampled_ended - self._began

    def read(self) -> RowDurations | None:
        """Return each row's service time, or None if the log has nothing to give it."""
        columns = self._columns
        if columns.service:
            return self._checked(self._from_total(columns.service))
        if columns.talk:
            return self._checked(self._from_parts(columns.talk))
        has_starts = columns.wait or columns.answered
        return self._from_times(columns.ended) if columns.ended and has_starts else None

    def _starts(self) -> Floats:
        """Return the seconds from each arrival until service began."""
        if not self._has_answers:
            return self._waits
        return np.where(np.isnan(self._events.answered), self._waits, self._events.answered)

    def _from_times(self, ended: Column) -> RowDurations:
        """Measure service from its start to the end of wrap-up, or else until the customer left."""
        columns, starts = self._columns, self._starts()
        if columns.wrapped_up and not np.isnan(self._events.sampled(columns.wrapped_up)).all():
            freed = self._events.until(columns.wrapped_up, "ended")
            seconds = np.where(np.isnan(freed), self._events.ended, freed) - starts
            origin = f"service time until {quoted(columns.wrapped_up.name)}"
            service = RowDurations(seconds, columns.wrapped_up, origin, [])
            return self._until_transfers(service) if self._options.transferred else service
        origin = f"service time until {quoted(ended.name)}"
        service = self._until_transfers(
            RowDurations(self._events.ended - starts, ended, origin, [])
        )
        if not columns.wrap_up:
            return service
        if names.HUNG_UP.fits(ended.name):
            return self._plus(service, columns.wrap_up)
        return _warned(
            service,
            f"{quoted(columns.wrap_up.name)} was not added to the service time, which is too "
            f"short if wrap-up comes after {quoted(ended.name)}.",
        )

    def _from_column(self, column: Column) -> RowDurations:
        seconds = self._durations.seconds(column)
        warnings = list(self._durations.unit_warnings(column, seconds, shortest=30))
        return RowDurations(
            seconds, column, f"service time from {self._durations.describe(column)}", warnings
        )

    def _plus(self, service: RowDurations, part: Column) -> RowDurations:
        return replace(
            service,
            seconds=service.seconds + np.nan_to_num(self._durations.seconds(part)),
            description=f"{service.description} + {self._durations.describe(part)}",
        )

    def _from_parts(self, talk: Column) -> RowDurations:
        """Add up talk, hold and wrap-up, counting hold only once."""
        hold, wrap_up = self._columns.hold, self._columns.wrap_up
        service = self._from_column(talk)
        if hold and not self._has_hold(talk):
            service = self._plus(service, hold)
        elif hold and not TALK_AND_HOLD.fits(talk.name):
            service = _warned(
                service,
                f"{quoted(hold.name)} was not added to the service time, since the log's times "
                f"show that {quoted(talk.name)} has it already.",
            )
        service = self._until_transfers(service)
        if wrap_up:
            return self._plus(service, wrap_up)
        return _warned(
            service,
            f"{quoted(talk.name)} has no wrap-up time in it, so the service time may be too short.",
        )

    def _has_hold(self, talk: Column) -> bool:
        """Return whether the talk time already includes the hold time."""
        talked, held = map(self._durations.sampled, (talk, self._columns.hold))
        return TALK_AND_HOLD.fits(talk.name) or equals_sum(
            talked, self._connected - held, held, self._events.tolerance
        )

    def _from_total(self, total: Column) -> RowDurations:
        """Use a column of whole service times, unless its parts add up to more."""
        talk, service = self._columns.talk, self._from_column(total)
        if talk is None:
            service = self._warned_of_omissions(service)
        elif means := self._means_if_parts_disagree(total, talk):
            stated, summed = means
            finding = (
                f"{quoted(total.name)} averages {formatting.duration(stated)}, but its parts "
                f"({listed([part.name for part in self._parts()])}) add up to "
                f"{formatting.duration(summed)}."
            )
            if summed > stated and not self._options.service:
                remedy = "The parts were used; name the total with `service` if it is right."
                return _warned(self._from_parts(talk), f"{finding} {remedy}")
            service = _warned(service, f"{finding} The total was used: check it.")
        # A total may rightly run on past a transfer, by its wrap-up.
        if self._options.transferred or self._ends_with_call(total):
            return self._until_transfers(service)
        return service

    def _parts(self) -> list[Column]:
        columns = self._columns
        return [part for part in (columns.talk, columns.hold, columns.wrap_up) if part]

    def _means_if_parts_disagree(self, total: Column, talk: Column) -> tuple[float, float] | None:
        """Return the mean seconds of the total and of its summed parts, or None if they agree."""
        columns, sampled = self._columns, self._durations.sampled
        added = [columns.wrap_up] if columns.wrap_up else []
        if columns.hold and not self._has_hold(talk):
            added.append(columns.hold)
        summed = sampled(talk) + np.nansum([*map(sampled, added)], axis=0)
        stated, summed = comparable_pairs(sampled(total), np.where(summed > 0, summed, np.nan))
        if len(stated) < MIN_ROWS or 0.5 < summed.mean() / (stated.mean() + 2) < 1.05:
            return None
        return stated.mean(), summed.mean()

    def _warned_of_omissions(self, service: RowDurations) -> RowDurations:
        """Add a warning if a supposed total seems to leave out the log's hold or wrap-up."""
        total, parts = service.column, self._parts()
        if names.TALK.fits(total.name):
            left_out = parts
        elif self._columns.wrap_up and self._ends_with_call(total):
            left_out = [self._columns.wrap_up]
        else:
            left_out = []
        if not left_out:
            return service
        return _warned(
            service,
            f"{quoted(total.name)} seems to leave out {listed([part.name for part in left_out])}, "
            "so the service time may be too short. For the sum, leave out `service` and head that "
            "column Talk time.",
        )

    def _ends_with_call(self, column: Column) -> bool:
        """Return whether the column runs from the answer to the customer's leaving."""
        stated = self._durations.sampled(column)
        return equals_sum(stated, np.zeros_like(stated), self._connected, self._events.tolerance)

    def _until_transfers(self, service: RowDurations) -> RowDurations:
        """End each service at its transfer. One made before the answer freed nobody."""
        column = self._columns.transferred
        if column is None:
            return service
        if not self._options.transferred and not self._are_times(column):
            if service.column is not self._columns.ended:
                return service
            return _warned(
                service,
                f"{quoted(column.name)} does not say when each transfer was made, so service runs "
                f"until {quoted(service.column.name)} and may be too long: name a column with that "
                "time as `transferred`.",
            )
        until = self._events.until(column, "transferred") - self._starts()
        cut = (until > 0) & ~(service.seconds <= until)
        origin = f"{service.description} or until the transfer in {quoted(column.name)}"
        seconds = np.where(cut, until, service.seconds)
        return replace(service, seconds=seconds, description=origin) if cut.any() else service

    def _are_times(self, column: Column) -> bool:
        return not is_flag(column) and self._events.are_times(column)

    def _checked(self, service: RowDurations) -> RowDurations:
        """Check the service times against the time from the answer to the end.

        Where they disagree, add a warning. If they include the wait, use the times of events
        instead.
        """
        ended, events = self._columns.ended, self._events
        stated = service.seconds[events.sample]
        connected = np.fmin(self._connected, self._sampled_transfers())
        stated, timed = comparable_pairs(np.where(stated > 0, stated, np.nan), connected)
        if not ended or len(stated) < MIN_ROWS:
            return service
        as_stated = self._durations.sampled(service.column)
        has_wait = equals_sum(as_stated, self._connected, self._began, events.tolerance)
        # Wrap-up makes a service longer than the call, and a slow menu can make it shorter.
        short = stated.mean() < timed.mean() and means_differ(
            stated.mean(), timed.mean(), events.tolerance
        )
        if not (has_wait or short or stated.mean() > 3 * timed.mean() + events.tolerance):
            return service
        name = quoted(service.column.name)
        finding = (
            f"{name} includes the wait, as it runs from the arrival to {quoted(ended.name)}."
            if has_wait
            else f"The service time from {name} averages {formatting.duration(stated.mean())}, "
            f"but the time from the answer to {quoted(ended.name)} averages "
            f"{formatting.duration(timed.mean())}."
        )
        if has_wait and not self._options.service:
            remedy = "The times were used; name it with `service` if it is right."
            return _warned(self._from_times(ended), f"{finding} {remedy}")
        return _warned(service, f"{finding} It was used: check it, or name another with `service`.")

    def _sampled_transfers(self) -> Floats:
        """Return the seconds from the start of service to any transfer, in the sample."""
        until = self._events.sampled(self._columns.transferred) - self._began
        return np.where(until > 0, until, np.nan)


def _warned(service: RowDurations, warning: str) -> RowDurations:
    return replace(service, warnings=[*service.warnings, warning])
