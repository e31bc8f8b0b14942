"""The service that a schedule delivers, as short tables and notes.

The terminal, the page and the workbook of a plan or a check all use these.
"""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from ... import formatting
from ...planning.horizon import Horizon
from ...results.measures import Measures
from ...results.plan import Achieved, Check, Delivery, Plan, context_of, target_of
from ...results.replan import Replan
from ...results.service import column_of
from ...service.measures import Measure
from ...vocabulary import NEUTRAL, Words
from ..columns import in_one_unit
from .costs import fixed_servers, whole_amounts, year_for
from .queue import definition_notes
from .summary import TextTable, sentence

SCOPES = {"interval": "Each interval", "day": "Each day", "overall": "Overall"}
STEADY_PLAN = "Each interval is judged as if its rush never ended (steady state)."
TOO_CLOSE = "too close"
_CHANCE = 4  # standard errors within which a simulation agrees with the exact answer
_WORKING_WEEK = 5  # days
CUT_SHORT = {
    "time_limit": "The search ran out of time, so there may be a better plan.",
    "interrupt": "The search was interrupted, so there may be a better plan.",
}
_CLAUSE_END = re.compile(r"[.:;] ")


def delivery_kind(result: Delivery) -> str:
    """Return what a report calls this kind of result."""
    if not isinstance(result, Plan):
        return "Schedule check" if fixed_servers(result) is None else "Capacity check"
    return "Shift plan" if result.roster is None else "Roster"


def date_range(horizon: Horizon) -> str:
    """Return the first and last days of the horizon, as a title."""
    if horizon.clock.kind == "daily":
        return "One day"
    days = dict.fromkeys(horizon.days[[0, -1]].tolist())
    return " to ".join(map(horizon.clock.day_name, days))


def has_week(result: Delivery) -> bool:
    """Return whether the horizon is a working week or more, so that its FTE means something."""
    return len(context_of(result).horizon.day_rows) >= _WORKING_WEEK


def day_table(result: Delivery) -> TextTable:
    """Return each day's shifts, wages, volume and main measures, as far as they are known."""
    horizon, days = context_of(result).horizon, result.days
    names = [sentence(horizon.clock.day_name(day)) for day in horizon.day_rows]
    missed = ["" if met else "missed" for met in days["meets_targets"]]
    return TextTable.of({"Day": names, **_total_columns(result, days), "": missed})


def period_table(result: Delivery) -> TextTable:
    """Return the figures of `day_table` by week or by month, or by day for a short horizon."""
    if (periods := context_of(result).periods) is None:
        return day_table(result)
    columns = {"": list(periods["period"])}
    if periods["days"].nunique() > 1:
        columns["Days"] = list(map(str, periods["days"]))
    columns |= _total_columns(result, periods)
    columns["Days missed"] = list(map(str, periods["days_missed"]))
    return TextTable.of(columns, keep=["Days missed"] if periods["days_missed"].any() else [])


def _total_columns(result: Delivery, totals: pd.DataFrame) -> dict[str, list[str]]:
    """Return the columns of pay, volume and service, for a table of days or of longer periods."""
    context, columns = context_of(result), {}
    site, words = context.site, context.site.words
    if "wages" in totals:
        columns["Shifts"] = [f"{count:,.0f}" for count in totals["shifts"]]
        columns["Hours"] = [formatting.number(hours) for hours in totals["paid_hours"]]
        columns["Wages"] = whole_amounts(site, list(totals["wages"]))
    if not context.has_queue:
        return columns
    columns["Losses"] = whole_amounts(site, list(totals["losses"]))
    columns[sentence(words.customers)] = [formatting.number(each) for each in totals["volume"]]
    titles = {"p_abandon": sentence(words.lost)}
    if result.within is not None:
        titles["service_level"] = f"In {formatting.duration(result.within)}"
    titles["wait_served"] = words.measures.get("wait_served", "Wait")
    if result.percentile is not None:
        titles["wait_percentile"] = f"{100 * result.percentile:.10g}% under"
    for name, title in titles.items():
        columns[title] = in_one_unit(result.definitions.measure(name), totals[name])
    return columns


