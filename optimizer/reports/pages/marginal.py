"""The charts of one queue's service against its servers, and of what one more of them keeps."""

from collections.abc import Mapping

import numpy as np

from queueplan.models import StagedQueue

from ... import formatting
from ...results.queue import Evaluation, Staffing
from ...sizing.marginal import service_around
from ..charts.axes import Axis, category_axis, measure_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Boxes, Line, Points, Texts
from ..text.summary import sentence
from ..text.worth import hourly_losses


def staffing_charts(result: Staffing, queue: StagedQueue) -> list[Chart]:
    """Return a chart of each target's measure against the servers, with the answer marked."""
    words, timed, servers = result.site.words, result.timed, int(result.servers)
    counts, curves = service_around(queue, servers, result.checked_targets)
    ticks = [(count, formatting.number(count)) for count in counts.tolist()]
    x_axis = Axis(counts[0] - 0.5, counts[-1] + 0.5, ticks, sentence(words.servers))
    charts = []
    for target, curve in zip(result.checked_targets, curves, strict=True):
        measure, bound = target.measure, sentence(target.bound(timed))
        # The answer's own figure comes from a longer simulation than the curve's.
        answer = np.array(result.measures[measure.name], dtype=float)
        values = np.where(counts == servers, answer, curve)
        marks: list[Mark] = [
            Line([x_axis.low, x_axis.high], target.limit, "limit-interval", bound),
            Line(counts, values, "main"),
            Points(servers, answer, "choice", words.n_servers(servers)),
        ]
        y_axis = measure_axis(measure, values, target.limit, timed=timed)
        title = sentence(measure.label(timed, words))
        charts.append(Chart(title, x_axis, y_axis, marks, height=130, left=56))
    return charts


def worth_chart(choices: Mapping[str, Evaluation], arrivals: float) -> Chart:
    """Return a bar for the customers whom each choice loses in an hour."""
    words = next(iter(choices.values())).site.words
    lost = np.array([hourly_losses(each, arrivals).hourly for each in choices.values()])
    at = np.arange(len(lost))
    marks: list[Mark] = [
        Boxes(at - 0.3, at + 0.3, 0, lost, "solid"),
        Texts(at, lost, [formatting.number(round(each, 2)) for each in lost.tolist()], lift=10),
    ]
    title = sentence(f"{words.customers} {words.lost} an hour")
    return Chart(title, category_axis(list(choices)), value_axis(0, lost), marks, height=130)
