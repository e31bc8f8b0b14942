"""Plans on real volumes, with assumed wages, targets and patience."""

import pytest

from queueplan import plan


@pytest.mark.parametrize(
    ("name", "volume", "required", "cost"),
    [("bank_week", 171_540, 45_929, 247_216), ("emergency_week", 1058, 1096, 120_640)],
)
def test_real_weeks_are_planned_at_their_known_optimum(real_data, name, volume, required, cost):
    result = plan(real_data.parent / "scenarios" / f"{name}.toml")
    assert (result.status, result.cost) == ("optimal", cost)
    assert result.intervals[["volume", "required"]].sum().tolist() == [volume, required]


def test_the_bank_week_with_breaks_is_within_half_a_percent_of_its_bound(real_data):
    result = plan(real_data.parent / "scenarios" / "bank_week_breaks.toml")
    assert 285_882 <= result.bound <= result.cost <= 285_882 * 1.005
    assert result.intervals["required"].sum() == 45_936


@pytest.mark.parametrize(
    ("name", "best_known"),
    [("bank_day_pooled", 56_568), ("small_centre_pooled", 2168), ("clinic_pooled", 12_000)],
)
def test_days_with_carry_over_cost_no_more_than_the_best_known(real_data, name, best_known):
    result = plan(real_data.parent / "scenarios" / f"{name}.toml")
    assert (result.status, result.cost <= best_known) == ("feasible", True)
    assert all(target.achieved <= target.limit for target in result.targets)