def target_table(targets: Sequence[Achieved], words: Words = NEUTRAL) -> TextTable:
    """Return each target's limit, its worst value, and when that occurs."""
    measures = [target_of(each).measure for each in targets]
    pairs = list(zip(measures, targets, strict=True))
    values = [in_one_unit(measure, [each.limit, each.achieved]) for measure, each in pairs]
    columns = {
        "Target": [
            f"{SCOPES[each.scope]}: {measure.label(words=words)}" for measure, each in pairs
        ],
        "Limit": [limit for limit, _ in values],
        "Worst": [worst for _, worst in values],
        "When": [(each.worst or "")[:16] for each in targets],  # without the offset from UTC
        "": ["missed" if each.missed else TOO_CLOSE if each.too_close else "" for each in targets],
    }
    return TextTable.of(columns, keep=["Limit", "Worst"])


def sensitivity_table(result: Delivery) -> TextTable:
    """Return the headline measures, with a column for each change in volume."""
    table = result.sensitivity
    rows = [
        [
            sentence(measure.label(words=context_of(result).site.words)),
            *in_one_unit(measure, table[column_of(measure, result.definitions)]),
        ]
        for measure in context_of(result).headline_measures
    ]
    if result.targets:
        verdicts = [
            TOO_CLOSE if row.get("too_close") else "met" if row["meets_targets"] else "missed"
            for row in table.to_dict("records")
        ]
        rows.append(["Targets", *verdicts])
    changes = [f"{change:+.0%}" if change else "forecast" for change in table["volume_change"]]
    # With forecast error, the middle column is not the plan's own service.
    has_error = bool(result.volume_sd or result.service_time_sd)
    return TextTable([f"If volume is{' exactly' * has_error}", *changes], rows)


def delivery_notes(result: Plan | Check) -> Iterator[str]:
    """Yield notes on the worst interval, what the model assumes, and work outside the shifts."""
    context = context_of(result)
    words = context.site.words
    if result.annual_cost and result.losses is not None and year_for(result).scale != 1:
        yield year_for(result).assumption
    if not context.has_queue:
        return
    if (worst := result.worst_interval) and not context.targets["interval"]:
        targeted = [target.measure for targets in context.targets.values() for target in targets]
        measure = next(iter(targeted), Measure(worst.measure))
        value = measure.show(worst.value)
        yield f"The worst interval is {worst.start[:16]}: {measure.label(words=words)} is {value}."
    yield from definition_notes(context.measures, words=words)
    if words.note:
        yield words.note
    if not context.carry_over:
        yield STEADY_PLAN
    yield from _method_notes(result)
    yield _forecast_error(result)
    yield from _availability(result)
    yield from _work_outside_shifts(result)


def _work_outside_shifts(result: Delivery) -> Iterator[str]:
    site, closing = context_of(result).site, result.after_closing
    words = site.words
    if closing and closing.minutes >= 0.05:
        longest = formatting.duration(closing.minutes * 60)
        text = (
            f"Finishing with the {words.customers} left at closing takes up to {longest} on average"
        )
        if fixed_servers(result) is None:
            cost = f", worth {site.money(closing.cost)}" if closing.cost else ""
            hours = formatting.duration(closing.server_hours * 3600)
            text += f", and is not in the shifts: {hours} of work in all{cost}"
        yield f"{text}."
    if result.finishing_minutes and fixed_servers(result) is None:
        minutes = formatting.counted(result.finishing_minutes, "minute")
        yield (
            f"Finishing with {words.customers} at the ends of shifts and before breaks takes "
            f"{minutes} more."
        )


def delivery_advice(result: Plan | Check) -> Iterator[str]:
    """Yield the settings that would make the answer better or more realistic."""
    yield from context_of(result).advice
    if isinstance(result, Plan) and result.stopped == "time_limit" and result.status != "optimal":
        yield "A longer time_limit under [solver] may find a better plan."
    if not context_of(result).has_queue:
        return
    if not (result.volume_sd or result.service_time_sd):
        yield "To allow for forecast error, set volume_sd under [forecast]."
    if result.availability is None and fixed_servers(result) is None:
        yield "To measure availability, run queueplan fit or validate on a history with staff."


