"""A plan against what happened, in words. The terminal, the page and the workbook all use these."""

from collections.abc import Iterator

import pandas as pd

from ... import formatting
from ...planning.attribution import CAUSES
from ...results.actuals import Comparison, by_period, horizon_of
from ...results.plan import Check, context_of
from ...service.measures import Measure
from ...vocabulary import Words
from ..columns import durations, in_one_unit
from .summary import Summary, TextTable, sentence

CAUSE_NAMES = dict(zip(CAUSES, ("Volume", "Service time", "Staffing", "Unexplained"), strict=True))
_INPUT_OF = dict(zip(CAUSES, ("volume", "service_time", "server_hours"), strict=False))


def cause_names(check: Check) -> dict[str, str]:
    """Return the title of each cause, in the site's words."""
    return {**CAUSE_NAMES, "service_time": sentence(_words(check).service_time)}


def input_names(check: Check) -> dict[str, str]:
    """Return the title of each input that is compared."""
    words = _words(check)
    titles = (words.customers, words.service_time, f"{words.server} hours")
    return dict(zip(_INPUT_OF.values(), map(sentence, titles), strict=True))


def _words(check: Check) -> Words:
    return context_of(check).site.words


def actuals_summary(check: Check) -> Summary:
    """Return the main cause, the split of each measure, the inputs and each day."""
    comparison = comparison_of(check)
    return Summary(
        _decision(check),
        [cause_table(check), input_table(check), actual_day_table(check)],
        [*_unexplained_notes(check), *comparison.notes, *filter(None, [_words(check).note])],
        list(_advice(check)),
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
        **{name: getattr(check.causes, cause) for cause, name in cause_names(check).items()},
        "Actual": check.actual,
    }
    measures = compared_measures(check)
    return {
        name: [getattr(part, measure.name, None) for measure in measures]
        for name, part in parts.items()
    }


def cause_table(check: Check) -> TextTable:
    """Return the steps from planned to actual, with a column for each measure."""
    rows, columns = cause_rows(check), {}
    for at, measure in enumerate(compared_measures(check)):
        planned, *changes, actual = (values[at] for values in rows.values())
        levels, steps = _in_one_unit(measure, [planned, actual], changes)
        cells = ["unknown" if cell == "-" else cell for cell in (levels[0], *steps, levels[1])]
        columns[sentence(measure.label(words=_words(check)))] = cells
    return TextTable(["", *columns], list(zip(rows, *columns.values(), strict=True)))


def input_table(check: Check) -> TextTable:
    """Return the planned and actual volume, service time and staff."""
    rows = []
    for name, label in input_names(check).items():
        planned, actual = getattr(check.planned, name), getattr(check.actual, name)
        change = f"{actual / planned - 1:+.1%}" if planned and actual is not None else ""
        levels = [_level(name, planned), _level(name, actual)]
        if name == "service_time" and planned and actual:
            levels = in_one_unit(Measure("wait_served"), [planned, actual])
        rows.append([label, *levels, change])
    return TextTable(["", "Planned", "Actual", "Change"], rows)


def actual_day_table(check: Check) -> TextTable:
    """Return the main measure and the causes of its difference, by day or else by week or month."""
    comparison = comparison_of(check)
    horizon, measure, table = (
        horizon_of(comparison),
        main_measure(comparison),
        by_period(comparison),
    )
    if len(table):
        names = list(table["day"])
    else:
        table, names = comparison.days, list(map(horizon.clock.day_name, horizon.day_rows))
    count, causes = len(table), cause_names(check)
    levels, steps = _in_one_unit(
        measure,
        [*table[f"{measure.name}_planned"], *table[measure.name]],
        [value for cause in causes for value in table[f"cause_{cause}"]],
    )
    columns = {short_label(check, measure): names, "Planned": levels[:count]}
    columns["Actual"] = levels[count:]
    for at, title in enumerate(causes.values()):
        columns[title] = [step.removesuffix(" pt") for step in steps[at * count : (at + 1) * count]]
    return TextTable.of(columns, keep=["Planned"])


