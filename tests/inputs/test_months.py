"""Monthly volumes are read as people write them."""

import pandas as pd
import pytest

from queueplan import InputError
from queueplan.inputs.months import read_monthly_volumes

DATED = ["2026-12", "2027-01", "2027-02"]


def read(tmp_path, text):
    (file := tmp_path / "months.csv").write_text(text, "utf-8")
    found = read_monthly_volumes(file)
    return [month.key for month in found.months], found.volumes.tolist()


@pytest.mark.parametrize(
    ("months", "keys"),
    [
        ("2026-12|2027-01|2027-02", DATED),
        ("Dec 2026|January 2027|févr. 2027", DATED),
        ("Dec-26|Jan-27|Feb-27", DATED),
        ("12/2026|1/2027|2/2027", DATED),
        ("202612|202701|202702", DATED),
        ("2026M12|2027M01|2027M02", DATED),
        ("01/12/2026|01/01/2027|01/02/2027", DATED),
        ("12/1/2026|1/1/2027|2/1/2027", DATED),
        ("31.12.2026|31.01.2027|28.02.2027", DATED),
        ("2026-12-01 00:00:00|2027-01-01 00:00:00|2027-02-01 00:00:00", DATED),
        ("46357|46388|46419", DATED),
        ("December|January|February", ["Dec", "Jan", "Feb"]),
        ("12|1|2", ["Dec", "Jan", "Feb"]),
        ("Month 1|Month 2|Month 3", ["Month 1", "Month 2", "Month 3"]),
    ],
)
def test_spellings_of_months(tmp_path, months, keys):
    rows = "".join(f"{month},{500 + at}\n" for at, month in enumerate(months.split("|")))
    assert read(tmp_path, f"month,calls\n{rows}") == (keys, [500, 501, 502])


@pytest.mark.parametrize(
    "text",
    [
        "2026-12,500\n2027-01,501\n2027-02,502\n",
        "Month;AHT;Calls\n2027-02;240;502\n2026-12;240;500\n2027-01;240;501\nTotal;;1503\n",
        "year,month,volume\n2026,12,500\n2027,1,501\n2027,2,502\n",
        "Year,Month,Total\n2026,Dec,500\n2027,Jan,501\n2027,Feb,502\n",
        "Queue,Dec 2026,Jan 2027,Feb 2027,Total\nSales,500,501,502,1503\n",
    ],
)
def test_layouts(tmp_path, text):
    assert read(tmp_path, text) == (DATED, [500, 501, 502])


def test_a_frame_may_have_periods_as_its_index():
    frame = pd.DataFrame({"calls": [5, 6, 7]}, pd.period_range("2026-12", periods=3, freq="M"))
    assert [month.key for month in read_monthly_volumes(frame).months] == DATED


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2027-01,5\n2027-03,6", "missing Feb 2027"),
        ("Nov,5\nDec,6\nFeb,7", "missing Jan"),
        ("2027-01,5\n2027-02,6\n2027-02,7", "row 4.* repeats Feb 2027"),
        ("Jan,5\nFeb,6\nJan,7", "row 4.* repeats Jan"),
        ("2027-01,5\n2027-02,\n2027-03,6", "leaves Feb 2027 without a volume"),
        ("2027-01,5\n2027-13,6", "'2027-13' is not a month"),
        ("2027-01,5\n2027-02,-6", "negative"),
    ],
)
def test_faults_are_named(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"month,volume\n{rows}\n")
