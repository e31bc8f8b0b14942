"""Independent solutions and helpers that the tests share."""

import csv
from pathlib import Path

DATA = Path(__file__).parent.parent / "data"
ROOT = DATA.parent.parent


def reference_rows(name):
    with (DATA / name).open(newline="") as file:
        return list(csv.DictReader(file))
