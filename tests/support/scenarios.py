"""Small scenarios whose answers are forced."""

from functools import partial

import pandas as pd

from queueplan import Scenario
from queueplan.planning.search.params import SearchParams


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


def queueing(volume, targets, *shifts, every="30min", error=None, **tables):
    """By default, any number of people may work each interval, for 10 each."""
    tables.setdefault("queue", {"service_time": "10min", "patience": "8min"})
    return Scenario(
        forecast={"file": frame(every=every, volume=volume), **(error or {})},
        targets=targets,
        shift=list(shifts) or [{"name": "any", "length": every, "cost": 10}],
        **tables,
    )


def tune(monkeypatch, **params):
    """Makes `plan` search with these parameters."""
    monkeypatch.setattr("queueplan.api.plan.SearchParams", partial(SearchParams, **params))
