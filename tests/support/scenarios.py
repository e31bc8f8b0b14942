"""Small scenarios whose answers are forced."""

import pandas as pd

from queueplan import Scenario


def frame(start="2027-01-25 08:00", every="1h", **columns):
    periods = len(next(iter(columns.values())))
    return pd.DataFrame({"start": pd.date_range(start, periods=periods, freq=every), **columns})


def needing(required, *shifts, start="2027-01-25 08:00", every="1h", repeat=False, **tables):
    """A scenario in which the servers needed are given. 2027-01-25 is a Monday."""
    forecast = {
        "file": frame(start, every, required=required),
        "required_column": "required",
        "repeat": repeat,
    }
    return Scenario(forecast=forecast, shift=list(shifts), **tables)