def simulation_note(errors: Measures, measures: Sequence[Measure], words: Words = NEUTRAL) -> str:
    """Return a sentence on how far a simulation's figures for the whole horizon can be trusted."""
    each = [f"{one.show(errors[one.name])} for {one.label(words=words)}" for one in measures]
    return f"These figures are simulated. Overall, the standard error is {formatting.listed(each)}."


def _method_notes(result: Delivery) -> Iterator[str]:
    """Yield a simulation's standard errors, and how any exact answer compares with it."""
    if not (errors := result.standard_errors):
        return
    headline = context_of(result).headline_measures
    measures = [each for each in headline if column_of(each, result.definitions) == each.name]
    words = context_of(result).site.words
    yield simulation_note(errors, measures, words)
    if not (exact := result.exact):
        return
    agrees = all(
        abs((exact[each.name] or 0) - (result.measures[each.name] or 0))
        <= _CHANCE * (errors[each.name] or 0) + 1e-5
        for each in measures
    )
    values = formatting.listed(
        [f"{each.show(exact[each.name])} for {each.label(words=words)}" for each in measures]
    )
    verdict = "agrees" if agrees else "differs by more than chance, so rely on the exact figures"
    if not agrees and context_of(result).has_redials:
        verdict = "is the better guide, as the exact method assumes a long delay before a redial"
    yield f"The exact method gives {values}. The simulation {verdict}."


def _forecast_error(result: Delivery) -> str:
    if not (result.volume_sd or result.service_time_sd):
        return "No forecast error was allowed for."
    error = f"a forecast error of {formatting.percent(result.volume_sd or 0)}"
    if result.service_time_sd:
        service_time = context_of(result).site.words.service_time
        error += f" in volume and {formatting.percent(result.service_time_sd)} in {service_time}"
    if result.confidence is None:
        return f"Service is what to expect over many days, with {error}."
    quieter = formatting.percent(result.confidence)
    return f"Service is that of a day busier than {quieter} of days, with {error}."


def _availability(result: Delivery) -> Iterator[str]:
    words = context_of(result).site.words
    if result.availability is not None:
        yield (
            f"{sentence(words.servers)} are available for {formatting.percent(result.availability)}"
            " of their time, and occupancy is a share of that available time."
        )
    elif fixed_servers(result) is None:
        but = ", apart from shrinkage" if context_of(result).shrinkage else ""
        assumed = f"every {words.server} is always available{but}"
        yield f"This assumes that {assumed}, which is optimistic."


def heading(result: Plan | Check) -> str:
    """Return a report's title: its site, its days, and its queue if an export has several."""
    context = context_of(result)
    days = date_range(context.horizon)
    return context.site.titled(f"{queue}, {days}" if (queue := queue_name(result)) else days)


def queue_name(result: Delivery | Replan) -> str:
    """Return the name of the queue that was picked from an export of several, or else nothing."""
    forecast = result.settings["forecast"]
    assert isinstance(forecast, dict)
    return str(forecast.get("queue") or "")


def plain_reasons(result: Delivery) -> list[str]:
    """Return why a schedule is short, without the reasons that are advice on a setting."""
    return [text for text in result.reasons if text not in context_of(result).advice]


def cautions(result: Plan | Check) -> list[str]:
    """Return what the warnings found, and a further one if the search was cut short."""
    texts = findings(result.warnings)
    if isinstance(result, Plan) and result.stopped and result.status != "optimal":
        texts.append(CUT_SHORT[result.stopped])
    return texts


def findings(warnings: Sequence[str]) -> list[str]:
    """Return the warnings, each without any closing clauses that name a setting."""
    return [_finding(text).replace("`", "") for text in warnings]


def remedies(warnings: Sequence[str]) -> list[str]:
    """Return in full the warnings that `findings` shortens, for the advice at a report's end."""
    return [text.replace("`", "") for text in warnings if _finding(text) != text]


def _finding(warning: str) -> str:
    """Return the clauses before the first setting, or the whole warning if there are none."""
    before, setting, _ = warning.partition("`")
    ends = [match.start() for match in _CLAUSE_END.finditer(before)]
    return f"{before[: ends[-1]]}." if setting and ends else warning
