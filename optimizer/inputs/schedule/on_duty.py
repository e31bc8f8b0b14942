"""A schedule with the people on duty in each interval."""

import numpy as np

from ... import words
from ...errors import InputError
from ...planning.timeline import Timeline
from ..forecast.spacing import row_lengths, span
from ..tables.table import quoted
from .result import GivenSchedule
from .rows import Rows


def read_on_duty(rows: Rows, timeline: Timeline) -> GivenSchedule:
    series = np.zeros(len(rows.table), dtype=np.int64)
    lengths, step = row_lengths(rows.times, rows.time.time, series, timeline.interval)
    index, starts = rows.placed(timeline)
    order = np.argsort(starts, kind="stable")
    index, starts = index[order], starts[order]
    # Rows may be finer or coarser than the grid, so each interval is sampled wherever one may end.
    fine = int(np.gcd.reduce([step, timeline.interval, starts[0] - timeline.starts[0]]))
    moments = timeline.starts[:, None] + np.arange(0, timeline.interval, fine)
    latest = np.searchsorted(starts, moments, side="right") - 1
    shown = timeline.clock.wall(moments.ravel()).reshape(moments.shape)  # an hour may come twice
    passed = np.minimum(moments - starts[latest], shown - timeline.clock.wall(starts)[latest])
    covered = (latest >= 0) & (passed < lengths[index[latest]])
    if not covered.any():
        raise rows.refuse_as_elsewhere(timeline)
    people = np.where(covered, rows.people[index[latest]], 0)
    if (uneven := np.flatnonzero(np.ptp(people, axis=1))).size:
        raise InputError(
            f"{rows.table.source} changes the staff within {timeline.spans(uneven[:1])[0]}: set "
            f'`interval` = "{words.length(fine)}" in the scenario\'s [forecast].'
        )
    missing = np.flatnonzero(~covered.any(axis=1))
    return GivenSchedule(
        on_duty=people[:, 0],
        description=f"Read {rows.table.source}: time from {rows.time.name}, people on duty from "
        f"{quoted(rows.people_column)}; {words.counted(len(rows.table), 'row')} of {span(step)}.",
        warnings=tuple(
            f"The schedule has no rows for {words.listed(timeline.spans(missing), most=3)}: "
            "nobody is on duty then."
            for _ in missing[:1]
        ),
    )
