"""A plan against what happened, in words. The terminal, the page and the workbook all use these."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ... import formatting
from ...planning.attribution import CAUSES
from ...results.actuals import Comparison, horizon_of
from ...results.plan import Check
from ...service.measures import Measure
from .summary import Summary, TextTable, sentence

CAUSE_NAMES = dict(zip(CAUSES, ("Volume", "Service time", "Staffing", "Unexplained"), strict=True))
INPUT_NAMES = {"volume": "Volume", "service_time": "Service time", "server_hours": "Server-hours"}
_INPUT_OF = dict(zip(CAUSES, INPUT_NAMES, strict=False))


def actuals_summary(check: Check) -> Summary:
    """Return the main cause, the split of each measure, the inputs and each day."""
    comparison = comparison_of(check)
    return Summary(
        _decision(check),
        [cause_table(check), input_table(check), actual_day_table(comparison)],
        [*_unexplained_notes(check), *comparison.notes],
    )


def comparison_of(check: Check) -> Comparison:
    """Return the comparison of a check that is known to have one."""
    assert check.comparison is not None
    return check.comparison


def main_measure(comparison: Comparison) -> Measure:
    """Return the measure by which the main cause was chosen."""
    return Measure.named(comparison.measure, comparison.within)


def compared_measures(check: Check) -> list[Measure]:
    """Return the measures that have a planned or an actual value."""
    return [
        Measure.named(name, comparison_of(check).within)
        for name in vars(comparison_of(check).chance)
        if (getattr(check.planned, name), getattr(check.actual, name)) != (None, None)
    ]


def cause_rows(check: Check) -> dict[str, list[float | None]]:
    """Return the steps from planned to actual, with a value for each of `compared_measures`."""
    parts = {
        "Planned": check.planned,
        **{name: getattr(check.causes, cause) for cause, name in CAUSE_NAMES.items()},
        "Actual": check.actual,
    }
    measures = compared_measures(check)
    return {
        name: [getattr(part, measure.name, None) for measure in measures]
        for name, part in parts.items()
    }


def cause_table(check: Check) -> TextTable:
    """Return the steps from planned to actual, with a column for each measure."""
    measures = compared_measures(check)

    def cell(name: str, measure: Measure, value: float | None) -> str:
        if value is None:
            return "unknown"
        return _change(measure, value) if name in CAUSE_NAMES.values() else measure.show(value)

    return TextTable(
        ["", *(sentence(measure.label()) for measure in measures)],
        [
            [name, *(cell(name, *pair) for pair in zip(measures, values, strict=True))]
            for name, values in cause_rows(check).items()
        ],
    )


def input_table(check: Check) -> TextTable:
    """Return the planned and actual volume, service time and staff."""
    rows = []
    for name, label in INPUT_NAMES.items():
        planned, actual = getattr(check.planned, name), getattr(check.actual, name)
        change = f"{actual / planned - 1:+.1%}" if planned and actual is not None else ""
        rows.append([label, _level(name, planned), _level(name, actual), change])
    return TextTable(["", "Planned", "Actual", "Change"], rows)


def actual_day_table(comparison: Comparison) -> TextTable:
    """Return each day's main measure, and the causes of its difference from the plan."""
    horizon, measure = horizon_of(comparison), main_measure(comparison)
    causes = [cause for cause in CAUSES if comparison.days[f"cause_{cause}"].notna().any()]

    def cells(row: dict[Any, Any]) -> Iterator[str]:
        for value in (row[f"{measure.name}_planned"], row[measure.name]):
            yield "-" if pd.isna(value) else measure.show(value)
        for value in (row[f"cause_{cause}"] for cause in causes):
            yield "-" if pd.isna(value) else _change(measure, value).removesuffix(" pt")

    days = zip(horizon.day_rows, comparison.days.to_dict("records"), strict=True)
    return TextTable(
        [sentence(measure.spec.label), "Planned", "Actual", *map(CAUSE_NAMES.__getitem__, causes)],
        [[horizon.clock.day_name(day), *cells(row)] for day, row in days],
    )


