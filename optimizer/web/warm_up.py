"""Loads the libraries and compiled loops before the user's first question needs them."""

from dataclasses import replace

import queueplan


def warm_up() -> None:
    """Answer a small question of each kind, with those that the user meets first at the front.

    The first time on a machine, this also compiles the loops, while the user fills in the forms.
    """
    queue = queueplan.Queue(service_time="5min", patience="3min")
    queueplan.staff(replace(queue, arrival_rate="20/h"), queueplan.Targets(max_abandon="5%"))
    queueplan.evaluate(replace(queue, arrival_rate="20/h", servers=2), simulate=True)

    import pandas as pd

    scenario = queueplan.Scenario(
        forecast=pd.DataFrame({"start": ["09:00", "10:00", "11:00"], "volume": [20, 40, 30]}),
        queue=queue,
        targets={"day": {"max_abandon": "5%"}},
        shift=[{"length": "2h", "wage": 20}],
    )
    queueplan.plan(scenario).to_html()