def short_label(check: Check, measure: Measure) -> str:
    """Return a measure's title without its threshold."""
    return sentence(_words(check).measures.get(measure.name, measure.spec.label))


def _in_one_unit(
    measure: Measure, levels: list[float | None], changes: list[float | None]
) -> tuple[list[str], list[str]]:
    """Format some values of a measure, and some signed changes in it, all in the same unit."""
    if measure.spec.kind == "share":
        steps = ["-" if x is None or pd.isna(x) else _change(measure, x) for x in changes]
        return in_one_unit(measure, levels), steps
    shown = durations([*levels, *changes])
    steps = [step if step.startswith("-") else f"+{step}" for step in shown[len(levels) :]]
    return shown[: len(levels)], steps


def _decision(check: Check) -> str:
    comparison = comparison_of(check)
    measure, cause = main_measure(comparison), comparison.main_cause
    planned, actual = getattr(check.planned, measure.name), getattr(check.actual, measure.name)
    effects = main_effects(check)
    if cause is None:
        return "No cause can be given, because by the model the queue grows without end."
    label = measure.label(words=_words(check))
    if actual is None:
        because = f", mainly because {_departure(check, cause)}" * (abs(effects[cause]) > 1e-9)
        return (
            f"By the model, {label} was {measure.show(planned + sum(effects.values()))} "
            f"against {measure.show(planned)} planned{because}. The actuals do not say what the "
            "service really was."
        )
    opening = f"{sentence(label)} was {measure.show(actual)}"
    opening += f" against {measure.show(planned)} planned"
    chance = getattr(comparison.chance, measure.name) or 1e-9
    if all(abs(effect) <= chance for effect in effects.values()):
        return f"{opening}, and no cause stands out from chance."
    # The largest of several causes may account for only a small part of the difference.
    mainly = "mainly" if 2 * abs(effects[cause]) >= abs(actual - planned) else "partly"
    if cause == "unexplained":
        known = [_cause(check, name) for name in _INPUT_OF if getattr(check.causes, name)]
        return f"{opening}, {mainly} for reasons other than {formatting.listed(known)}."
    return f"{opening}, {mainly} because {_departure(check, cause)}."


def main_effects(check: Check) -> dict[str, float]:
    """Return the effect on the main measure of each cause that is known."""
    name = comparison_of(check).measure
    effects = {cause: getattr(getattr(check.causes, cause), name, None) for cause in CAUSES}
    return {cause: effect for cause, effect in effects.items() if effect is not None}


def _cause(check: Check, cause: str) -> str:
    """Return a cause's name within a sentence."""
    return _words(check).service_time if cause == "service_time" else cause


def _departure(check: Check, cause: str) -> str:
    """Return a clause on how an input differed. Its timing may matter where its total does not."""
    comparison, name = comparison_of(check), _INPUT_OF[cause]
    measure, subject = main_measure(comparison), _cause(check, cause)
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
    if "unexplained" not in main_effects(check):
        return
    if (chance := getattr(comparison.chance, measure.name)) is None:
        yield "There are too few hours to say how much of what is unexplained is chance."
        return
    size = _change(measure, chance).removeprefix("+")
    label = measure.label(words=_words(check))
    yield f"Chance alone could leave about {size} of {label} unexplained, either way."


def _advice(check: Check) -> Iterator[str]:
    comparison = comparison_of(check)
    if comparison.main_cause is None:
        yield "To get the causes, give the queue a patience, or set carry_over = true."
    rest = main_effects(check).get("unexplained") or 0
    chance = getattr(comparison.chance, comparison.measure)
    if chance is not None and abs(rest) > chance and getattr(check.causes, "staffing", None):
        yield (
            "More is unexplained than chance could leave, so check the scenario's patience and "
            "availability with fit."
        )


def _change(measure: Measure, value: float) -> str:
    if measure.spec.kind == "share":
        return f"{round(100 * value, 1) + 0.0:+.1f} pt"
    return f"{'-' if round(value, 1) < 0 else '+'}{formatting.duration(round(abs(value), 1))}"


def _level(name: str, value: float | None) -> str:
    if value is None:
        return "unknown"
    return formatting.duration(value) if name == "service_time" else formatting.number(value)
