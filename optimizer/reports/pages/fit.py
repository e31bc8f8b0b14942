"""Builds the page of a fit: patience by place in the queue, and the usual week's volume."""

from collections.abc import Iterator

import numpy as np

from ... import formatting
from ...clock import Clock, time_of_day
from ...planning.horizon import Horizon
from ...results.fit import Fit
from ...service.measures import Measure
from ..charts.axes import Axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Boxes, Line, Points
from ..text.fit import (
    fit_summary,
    loss_with_balking,
    patience_differs,
    records_losses,
    seconds_text,
)
from ..text.summary import TextTable, sentence
from .page import Block, Bullets, Figure, Note, Page, Section
from .time_axis import all_days, one_day
from .time_charts import volume_title

_MIN_ABANDONMENTS = 3  # to show a place; with fewer, its interval would dwarf the rest
_ASSUMPTIONS = (
    "Everybody is served in order of arrival, which gives each one's place in the queue.",
    "Mean patience is the time that everybody spent waiting, served or not, over the number who "
    "gave up. It is taken to depend on the place, and not on the time already waited.",
)


def fit_page(fit: Fit) -> Page:
    """Return the page that `fit` writes as its report."""
    summary, service_time = fit_summary(fit), sentence(fit.site.words.service_time)
    return Page(
        kind="From your history",
        title=f"{service_time}, patience and volume",
        decision=summary.decision,
        figures=list(_figures(fit)),
        warnings=fit.warnings,
        sections=[
            Section("Patience", [*_patience_blocks(fit), *summary.tables]),
            Section("Volume", list(_volume_blocks(fit))),
            Section(service_time, list(_service_time_blocks(fit))),
            Section("Worth knowing", [Bullets(summary.notes)] if summary.notes else []),
        ],
        inputs=[("Data", fit.log)],
        assumptions=() if fit.patience is None else _ASSUMPTIONS,
    )


def _figures(fit: Fit) -> Iterator[Figure]:
    words = fit.site.words
    yield Figure(sentence(words.customers), f"{fit.calls:,}")
    if fit.abandoned is not None and records_losses(fit):
        share = formatting.percent(fit.abandoned / max(fit.calls, 1))
        yield Figure(
            sentence(Measure("p_abandon").label(words=words)), share, f"{fit.abandoned:,} gave up"
        )
    if (lost := loss_with_balking(fit)) is not None:
        yield Figure("All losses", formatting.percent(lost), "with those who left at once")
    if fit.service_time is not None:
        yield Figure(sentence(words.service_time), seconds_text(fit.service_time), "on average")
    stages = ("at the front", "further back") if len(fit.stages) > 1 else ("of those delayed",)
    if patience_differs(fit):
        for patience, detail in zip(fit.stages["patience"], stages, strict=True):
            yield Figure("Patience", seconds_text(patience), detail)
    elif fit.patience is not None:
        yield Figure("Patience", seconds_text(fit.patience), "on average")
    if fit.balked:
        for balk, detail in zip(fit.stages["balk"], stages, strict=True):
            yield Figure("Leave at once", formatting.percent(balk), detail)
    for name, seconds in fit.assumed.items():
        label = name.replace("_", " ").capitalize()
        yield Figure(label, seconds_text(seconds), "assumed, not measured")
    if fit.availability is not None:
        staff = "of the agents present" if fit.staff_basis == "log" else "of the staff listed"
        yield Figure("Availability", f"{fit.availability:.0%}", staff)


def _patience_blocks(fit: Fit) -> Iterator[Block]:
    """Yield a chart of the patience at each place, over that of the fitted stages."""
    places = fit.places[fit.places["abandonments"] >= _MIN_ABANDONMENTS]
    if places.empty:
        return
    place, mean, low, high = places[["place", "patience", "low", "high"]].to_numpy(float).T
    seats = fit.stages["places"][0] or 0
    last = max(place.max(), seats + 1)
    edges = np.array([0, seats, last] if seats else [0, last]) + 0.5
    fitted, fitted_low, fitted_high = fit.stages[["patience", "low", "high"]].to_numpy(float).T
    y_axis = value_axis(0, fitted, mean, np.minimum(high, 1.5 * mean.max()))
    gaps = np.full(len(place), np.nan)
    marks: list[Mark] = [
        Boxes(edges[:-1], edges[1:], fitted_low, fitted_high, "pale"),
        Line(np.repeat(edges, 2)[1:-1], np.repeat(fitted, 2), "limit-interval", "Fitted"),
        Line(np.repeat(place, 3), np.c_[low, high, gaps].ravel(), "second"),
        Points(place, mean, "dot", "At each place"),
    ]
    ticks = [
        tick for tick in value_axis(0, last, whole=True, steps=16).ticks if 1 <= tick[0] <= last
    ]
    x_axis = Axis(0.5, last + 0.5, ticks, "Place in the queue")
    yield Chart("Mean patience, in seconds", x_axis, y_axis, marks, height=220)
    yield Note(
        "Upright lines and shading are 95% intervals; one that reaches the top may go beyond it. "
        f"A place is shown if {_MIN_ABANDONMENTS} or more gave up there, but all count in "
        "the fit."
    )


def _service_time_blocks(fit: Fit) -> Iterator[Block]:
    """Yield a chart of the service time by time of day, if the forecast has it."""
    week, forecast = fit.week, fit.forecast
    if week is None or forecast is None or "service_time" not in forecast:
        return
    used = np.flatnonzero(week.volume.any(axis=0))
    slots = np.arange(used[0], used[-1] + 1)
    seconds = forecast["service_time"].to_numpy(float)[slots]
    horizon = Horizon(Clock("daily"), week.interval, slots * week.interval)
    time_axis = one_day(horizon, np.arange(len(slots)))
    marks = [time_axis.area(seconds, "solid")]
    words = fit.site.words
    title = f"{sentence(words.mean_service_time)}, in seconds"
    yield Chart(title, time_axis.axis, value_axis(0, seconds), marks)
    yield Note(f"A time of day with few {words.customers} is drawn towards the whole day's mean.")


def _volume_blocks(fit: Fit) -> Iterator[Block]:
    """Yield a chart of the usual week's volume, and a table of its days."""
    if (week := fit.week) is None:
        return
    open_days, used = week.volume.any(axis=1), np.flatnonzero(week.volume.any(axis=0))
    hours = slice(used[0], used[-1] + 1)
    starts, volume = week.starts[open_days, hours], week.volume[open_days, hours]
    horizon = Horizon(week.clock, week.interval, starts.ravel())
    time_axis = all_days(horizon) if len(starts) > 1 else one_day(horizon, np.arange(starts.size))
    title = volume_title(week.interval, fit.site.words)
    yield Chart(
        title, time_axis.axis, value_axis(0, volume), [time_axis.area(volume.ravel(), "solid")]
    )
    if len(starts) > 1:
        first, last = map(time_of_day, starts[0, [0, -1]].tolist())
        yield Note(f"Each day shows the intervals that start from {first} to {last}.")
    customers = sentence(fit.site.words.customers)
    yield TextTable(
        ["Day", customers, "Busiest interval", f"{customers} in it"],
        [
            [
                week.clock.day_name(day).capitalize(),
                formatting.number(counts.sum()),
                time_of_day(times[counts.argmax()]),
                formatting.number(counts.max()),
            ]
            for day, times, counts in zip(horizon.day_rows, starts, volume, strict=True)
        ],
    )
