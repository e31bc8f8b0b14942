"""Every call to a bank in two months of 1999, from Guedj and Mandelbaum at the Technion."""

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


def test_july_is_read_despite_its_broken_tabs(real_data):
    result = answer(COMMAND, real_data / "anonymous_bank_july.txt")
    assert result["patience"] == pytest.approx(412.0, abs=0.05)
    assert result["dropped"]["incomplete"] == 0
