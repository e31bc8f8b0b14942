from itertools import product

import numpy as np
import pytest
from scipy.stats import poisson

from queueplan import Scenario, check
from support.pages import parse
from support.scenarios import frame

VOLUME = [6, 14, 22, 18, 9, 12]
QUEUE = {"service_time": "30min", "patience": "30min"}
DAILY = {"day": {"max_abandon": "5%"}}
EACH = {"interval": {"max_mean_wait": "3min"}}


def checked(on_duty, targets=DAILY, volume=VOLUME, **tables):
    tables = {"queue": QUEUE, "shift": [{"length": "1h", "wage": 1}], "targets": targets} | tables
    scenario = Scenario(forecast=frame(volume=volume), **tables)
    return check(scenario, frame(on_duty=np.broadcast_to(on_duty, len(volume))))


def test_the_need_in_steady_state_is_within_a_server_of_brute_force():
    # With patience equal to the service time, the number present is Poisson.
    volume, present = np.array([6, 22, 12]), np.arange(100)
    lost = [
        [2 * poisson.pmf(present, each / 2) @ np.maximum(present - s, 0) for s in range(20)]
        for each in volume
    ]

    def meets(servers):
        return sum(row[s] for row, s in zip(lost, servers, strict=True)) <= 0.05 * volume.sum()

    fewest = min(sum(each) for each in product(range(1, 20), repeat=3) if meets(each))
    need = checked(9, volume=volume, model={"carry_over": False}).intervals["need"]
    assert meets(need)
    assert fewest <= need.sum() <= fewest + 1


def test_the_need_under_carry_over_just_meets_a_daily_target_by_the_poisson_formula():
    def lost(servers):
        mean, total, present = 0, 0, np.arange(80)
        for volume, count in zip(VOLUME, servers, strict=True):
            means = volume / 2 + (mean - volume / 2) * np.exp(-2 * np.linspace(0, 1, 201))
            waiting = poisson.pmf(present, means[:, None]) @ np.maximum(present - count, 0)
            mean, total = means[-1], total + 2 * (waiting[1:] + waiting[:-1]).mean() / 2
        return total / sum(VOLUME)

    table = checked(9, model={"at_shift_end": "hand-over"}).intervals
    assert set(table["required"]) == {1}
    assert 0.035 < lost(table["need"]) <= 0.05 < lost(table["need"] - 1)
    assert table["over_under"].tolist() == (9 - table["need"]).tolist()


@pytest.mark.parametrize(
    "changes",
    [
        {"targets": EACH},
        {"targets": EACH | {"day": {"max_abandon": "2%"}}, "staff": {"min_servers": 5}},
        {"targets": {"overall": {"service_level": "80%", "within": "1min"}}},
        {"targets": {"day": {"max_mean_wait": "5min"}}, "queue": {"service_time": "30min"}},
        {"queue": QUEUE | {"service_cv": "40%"}},
        {"volume": VOLUME * 12},
        {"volume": [0, 0, 400, 900, 0, 0]},
    ],
)
def test_the_need_meets_the_targets_and_somewhat_less_does_not(changes):
    need = checked(12, **changes).intervals["need"]
    assert checked(need, **changes).meets_targets
    assert not checked(np.floor(0.95 * need), **changes).meets_targets


def test_the_need_does_not_depend_on_the_schedule():
    short, ample = checked(1), checked(30)
    assert (short.status, ample.status) == ("short", "feasible")
    assert short.intervals["need"].equals(ample.intervals["need"])


def test_there_is_no_need_without_targets():
    result = checked(9, targets={}, costs={"abandon": 5})
    assert result.intervals["need"].isna().all()
    assert "No need is shown" in parse(result.to_html()).text


def test_the_page_says_why_a_schedule_under_the_need_meets_its_targets():
    need = checked(9).intervals["need"]
    page = parse(checked(need + np.array([-1, 3, 3, 3, 3, 3])).to_html())
    assert "15 hours over it and 1 hour under it. The targets are still met, because" in page.text
    assert (page.chart("Servers").count("over"), page.chart("Servers").count("under")) == (1, 1)
