"""Every command gives the same verdict on a target that only servers who never idle would meet.

With a load of 1,000, the work done is less than the servers' 950, so more than 5% are lost.
"""

import pytest

from queueplan import InfeasibleError, Queue, Targets, check, plan, seats, staff

QUEUE = {"arrival_rate": "20000/h", "service_time": "3min", "patience": "2h"}


@pytest.mark.parametrize(
    "target", [{"max_abandon": "5%"}, {"service_level": "95%", "within": "9h"}]
)
def test_staff_and_seats_need_more_than_the_share_of_the_load(target):
    assert staff(Queue(**QUEUE), Targets(**target)).servers == 951
    with pytest.raises(InfeasibleError, match="would do are 951"):
        seats(Queue(**QUEUE, servers=950), Targets(**target))


@pytest.mark.parametrize("scope", ["targets.interval", "targets.day"])
def test_check_and_plan_agree_with_staff(tmp_path, scope):
    (tmp_path / "forecast.csv").write_text("start,arrivals\n09:00,20000\n10:00,20000\n")
    scenario, schedule = tmp_path / "scenario.toml", tmp_path / "schedule.csv"
    scenario.write_text(
        f"""
        [forecast]
        file = "forecast.csv"
        [queue]
        service_time = "3min"
        patience = "2h"
        [model]
        carry_over = false
        [{scope}]
        max_abandon = "5%"
        [[shift]]
        name = "day"
        length = "2h"
        cost = 1
        """
    )
    for servers in (950, 951):
        schedule.write_text(f"start,staff\n09:00,{servers}\n10:00,{servers}\n")
        assert check(scenario, schedule).meets_targets == (servers == 951)
    assert plan(scenario).intervals["servers"].tolist() == [951, 951]
