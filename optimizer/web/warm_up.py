"""Loads the libraries and compiled loops before the user's first question needs them."""

import queueplan


def warm_up() -> None:
    """Answer a small question of each kind, with those that the user meets first at the front.

    The first time on a machine, this also compiles the loops, while the user fills in the forms.
    """
    times = {"service_time": "5min", "patience": "3min"}
    queue = queueplan.Queue(arrival_rate="20/h", **times)
    queueplan.staff(queue, queueplan.Targets(max_abandon="5%"))
    queueplan.evaluate(queueplan.Queue(arrival_rate="20/h", servers=2, **times), simulate=True)

    import pandas as pd

    scenario = queueplan.Scenario(
        forecast=pd.DataFrame({"start": ["09:00", "10:00", "11:00"], "volume": [20, 40, 30]}),
        queue=times,
        targets={"day": {"max_abandon": "5%"}},
        shift=[{"length": "2h", "wage": 20}],
    )
    queueplan.plan(scenario).to_html()
