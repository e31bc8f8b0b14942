"""What the reader says about a forecast: how it was read, and what was missing."""

import numpy as np

from ...clock import DAY, Clock
from .grid import Spans
from .spacing import span


def describe(source: str, columns: list[str], rows: Spans, clock: Clock, spacing: str) -> str:
    """Such as `Read week.csv: start 'Time', volume 'Calls'; 8 rows of 15 min, ...`."""
    first, last = clock.labels(rows.starts[[0, -1]])
    facts = [f"{_counted(len(rows.starts), 'row')} of {spacing}, {first} to {last}"]
    if total := rows.volume.sum():
        facts.append(f"total volume {total:,.2f}".rstrip("0").rstrip("."))
    known = ~np.isnan(rows.service_time) & (rows.volume > 0)
    if known.any():
        mean = np.average(rows.service_time[known], weights=rows.volume[known])
        facts.append(f"mean service time {mean:,.{0 if mean >= 10 else 2}f} s")
    return f"Read {source}: {', '.join(columns)}; {'; '.join(facts)}."


def gap_warning(spans: Spans, clock: Clock, step: int) -> list[str]:
    if not spans.filled.any():
        return []
    count = int(spans.lengths[spans.filled].sum()) // step
    first = clock.labels(spans.starts[spans.filled][:1])[0]
    return [
        f"{_counted(count, 'interval')} of {span(step)} missing inside a day "
        + (
            f"were taken as zero, the first at {first}."
            if count > 1
            else f"was taken as zero: {first}."
        )
    ]


def coverage_warning(rows: Spans, clock: Clock, first: int | None, last: int | None) -> list[str]:
    """`first` and `last` are the days that were asked for."""
    days = clock.wall(rows.starts[[0, -1]]) // DAY
    if (first is None or first >= days[0]) and (last is None or last <= days[1]):
        return []
    return [
        "Between `from` and `to` there are rows only from {} to {}.".format(*clock.day_labels(days))
    ]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
