"""A horizon is scaled to a year by counting the calendar."""

import numpy as np
import pytest

from queueplan.clock import DAY, FIRST_MONDAY, Clock
from queueplan.planning.horizon import Horizon
from queueplan.results.year import year_of


def weekdays(weeks):
    return [day for day in range(7 * weeks) if day % 7 < 5]


@pytest.mark.parametrize(
    ("kind", "days", "scale", "period"),
    [
        ("daily", [0], 365, "the day"),
        ("weekly", [4, 5], 52, "these 2 days"),
        ("weekly", range(7), 52, "the week"),
        ("dated", weekdays(1), 52, "the week"),
        ("dated", weekdays(4), 13, "these 4 weeks"),
        ("dated", sorted([5, *weekdays(4)]), 13, "these 4 weeks"),  # one odd Saturday
        ("dated", [day for day in weekdays(4) if day != 8], 13, "these 4 weeks"),  # a holiday
        ("dated", range(30), 364 / 30, "these 30 days"),
        ("dated", range(365), 1, "the year"),
    ],
)
@pytest.mark.parametrize("hours", [range(9, 17), range(18, 26)])
def test_the_scale_counts_the_calendar(kind, days, scale, period, hours):
    starts = [FIRST_MONDAY + day * DAY + hour * 3600 for day in days for hour in hours]
    year = year_of(Horizon(Clock(kind), 3600, np.array(starts)))
    assert year.scale == pytest.approx(scale)
    if hours[-1] < 24:
        assert year.period == period
