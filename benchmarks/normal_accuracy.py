"""Draw the normal method against the exact one, on the settings of the paper's Figures 3 to 7.

Run from the project's root. It writes the manual's picture and prints the largest errors.
"""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from queueplan import Queue, evaluate

PICTURE = "docs/images/normal-accuracy.png"
MEASURES = {"p_queue": "Queueing", "p_abandon": "Abandonment", "queue_length": "Mean queue"}
MARKERS = "osD"


@dataclass(frozen=True)
class Setting:
    """The settings of one figure. Only the fixed values come from the paper."""

    figure: int
    fixed: dict[str, float]
    axis: str
    points: list[float]
    lines: str
    values: list[float]


SERVERS = [float(count) for count in range(30, 71, 2)]
THETAS = [0.5 * step for step in range(1, 21)]
SEATS = [float(count) for count in range(21)]
SETTINGS = [
    Setting(
        3, {"seats": 10, "standing": 20, "theta2": 2}, "servers", SERVERS, "theta1", [0.2, 2, 20]
    ),
    Setting(
        4, {"seats": 5, "standing": 20, "theta1": 2}, "servers", SERVERS, "theta2", [0.2, 2, 20]
    ),
    Setting(5, {"servers": 30, "theta1": 2, "theta2": 5}, "seats", SEATS, "standing", [0, 5, 20]),
    Setting(
        6, {"servers": 30, "seats": 6, "standing": 20}, "theta1", THETAS, "theta2", [0.5, 2, 10]
    ),
    Setting(7, {"servers": 30, "theta1": 4}, "theta2", THETAS, "seats", [0, 4, 8]),
]


def main() -> None:
    figure = Figure(figsize=(10, 12), layout="constrained")
    for setting, row in zip(SETTINGS, figure.subplots(len(SETTINGS), 3), strict=True):
        varied = {setting.axis: setting.points, setting.lines: np.array(setting.values)[:, None]}
        given = {"arrival_rate": 50, "service_rate": 1, **setting.fixed, **varied}
        result = evaluate(Queue(**given), method="normal")
        errors = []
        for axes, (name, label) in zip(row, MEASURES.items(), strict=True):
            normal, exact = result.measures[name], result.exact[name]
            errors.append(f"{np.abs(normal - exact).max():.4f}")
            for value, line, dots, marker in zip(
                setting.values, normal, exact, MARKERS, strict=True
            ):
                (drawn,) = axes.plot(setting.points, line, linewidth=1)
                style = {"color": drawn.get_color(), "fillstyle": "none", "markersize": 4}
                axes.plot(setting.points, dots, marker, label=f"{setting.lines} = {value}", **style)
            axes.set(title=f"Figure {setting.figure}: {label}", xlabel=setting.axis)
        row[-1].legend(fontsize="small")
        print(f"| {setting.figure} | {' | '.join(errors)} |")
    figure.suptitle("Lines: the normal method. Marks: exact.")
    figure.savefig(PICTURE, dpi=80)


if __name__ == "__main__":
    main()
