"""Works out how long each customer waited, and checks it against the log's other columns."""

from dataclasses import replace

import numpy as np

from ... import formatting
from ..tables import Column
from ..tables.table import Flags, quoted
from .agreement import MIN_ROWS, comparable_pairs, means_differ, mostly
from .columns import LogColumns
from .durations import DurationColumns, RowDurations
from .event_times import EventTimes
from .options import LogOptions

_RINGING = 10  # seconds before an answer, which a wait column may leave out


class WaitReader:
    """Takes waits from a column of durations, or from the times of events."""

    def __init__(
        self,
        columns: LogColumns,
        events: EventTimes,
        durations: DurationColumns,
        options: LogOptions,
    ) -> None:
        self._columns, self._events = columns, events
        self._durations, self._options = durations, options

    def read(self, abandoned: Flags) -> RowDurations | None:
        """Return each row's wait until service or giving up, or None if the log has no waits."""
        if self._columns.wait is None:
            return self._from_times(abandoned) if self._columns.answered else None
        return self._checked(self._from_column(self._columns.wait, abandoned), abandoned)

    def _from_times(self, abandoned: Flags) -> RowDurations:
        answered, ended = self._columns.answered, self._columns.ended
        assert answered
        if ended is None:
            seconds = np.where(abandoned, np.nan, self._events.answered)
            return RowDurations(seconds, answered, f"wait until {quoted(answered.name)}", [])
        seconds = np.where(abandoned, self._events.ended, self._events.answered)
        origin = f"wait until {quoted(answered.name)} or {quoted(ended.name)}"
        return RowDurations(seconds, answered, origin, [])

    def _from_column(self, column: Column, abandoned: Flags) -> RowDurations:
        """Read a column of waits, completing it where it leaves out those who gave up."""
        columns, durations = self._columns, self._durations
        seconds, origin = durations.seconds(column), f"wait from {durations.describe(column)}"
        shortest = 120 if durations.are_in_minutes() else 2
        warnings = list(durations.unit_warnings(column, seconds, shortest))
        if abandoned.any() and not (seconds[abandoned] > 0).any():
            if columns.wait_to_abandon:
                seconds = np.where(abandoned, durations.seconds(columns.wait_to_abandon), seconds)
                origin += f" or {durations.describe(columns.wait_to_abandon)}"
            elif columns.ended:
                seconds = np.where(abandoned, self._events.ended, seconds)
                origin += f" or until {quoted(columns.ended.name)}"
        if np.isnan(seconds[~abandoned]).any() and not (seconds[~abandoned] == 0).any():
            blank = ~abandoned & np.isnan(seconds)
            warnings.append(
                f"{quoted(column.name)} is never 0 for those served, so its "
                f"{formatting.counted(int(blank.sum()), 'empty cell')} for them counted as no wait."
            )
            seconds[blank] = 0
        return RowDurations(seconds, column, origin, warnings)

    def _checked(self, waits: RowDurations, abandoned: Flags) -> RowDurations:
        """Check the waits against the time until the answer, or else until abandonment.

        Where they disagree, return the better source with a warning, or mark the waits as
        contradicted.
        """
        events, lost = self._events, abandoned[self._events.sample]
        reference, until = self._columns.answered, np.where(lost, np.nan, events.sampled_answered)
        if np.isnan(until).all():
            reference, until = self._columns.ended, np.where(lost, events.sampled_ended, np.nan)
        stated, timed = comparable_pairs(waits.seconds[events.sample], until)
        tolerance = max(events.tolerance, _RINGING)
        if not reference or len(stated) < MIN_ROWS:
            return waits
        if not means_differ(stated.mean(), timed.mean(), tolerance):
            return waits
        finding = (
            f"{quoted(waits.column.name)} averages {formatting.duration(stated.mean())} where "
            f"the time from arrival to {quoted(reference.name)} averages "
            f"{formatting.duration(timed.mean())}."
        )
        if stated.any() and mostly(stated <= timed + tolerance):
            remedy = (
                "It was kept, as the rest may be spent in a menu or at a desk. If that is waiting "
                "too, give `answered` and `ended` in place of `wait`."
            )
        elif self._options.wait:
            remedy = "It was used, since `wait` names it: check that it is the real wait."
        elif reference is self._columns.answered and self._has_end_times(lost):
            warning = f"{finding} The times were used; name it with `wait` if it is right."
            return replace(self._from_times(abandoned), warnings=[warning])
        else:
            remedy = "So the waits were not used; name it with `wait` if it is right."
            waits = replace(waits, contradicted=True)
        return replace(waits, warnings=[*waits.warnings, f"{finding} {remedy}"])

    def _has_end_times(self, lost: Flags) -> bool:
        """Return whether the log says when most of those who gave up left."""
        unknown = np.isnan(self._events.sampled_ended)
        return not unknown.all() and unknown[lost].sum() * 2 <= lost.sum()
