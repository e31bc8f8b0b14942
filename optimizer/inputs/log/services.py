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
from .agreement import MIN_ROWS, comparable, differ, includes
from .columns import LogColumns, is_flag
from .lengths import Durations, Events, Lengths
from .options import LogOptions


class ServiceReader:
    def __init__(
        self,
        columns: LogColumns,
        events: Events,
        durations: Durations,
        waits: Floats,
        options: LogOptions,
    ) -> None:
        self._columns, self._events, self._durations = columns, events, durations
        self._waits, self._options = waits, options
        self._has_answers = not np.isnan(events.sampled_answered).all()
        # In the sample: the time until service began, and from then until the customer left.
        self._began = events.sampled_answered if self._has_answers else waits[events.sample]
        self._connected = events.sampled_ended - self._began

    def read(self) -> Lengths | None:
        columns = self._columns
        if columns.service:
            return self._checked(self._from_total(columns.service))
        if columns.talk:
            return self._checked(self._from_parts(columns.talk))
        return self._from_times(columns.ended) if columns.ended else None

    def _starts(self) -> Floats:
        """Return the seconds from each arrival until service began."""
        if not self._has_answers:
            return self._waits
        return np.where(np.isnan(self._events.answered), self._waits, self._events.answered)

    def _from_times(self, ended: Column) -> Lengths:
        columns, starts = self._columns, self._starts()
        if columns.wrapped_up and not np.isnan(self._events.sampled(columns.wrapped_up)).all():
            freed = self._events.until(columns.wrapped_up, "ended")
            seconds = np.where(np.isnan(freed), self._events.ended, freed) - starts
            origin = f"service time until {quoted(columns.wrapped_up.name)}"
            found = Lengths(seconds, columns.wrapped_up, origin, [])
            return self._until_transfers(found) if self._options.transferred else found
        origin = f"service time until {quoted(ended.name)}"
        found = self._until_transfers(Lengths(self._events.ended - starts, ended, origin, []))
        if not columns.wrap_up:
            return found
        if names.HUNG_UP.fits(ended.name):
            return self._plus(found, columns.wrap_up)
        return _warned(
            found,
            f"{quoted(columns.wrap_up.name)} was not added to the service time, which is too "
            f"short if wrap-up comes after {quoted(ended.name)}.",
        )

    def _from_column(self, column: Column) -> Lengths:
        seconds = self._durations.seconds(column)
        warnings = list(self._durations.unit_warnings(column, seconds, shortest=30))
        return Lengths(
            seconds, column, f"service time from {self._durations.named(column)}", warnings
        )

    def _plus(self, found: Lengths, part: Column) -> Lengths:
        return replace(
            found,
            seconds=found.seconds + np.nan_to_num(self._durations.seconds(part)),
            description=f"{found.description} + {self._durations.named(part)}",
        )

    def _from_parts(self, talk: Column) -> Lengths:
        hold, wrap_up = self._columns.hold, self._columns.wrap_up
        found = self._from_column(talk)
        if hold and not self._has_hold(talk):
            found = self._plus(found, hold)
        elif hold and not TALK_AND_HOLD.fits(talk.name):
            found = _warned(
                found,
                f"{quoted(hold.name)} was not added to the service time, since the log's times "
                f"show that {quoted(talk.name)} has it already.",
            )
        found = self._until_transfers(found)
        if wrap_up:
            return self._plus(found, wrap_up)
        return _warned(
            found,
            f"{quoted(talk.name)} has no wrap-up time in it, so the service time may be too short.",
        )

    def _has_hold(self, talk: Column) -> bool:
        talked, held = map(self._durations.sampled, (talk, self._columns.hold))
        return TALK_AND_HOLD.fits(talk.name) or includes(
            talked, self._connected - held, held, self._events.slack
        )

    def _from_total(self, total: Column) -> Lengths:
        """Use a column of whole service times, unless its parts add up to more."""
        columns, sampled = self._columns, self._durations.sampled
        found = self._from_column(total)
        parts = [part for part in (columns.talk, columns.hold, columns.wrap_up) if part]
        if columns.talk:
            added = [one for one in parts[1:] if one is not columns.hold]
            if columns.hold and not self._has_hold(columns.talk):
                added.append(columns.hold)
            summed = sampled(columns.talk) + np.nansum([*map(sampled, added)], axis=0)
            stated, summed = comparable(sampled(total), np.where(summed > 0, summed, np.nan))
            if len(stated) >= MIN_ROWS and not 0.5 < summed.mean() / (stated.mean() + 2) < 1.05:
                finding = (
                    f"{quoted(total.name)} averages {formatting.duration(stated.mean())}, but its "
                    f"parts ({listed([part.name for part in parts])}) add up to "
                    f"{formatting.duration(summed.mean())}."
                )
                if summed.mean() > stated.mean() and not self._options.service:
                    remedy = "The parts were used; name the total with `service` if it is right."
                    return _warned(self._from_parts(columns.talk), f"{finding} {remedy}")
                found = _warned(found, f"{finding} The total was used: check it.")
        elif parts and (names.TALK.fits(total.name) or self._ends_with_call(total)):
            is_talk = names.TALK.fits(total.name)
            if left_out := [one.name for one in parts if is_talk or one is columns.wrap_up]:
                found = _warned(
                    found,
                    f"{quoted(total.name)} seems to leave out {listed(left_out)}, so the service "
                    "time may be too short. For the sum, leave out `service` and head that "
                    "column Talk time.",
                )
        # A total may rightly run on past a transfer, by its wrap-up.
        if self._options.transferred or self._ends_with_call(total):
            return self._until_transfers(found)
        return found

    def _ends_with_call(self, column: Column) -> bool:
        stated = self._durations.sampled(column)
        return includes(stated, np.zeros_like(stated), self._connected, self._events.slack)

    def _until_transfers(self, found: Lengths) -> Lengths:
        """End each service at its transfer. One made before the answer freed nobody."""
        column = self._columns.transferred
        if column is None:
            return found
        if not self._options.transferred and not self._are_times(column):
            if found.column is not self._columns.ended:
                return found
            return _warned(
                found,
                f"{quoted(column.name)} does not say when each transfer was made, so service runs "
                f"until {quoted(found.column.name)} and may be too long: name a column with that "
                "time as `transferred`.",
            )
        until = self._events.until(column, "transferred") - self._starts()
        cut = (until > 0) & ~(found.seconds <= until)
        origin = f"{found.description} or until the transfer in {quoted(column.name)}"
        seconds = np.where(cut, until, found.seconds)
        return replace(found, seconds=seconds, description=origin) if cut.any() else found

    def _are_times(self, column: Column) -> bool:
        return not is_flag(column) and self._events.are_times(column)

    def _checked(self, found: Lengths) -> Lengths:
        """Hold the service times against the time from the answer to the end."""
        ended, events = self._columns.ended, self._events
        stated = found.seconds[events.sample]
        connected = np.fmin(self._connected, self._sampled_transfers())
        mean, timed = comparable(np.where(stated > 0, stated, np.nan), connected)
        if not ended or len(mean) < MIN_ROWS:
            return found
        own = self._durations.sampled(found.column)
        has_wait = includes(own, self._connected, self._began, events.slack)
        # Wrap-up makes a service longer than the call, and a slow menu can make it shorter.
        short = mean.mean() < timed.mean() and differ(mean.mean(), timed.mean(), events.slack)
        if not (has_wait or short or mean.mean() > 3 * timed.mean() + events.slack):
            return found
        name = quoted(found.column.name)
        finding = (
            f"{name} includes the wait, as it runs from the arrival to {quoted(ended.name)}."
            if has_wait
            else f"The service time from {name} averages {formatting.duration(mean.mean())}, but the "
            f"time from the answer to {quoted(ended.name)} averages {formatting.duration(timed.mean())}."
        )
        if has_wait and not self._options.service:
            remedy = "The times were used; name it with `service` if it is right."
            return _warned(self._from_times(ended), f"{finding} {remedy}")
        return _warned(found, f"{finding} It was used: check it, or name another with `service`.")

    def _sampled_transfers(self) -> Floats:
        until = self._events.sampled(self._columns.transferred) - self._began
        return np.where(until > 0, until, np.nan)


def _warned(found: Lengths, warning: str) -> Lengths:
    return replace(found, warnings=[*found.warnings, warning])
