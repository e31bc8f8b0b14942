"""Tables have no idle columns, and one unit in a column."""

import math

from queueplan.reports.columns import durations, informative


def test_columns_of_zeros_and_repeats_are_dropped():
    columns = {
        "Day": ["Mon", "Tue"],
        "Cost": [10.0, math.nan],
        "Wages": [10.0, math.nan],
        "Losses": [0.0, None],
        "Lost": ["0%", "-"],
        "Rare": ["0%", "<0.01%"],
        "Round": ["$100", "$0"],
        "Asked for": [0, 0],
    }
    assert list(informative(columns, ["Asked for"])) == [
        "Day",
        "Cost",
        "Rare",
        "Round",
        "Asked for",
    ]


def test_durations_share_a_unit():
    assert durations([30, 150, 600, math.inf]) == ["0.5 min", "2.5 min", "10.0 min", "-"]
    assert durations([6, 12.34, 150]) == ["6.0 s", "12.3 s", "150.0 s"]
