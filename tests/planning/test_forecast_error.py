import numpy as np
import pytest
from scipy import integrate, stats

from queueplan import InputError, Queue, check, evaluate, plan
from support.cli import run
from support.scenarios import frame, queueing

STEADY = {"carry_over": False}
TARGETS = {"day": {"max_abandon": 0.05}}


def lost(volume, servers):
    queue = Queue(arrival_rate=volume / 1800, service_time=600, patience=480, servers=servers)
    return evaluate(queue).measures.p_abandon


def checked(volume, servers, **keys):
    scenario = queueing([volume] * 2, TARGETS, **{"model": STEADY, **keys})
    return check(scenario, frame(every="30min", on_duty=[servers] * 2))


@pytest.mark.parametrize(
    ("volume", "servers", "sd"), [(9, 5, 0.3), (900, 305, 0.07), (9e3, 3e3, 0.1)]
)
def test_expected_losses_are_the_integral_over_the_days_volume(volume, servers, sd):
    factor = stats.gamma(sd**-2, scale=sd**2)

    def expected(share):
        ends = factor.ppf([1e-12, 0.999])
        return integrate.quad(lambda x: x * share(x) * factor.pdf(x), *ends, points=[1])[0]

    exact = expected(lambda x: lost(volume * x, servers)) / expected(lambda _: 1)
    result = checked(volume, servers, error={"volume_sd": sd})
    assert result.measures.p_abandon == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("model", [{}, STEADY])
def test_with_confidence_the_targets_apply_on_the_day_at_that_quantile(model):
    busy = 60 * stats.gamma(100, scale=0.01).ppf(0.9)
    result = checked(60, 22, error={"volume_sd": "10%", "confidence": "90%"}, model=model)
    assert result.measures.p_abandon == pytest.approx(
        checked(busy, 22, model=model).measures.p_abandon
    )


def test_allowing_for_error_costs_more_and_holds_where_the_lean_plan_does_not():
    volume, error = [150, 240, 180], {"volume_sd": "12%"}
    lean, careful = (queueing(volume, TARGETS, error=given) for given in (None, error))
    cheap, dear = plan(lean), plan(careful)
    assert (dear.status, dear.cost > cheap.cost) == ("optimal", True)
    assert not check(careful, cheap.shifts).meets_targets


@pytest.mark.parametrize("error", [None, {"volume_sd": "10%"}])
def test_the_summary_has_busier_and_quieter_days_each_taken_as_certain(error):
    table = checked(60, 22, error=error).sensitivity
    assert table["volume_change"].tolist() == [-0.1, -0.05, 0, 0.05, 0.1]
    expected = lost(60 * np.array([0.9, 0.95, 1, 1.05, 1.1]), 22)
    assert table["p_abandon"].tolist() == pytest.approx(expected)
    assert table["meets_targets"].tolist() == (expected <= 0.05).tolist()


@pytest.mark.parametrize("line", ["", 'volume_sd = "7%"'])
def test_the_terminal_says_when_no_error_was_allowed_for(tmp_path, line):
    (tmp_path / "day.csv").write_text("start,volume,on_duty\n09:00,30,9\n09:30,20,9\n")
    (tmp_path / "day.toml").write_text(
        f'[forecast]\nfile = "day.csv"\n{line}\n[queue]\nservice_time = "4min"\n'
        '[targets.day]\nmax_mean_wait = "1min"'
    )
    result = run("check {} --schedule {}", tmp_path / "day.toml", tmp_path / "day.csv")
    assert result.exit_code == 0
    assert ("No forecast error was allowed for" in result.stdout) == (not line)


def test_confidence_needs_an_error():
    with pytest.raises(InputError, match="goes with `volume_sd`"):
        checked(5, 5, error={"confidence": "90%"})
