"""Compare a made-up week with forecast error, stopped after 8 s, with its full search."""

import shutil
import tempfile
from pathlib import Path

from process import Run, run
from tables import print_table

SCENARIO = Path(__file__).parents[1] / "tests" / "data" / "faults" / "hurried.toml"
HEADINGS = ("Time limit", "Status", "Cost", "Above the full search", "Elapsed")
MOST_EXTRA = 0.05


def plan_within(limit: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(SCENARIO.with_suffix(".csv"), folder)
        path = Path(folder, SCENARIO.name)
        path.write_text(SCENARIO.read_text("utf-8").replace('"8s"', f'"{limit}"'), "utf-8")
        return run("plan", path)


def main() -> None:
    runs = {limit: plan_within(limit) for limit in ("10min", "8s")}
    full, stopped = (each.answer for each in runs.values())
    rows = [
        (
            limit,
            each.answer["status"] + ", stopped" * bool(each.answer["stopped"]),
            f"{each.answer['cost']:,.0f}",
            f"{each.answer['cost'] / full['cost'] - 1:.1%}",
            f"{each.seconds:.1f} s",
        )
        for limit, each in runs.items()
    ]
    print_table(HEADINGS, rows)
    assert stopped["status"] != "short"
    assert stopped["cost"] <= (1 + MOST_EXTRA) * full["cost"]


if __name__ == "__main__":
    main()
