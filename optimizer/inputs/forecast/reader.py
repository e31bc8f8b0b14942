"""Read a forecast."""

from os import PathLike

import numpy as np
import pandas as pd

from ...clock import DAY, Clock
from ...errors import InputError
from .grid import Spans, fill_gaps, regroup
from .options import ForecastOptions
from .result import Forecast

Source = str | PathLike[str] | pd.DataFrame


def read_forecast(source: Source, options: ForecastOptions) -> Forecast:
    try:
        frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}.") from None
    frame = frame.rename(columns=str.lower)
    frame = frame.rename(columns={"datetime": "start", "calls": "volume", "arrivals": "volume"})
    clock = Clock()
    if "hour" in frame:
        stamps = pd.to_datetime(frame["date"]) + pd.to_timedelta(frame["hour"], unit="h")
    elif len(str(frame["start"].iloc[0])) <= 5:
        clock, stamps = Clock("daily"), pd.to_datetime("1970-01-01 " + frame["start"])
    else:
        stamps = pd.to_datetime(frame["start"])
    frame = frame.assign(start=stamps.to_numpy("datetime64[s]").astype(np.int64))
    days = (frame["start"].to_numpy() // DAY).astype("datetime64[D]")
    first, last = np.datetime64(options.first_day or "1000"), options.last_day or "3000"
    frame = frame[(days >= first) & (days <= np.datetime64(last))].sort_values("start")
    starts, zeros = frame["start"].to_numpy(), np.zeros(len(frame))
    step = int(np.diff(starts).min())
    spans = Spans(
        starts,
        np.full(len(starts), step),
        np.asarray(frame.get("volume", zeros), dtype=float),
        np.asarray(frame.get("service_time", zeros), dtype=float),
        np.asarray(frame.get(options.required_column or "", zeros), dtype=float),
        zeros > 0,
    )
    interval = options.interval or step
    spans = regroup(fill_gaps(spans, clock), clock, step, interval)
    service_time = np.where(spans.service_time > 0, spans.service_time, np.nan)
    return Forecast(
        clock,
        interval,
        spans.starts,
        spans.volume if "volume" in frame else None,
        service_time if "service_time" in frame else None,
        spans.required if options.required_column else None,
        spans.filled,
        f"Read {len(frame):,} rows.",
        (),
    )


def queue_names(source: Source, options: ForecastOptions) -> list[str]:
    return []
