"""Reads a written shift list back, with none of the product's code."""

import numpy as np
import pandas as pd


def people(result):
    """One (shift, start, end, breaks) for each person, as timestamps."""
    for row in result.shifts.itertuples():
        start, end = pd.Timestamp(row.start), pd.Timestamp(row.end)

        def after_start(text, start=start):
            moment = pd.Timestamp(f"{start.date()} {text}")
            return moment + pd.Timedelta(days=int(moment < start))

        breaks = [tuple(map(after_start, span.split("-"))) for span in row.breaks.split()]
        yield from [(row.shift, start, end, breaks)] * row.people


def counts(result):
    """People on shift and on duty in each interval, for a plan that does not repeat."""
    moments = pd.to_datetime(result.intervals["start"]).to_numpy()
    on_shift, on_break = np.zeros((2, len(moments)), dtype=int)
    for _, start, end, breaks in people(result):
        on_shift += (start <= moments) & (moments < end)
        for begins, ends in breaks:
            on_break += (begins <= moments) & (moments < ends)
    return on_shift, on_shift - on_break
