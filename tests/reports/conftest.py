import pytest

from queueplan import Scenario, plan
from support.scenarios import frame

NAMES = ["<script>", "=1+1", "$a$", "<r>&amp;</r>"]


@pytest.fixture(scope="module", autouse=True)
def _unhurried_comparison():
    """On a busy machine its brief search could run out of time, and change the page."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_SECONDS_A_WEEK", "_MAX_SECONDS"):
            patch.setattr(f"queueplan.results.baseline.{name}", 600)
        yield


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def site():
    """Makes two short days, from a Monday, on which each of the oddly named shifts is worked."""

    def scenario(**changes):
        volume = [20, 35, 50, 40, 30, 10, *[0] * 18, 15, 30, 45, 35, 20, 10]
        pause = {"length": "1h", "earliest": "1h", "latest": "2h"}
        tables = {
            "forecast": frame(volume=volume),
            "hours": {"default": "08:00-14:00"},
            "queue": {"service_time": "6min", "patience": "4min"},
            "targets": {"interval": {"max_abandon": "8%", "service_level": "80%", "within": "30s"}},
            "model": {"carry_over": False},
            "shift": [
                {"name": NAMES[0], "length": "4h", "wage": 9.31, "breaks": [pause]},
                *({"name": n, "length": "2h", "wage": 21, "min_per_day": 1} for n in NAMES[1:]),
            ],
        }
        return Scenario(**tables | changes)

    return scenario


@pytest.fixture(scope="module")
def planned(site, tmp_path_factory):
    """A plan, and the folder with its files."""
    folder = tmp_path_factory.mktemp("plan")
    return plan(site(), out=folder), folder
