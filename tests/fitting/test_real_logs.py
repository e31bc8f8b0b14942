"""Every call to a bank in two months of 1999, from Guedj and Mandelbaum at the Technion."""

import tomllib

import pytest

from support.cli import answer

COMMAND = (
    "fit {} --date date --arrival vru_exit --wait q_time --service ser_time --outcome outcome "
    "--abandoned HANG --ignore PHANTOM"
)


def test_february_has_two_stages(real_data):
    result = answer(COMMAND, real_data / "anonymous_bank_february.txt")
    assert result["patience"] == pytest.approx(347.7, abs=0.05)
    assert [(stage["places"], stage["patience"]) for stage in result["stages"]] == [
        (4, pytest.approx(379.5, rel=0.01)),
        (None, pytest.approx(206.7, rel=0.01)),
    ]
    assert result["service_time"] == pytest.approx(177, rel=0.02)
    assert result["calls"] + sum(result["dropped"].values()) == 33_344


def test_february_is_closed_at_night_by_the_hour_too(real_data, tmp_path):
    answer(COMMAND + " --interval 1h --out {}", real_data / "anonymous_bank_february.txt", tmp_path)
    hours = tomllib.loads((tmp_path / "scenario.toml").read_text())["hours"]
    assert {hours[day] for day in ("sun", "mon", "tue", "wed", "thu")} == {"07:00-24:00"}


def test_july_is_read_despite_its_broken_tabs(real_data):
    result = answer(COMMAND, real_data / "anonymous_bank_july.txt")
    assert result["patience"] == pytest.approx(412.0, abs=0.05)
    assert result["dropped"]["incomplete"] == 0