def _decision(check: Check) -> str:
    comparison = comparison_of(check)
    measure, cause = main_measure(comparison), comparison.main_cause
    planned, actual = getattr(check.planned, measure.name), getattr(check.actual, measure.name)
    effects = main_effects(check)
    if cause is None:
        return (
            "No cause can be given, because in steady state the scenario's queue grows without "
            "end: give it a patience, or set carry_over = true."
        )
    if actual is None:
        because = f", mainly because {_departure(check, cause)}" * (abs(effects[cause]) > 1e-9)
        return (
            f"By the model, {measure.label()} was {measure.show(planned + sum(effects.values()))} "
            f"against {measure.show(planned)} planned{because}. The actuals do not say what the "
            "service really was."
        )
    opening = f"{sentence(measure.label())} was {measure.show(actual)}"
    opening += f" against {measure.show(planned)} planned"
    chance = getattr(comparison.chance, measure.name) or 1e-9
    if all(abs(effect) <= chance for effect in effects.values()):
        return f"{opening}, and no cause stands out from chance."
    if cause == "unexplained":
        known = [CAUSE_NAMES[name].lower() for name in _INPUT_OF if getattr(check.causes, name)]
        return f"{opening}, mainly for reasons other than {formatting.listed(known)}."
    return f"{opening}, mainly because {_departure(check, cause)}."


def main_effects(check: Check) -> dict[str, float]:
    """Return the effect on the main measure of each cause that is known."""
    name = comparison_of(check).measure
    effects = {cause: getattr(getattr(check.causes, cause), name, None) for cause in CAUSES}
    return {cause: effect for cause, effect in effects.items() if effect is not None}


def _departure(check: Check, cause: str) -> str:
    """Return a clause on how an input differed. Its timing may matter where its total does not."""
    comparison, name = comparison_of(check), _INPUT_OF[cause]
    measure, subject = main_measure(comparison), CAUSE_NAMES[cause].lower()
    planned, actual = getattr(check.planned, name), getattr(check.actual, name)
    if not planned:
        return f"{subject} was above the plan"
    change, effect = actual / planned - 1, main_effects(check)[cause]
    worse, heavier = (
        (effect > 0) != measure.spec.more_is_better,
        (change > 0) != (cause == "staffing"),
    )
    if abs(change) >= 0.01 and worse == heavier:
        return f"{subject} was {abs(change):.0%} {'above' if change > 0 else 'below'} the plan"
    if cause != "staffing" and (check.volume_sd or check.service_time_sd) and not worse:
        return f"{subject} missed its forecast by less than the plan allowed for"
    return f"{subject} was spread over the hours and days differently from the plan"


def _unexplained_notes(check: Check) -> Iterator[str]:
    comparison = comparison_of(check)
    measure = main_measure(comparison)
    if any(each.spec.kind == "share" for each in compared_measures(check)):
        yield "Changes in a share are in percentage points (pt)."
    if (rest := main_effects(check).get("unexplained")) is None:
        return
    if (chance := getattr(comparison.chance, measure.name)) is None:
        yield "There are too few hours to say how much of what is unexplained is chance."
        return
    size = _change(measure, chance).removeprefix("+")
    note = f"Chance alone could leave about {size} of {measure.label()} unexplained, either way."
    if abs(rest) > chance and getattr(check.causes, "staffing", None):
        note += " More is left, so check the scenario's patience and availability with fit."
    yield note


def _change(measure: Measure, value: float) -> str:
    if measure.spec.kind == "share":
        return f"{round(100 * value, 1) + 0.0:+.1f} pt"
    return f"{'-' if round(value, 1) < 0 else '+'}{formatting.duration(round(abs(value), 1))}"


def _level(name: str, value: float | None) -> str:
    if value is None:
        return "unknown"
    return formatting.duration(value) if name == "service_time" else formatting.number(value)
