"""Changing a scenario by dotted keys."""

import pytest

from queueplan import InputError, Queue, Scenario, Stage, Targets
from queueplan.inputs.scenario import with_settings

SCENARIO = Scenario(
    forecast="calls.csv",
    queue=Queue(service_time="4min", stages=[Stage(places=5, patience="5min"), Stage()]),
    targets=Targets(max_abandon="5%"),
    shift=[
        {"name": "full", "length": "8h", "wage": 20, "breaks": [{"length": "30min"}]},
        {"name": "part 0.5", "length": "4h", "wage": 22},
    ],
)


def test_keys_reach_every_table_and_leave_the_original_alone():
    changed = with_settings(
        SCENARIO,
        {
            "forecast.scale": "110%",
            "queue.stages.1.places": 9,
            "targets.day.max_abandon": "3%",
            "shift.full.breaks.length": "45min",
            "shift.part 0.5.wage": None,
            "shift.2.cost": 90,
            "staff": {"shrinkage": "10%"},
            "shift": {"full": {"wage": 21}},
        },
    )
    assert changed.forecast == {"file": "calls.csv", "scale": "110%"}
    assert changed.queue == {
        "service_time": "4min",
        "stages": [{"places": 9, "patience": "5min"}, {}],
    }
    assert changed.targets == {"interval": {"max_abandon": "5%"}, "day": {"max_abandon": "3%"}}
    full, part = changed._tables.shift
    assert (full.wage, full.breaks[0].length, part.wage, part.cost) == (21, 2700, None, 90)
    assert changed._tables.staff.shrinkage == 0.1
    assert SCENARIO.shift[0]["wage"] == 20
    assert SCENARIO.shift[0]["breaks"] == [{"length": "30min"}]


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("queue.servce_time", "did you mean queue.service_time?"),
        ("shrinkage", "did you mean staff.shrinkage?"),
        ("queue.scale", "did you mean forecast.scale?"),
        ("shift.ful.wage", "did you mean full?"),
        ("shift.3.wage", "use one of full, part 0.5"),
        ("shift.wage", "as in shift.full.wage"),
        ("contract.1.max_hours", "the scenario has none"),
        ("staff.shrinkage.most", "no keys under it"),
    ],
)
def test_an_unknown_key_is_named_with_the_nearest(key, advice):
    with pytest.raises(InputError) as caught:
        with_settings(SCENARIO, {key: 1})
    assert key in str(caught.value)
    assert advice in str(caught.value)
