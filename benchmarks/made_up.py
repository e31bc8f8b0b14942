"""The made-up forecast of the benchmarks on plans."""

import numpy as np
import pandas as pd


def forecast(weeks: int, always_open: bool, size: float = 128) -> pd.DataFrame:
    """Return quarter hours with two peaks a day, of about 1.2 times `size` calls."""
    starts = pd.date_range("2027-01-25", periods=672 * weeks, freq="15min")
    hours = np.array(starts.hour + starts.minute / 60)
    shape = (
        0.12 + np.exp(-(((hours - 10.5) / 2.5) ** 2)) + 0.8 * np.exp(-(((hours - 15.5) / 3) ** 2))
    )
    volume = size * shape * np.random.default_rng(0).normal(1, 0.04, len(starts))
    is_open = always_open | ((hours >= 7) & (hours < 21) & (starts.day_of_week < 5))
    return pd.DataFrame({"start": starts, "volume": volume.round()})[is_open]
