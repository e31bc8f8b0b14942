"""What people remember of a rush gives the right spread and patience, or is refused."""

import numpy as np
import pytest
from scipy import stats

import queueplan
from queueplan import InputError, Queue
from queueplan.fitting.recollection import lognormal_between
from queueplan.inputs.rush import read_odds, read_range, read_rush, read_tally
from queueplan.inputs.units import seconds
from queueplan.models import QueueStage, StagedQueue
from queueplan.service.measures import Measure
from queueplan.service.targets import Target
from queueplan.sizing.marginal import Losses, service_around
from queueplan.vocabulary import Site
from tests.support.simulator import simulate

RUSH = {"arrival_rate": "40", "service_time": "6 min", "servers": "4"}


def patience_of(**given):
    return seconds(read_rush(RUSH | given, Site()).settings["patience"], "patience")


@pytest.mark.parametrize(("low", "high"), [(50, 70), (1, 10), (3, 3.1)])
def test_a_usual_range_holds_eight_in_ten(low, high):
    mean, cv = lognormal_between(low, high)
    times = stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.hypot(1, cv))
    assert [times.mean(), times.std()] == pytest.approx([mean, mean * cv])
    assert times.cdf([low, high]) == pytest.approx([0.1, 0.9])


@pytest.mark.parametrize(
    "text",
    ["50 to 70 minutes", "50-70min", "50min..1h10min", "Between 50 and 70 min", "50\u201370 m"],
)
def test_a_range_is_read_however_it_is_written(text):
    assert read_range(text, "service_time") == (3000, 4200)


@pytest.mark.parametrize("text", ["about 1 in 10", "10%", "0.1", "2 out of 20", "1/10"])
def test_odds_are_read_however_they_are_written(text):
    assert read_odds(text, "observed_abandon") == 0.1


@pytest.mark.parametrize("text", ["9, 16, 12", "9,16,12", "9\t16\t12", "9; 16; 12,"])
def test_a_tally_is_read_however_it_is_written(text):
    assert read_tally(text, "arrival_rate") == [9, 16, 12]


def test_patience_as_long_as_service_is_found_from_poisson_losses():
    # Everybody present then leaves at one rate, so their number is Poisson with the load as mean.
    present = np.arange(100)
    lost = stats.poisson.pmf(present, 4) @ np.maximum(present - 4, 0) / 4
    assert patience_of(observed_abandon=str(lost)) == 360


def test_a_tally_of_losses_weighs_each_hour_by_its_arrivals():
    present, came = np.arange(100), [20, 0, 60, 40]
    lost = [10 * stats.poisson.pmf(present, n / 10) @ np.maximum(present - 4, 0) for n in came]
    tallies = {"arrival_rate": came, "observed_abandon": lost}
    assert patience_of(**{key: " ".join(map(str, each)) for key, each in tallies.items()}) == 360


def test_the_patience_is_that_of_the_patience_command():
    room = {"seats": "3", "standing_patience": "1min"}
    queue = Queue(**RUSH | room | {"arrival_rate": "40/h"})
    expected = queueplan.patience(queue, observed_abandon="20%").patience_min
    assert patience_of(observed_abandon="1 in 5", **room) == pytest.approx(expected, rel=0.005)


def test_regular_service_loses_the_stated_share_in_an_independent_simulation():
    patience = patience_of(service_time="5 to 7 min", observed_abandon="15%")
    mean, cv = lognormal_between(300, 420)
    stages, shape = [(np.inf, 1 / patience)], {"service_cv": cv, "service_shape": "lognormal"}
    run = simulate([40 / 3600], 1 / mean, [4], stages, 3e6, "hand-over", 20, 1, 1, **shape)
    assert run["p_abandon"][0] == pytest.approx(0.15, abs=0.01)
    assert patience < 0.7 * patience_of(observed_abandon="15%")  # so the spread matters


def test_losses_that_no_patience_gives_are_refused_with_erlangs_loss_as_the_most():
    assert stats.poisson.pmf(4, 4) / stats.poisson.cdf(4, 4) == pytest.approx(0.311, abs=0.001)
    with pytest.raises(InputError, match=r"No patience explains .* and 31(\.1)?%"):
        patience_of(observed_abandon="1 in 2")


def test_losses_that_overload_explains_are_weak_evidence():
    rush = read_rush(RUSH | {"servers": "2", "observed_abandon": "51%"}, Site())
    assert "say little about patience" in rush.warnings[0]


def test_a_gain_within_the_error_of_a_simulation_is_not_given():
    assert Losses(2, 0.1).kept_by(Losses(1.8, 0.1)) is None
    assert Losses(2, 0.1).kept_by(Losses(1.5, 0.1)) == 0.5


@pytest.mark.parametrize(
    ("given", "setting", "reason"),
    [
        ({"arrival_rate": "1,200"}, "arrival_rate", "one number or several"),
        ({"arrival_rate": "1 200"}, "arrival_rate", "one number or several"),
        ({"arrival_rate": "2,5"}, "arrival_rate", "one number or several"),
        ({"arrival_rate": "1 " * 25}, "arrival_rate", "limit of 24"),
        ({"arrival_rate": "20001"}, "arrival_rate", "limit of 2,000"),
        ({"arrival_rate": "2000", "service_time": "5-7min"}, "arrival_rate", "limit of 100"),
        ({"service_time": "70 to 50 min"}, "service_time", "from the shorter"),
        ({"service_time": "50 to 70"}, "service_time", "with its unit"),
        ({"service_time": "1 to 20 min"}, "service_time", "too wide"),
        ({"service_time": "5 to 7 min"}, "patience", "nobody ever gives up"),
        ({"patience": "11h"}, "patience", "100 times"),
        ({"seats": "501"}, "seats", "limit of 500"),
        ({"seats": "0", "observed_abandon": "5%"}, "seats", "cannot show"),
        ({"observed_abandon": "10 in 1"}, "observed_abandon", "such as 1 in 10"),
        ({"observed_abandon": "1 2"}, "observed_abandon", "same hours"),
        ({"arrival_rate": "1 1", "observed_abandon": "1 2"}, "observed_abandon", "more left"),
        (
            {"arrival_rate": "900 " * 5, "service_time": "5-7min", "observed_abandon": "9 " * 5},
            "observed_abandon",
            "too many busy hours",
        ),
    ],
)
def test_a_doubtful_or_slow_rush_is_refused_by_name(given, setting, reason):
    with pytest.raises(InputError, match=reason) as caught:
        read_rush(RUSH | given, Site())
    assert caught.value.settings[0] == setting


def test_the_curve_around_an_answer_is_erlangs_delay_formula():
    queue, target = StagedQueue(2, 1, 0, (QueueStage(np.inf, 0),)), Target(Measure("p_queue"), 0.5)
    counts, (waiting,) = service_around(queue, 3, [target])
    assert counts.tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert waiting[:4] == pytest.approx([np.nan, np.nan, 4 / 9, 4 / 23], nan_ok=True)
