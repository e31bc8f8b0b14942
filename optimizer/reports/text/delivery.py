"""The service that a schedule delivers, as short tables and notes.

The terminal, the page and the workbook of a plan or a check all use these.
"""

from collections.abc import Iterator, Sequence

from ... import formatting
from ...planning.horizon import Horizon
from ...results.measures import Measures
from ...results.plan import Achieved, Check, Delivery, Plan, context_of, target_of
from ...results.replan import Replan
from ...results.service import column_of
from ...service.measures import Measure
from .queue import definition_notes
from .summary import TextTable, sentence

SCOPES = {"interval": "Each interval", "day": "Each day", "overall": "Overall"}
STEADY_PLAN = "In steady state, each interval is judged as if its rush never ended."
TOO_CLOSE = "too close"
_CHANCE = 4  # standard errors within which a simulation agrees with the exact answer
_WORKING_WEEK = 5  # days
_CUT_SHORT = {
    "time_limit": "The search ran out of time: a longer time_limit may find a better plan.",
    "interrupt": "The search was interrupted, so there may be a better plan.",
}


def delivery_kind(result: Delivery) -> str:
    """Return what a report calls this kind of result."""
    if not isinstance(result, Plan):
        return "Schedule check"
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
    context, days = context_of(result), result.days
    columns = {"Day": [context.horizon.clock.day_name(day) for day in context.horizon.day_rows]}
    if "wages" in days:
        columns["Shifts"] = [f"{count:,}" for count in days["shifts"]]
        columns["Hours"] = [formatting.number(hours) for hours in days["paid_hours"]]
        columns["Wages"] = [formatting.money(round(cost)) for cost in days["wages"]]
    if context.has_queue:
        columns["Volume"] = [formatting.number(volume) for volume in days["volume"]]
        columns["Lost"] = [formatting.percent(share) for share in days["p_abandon"]]
        if result.within is not None:
            header = f"In {formatting.duration(result.within)}"
            columns[header] = [formatting.percent(share) for share in days["service_level"]]
        columns["Wait"] = [Measure("wait_served").show(wait) for wait in days["wait_served"]]
        if result.percentile is not None:
            wait = result.definitions.measure("wait_percentile")
            columns[f"{100 * result.percentile:.10g}% under"] = list(
                map(wait.show, days[wait.name])
            )
    if not days["meets_targets"].all():
        columns[""] = ["" if met else "missed" for met in days["meets_targets"]]
    return TextTable(list(columns), list(zip(*columns.values(), strict=True)))


def target_table(targets: Sequence[Achieved]) -> TextTable:
    """Return each target's limit, its worst value, and when that occurs."""
    return TextTable(
        ["Target", "Limit", "Worst", "When", ""],
        [
            [
                f"{SCOPES[each.scope]}: {target_of(each).measure.label()}",
                target_of(each).measure.show(each.limit),
                target_of(each).measure.show(each.achieved),
                (each.worst or "")[:16],  # without the offset from UTC
                "missed" if each.missed else TOO_CLOSE if each.too_close else "",
            ]
            for each in targets
        ],
    )


def sensitivity_table(result: Delivery) -> TextTable:
    """Return the headline measures, with a column for each change in volume."""
    table = result.sensitivity
    rows = [
        [
            sentence(measure.label()),
            *map(measure.show, table[column_of(measure, result.definitions)]),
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


def delivery_notes(result: Delivery) -> Iterator[str]:
    """Yield notes on the worst interval, what the model assumes, and work outside the shifts."""
    context = context_of(result)
    if not context.has_queue:
        return
    if (worst := result.worst_interval) and not context.targets["interval"]:
        targeted = [target.measure for targets in context.targets.values() for target in targets]
        measure = next(iter(targeted), Measure(worst.measure))
        value = measure.show(worst.value)
        yield f"The worst interval is {worst.start}: {measure.label()} is {value}."
    yield from definition_notes(context.measures)
    if not context.carry_over:
        yield STEADY_PLAN
    yield from _method_notes(result)
    yield _forecast_error(result)
    yield _availability(result)
    if (closing := result.after_closing) and closing.minutes >= 0.05:
        hours = formatting.counted(closing.server_hours, "server-hour")
        cost = "" if closing.cost is None else f", worth {formatting.money(closing.cost)}"
        longest = formatting.duration(closing.minutes * 60)
        yield (
            f"Serving those left at closing takes up to {longest} on average, "
            f"and is not in the shifts: {hours} in all{cost}."
        )
    if result.finishing_minutes:
        minutes = formatting.counted(result.finishing_minutes, "minute")
        yield f"Finishing customers at the ends of shifts and before breaks takes {minutes} more."


def simulation_note(errors: Measures, measures: Sequence[Measure]) -> str:
    """Return a sentence on how far a simulation's figures for the whole horizon can be trusted."""
    each = [f"{measure.show(errors[measure.name])} for {measure.label()}" for measure in measures]
    return f"These figures are simulated. Overall, the standard error is {formatting.listed(each)}."


def _method_notes(result: Delivery) -> Iterator[str]:
    """Yield a simulation's standard errors, and how any exact answer compares with it."""
    if not (errors := result.standard_errors):
        return
    headline = context_of(result).headline_measures
    measures = [each for each in headline if column_of(each, result.definitions) == each.name]
    yield simulation_note(errors, measures)
    if not (exact := result.exact):
        return
    agrees = all(
        abs((exact[each.name] or 0) - (result.measures[each.name] or 0))
        <= _CHANCE * (errors[each.name] or 0) + 1e-5
        for each in measures
    )
    values = formatting.listed(
        [f"{each.show(exact[each.name])} for {each.label()}" for each in measures]
    )
    verdict = "agrees" if agrees else "differs by more than chance, so rely on the exact figures"
    if not agrees and context_of(result).has_redials:
        verdict = "is the better guide, as the exact method assumes a long delay before a redial"
    yield f"The exact method gives {values}. The simulation {verdict}."


def _forecast_error(result: Delivery) -> str:
    if not (result.volume_sd or result.service_time_sd):
        return "No forecast error was allowed for: set volume_sd under [forecast] to do so."
    error = f"a forecast error of {formatting.percent(result.volume_sd or 0)}"
    if result.service_time_sd:
        error += f" in volume and {formatting.percent(result.service_time_sd)} in service time"
    if result.confidence is None:
        return f"Service is what to expect over many days, with {error}."
    quieter = formatting.percent(result.confidence)
    return f"Service is that of a day busier than {quieter} of days, with {error}."


def _availability(result: Delivery) -> str:
    if result.availability is None:
        return (
            "This assumes that every server is always available, which is optimistic: measure "
            "availability with queueplan fit or validate, on a history with staff."
        )
    return (
        f"Availability is {formatting.percent(result.availability)} of the servers' time, and "
        "occupancy is a share of that available time."
    )


def heading(result: Plan | Check) -> str:
    """Return a report's title: its days, and its queue's name if an export has several queues."""
    days = date_range(context_of(result).horizon)
    return f"{queue}, {days}" if (queue := queue_name(result)) else days


def queue_name(result: Delivery | Replan) -> str:
    """Return the name of the queue that was picked from an export of several, or else nothing."""
    forecast = result.settings["forecast"]
    assert isinstance(forecast, dict)
    return str(forecast.get("queue") or "")


def cautions(result: Plan | Check) -> list[str]:
    """Return the warnings, and a further one if the search was cut short.

    Backticks are removed, as they mark settings only for the command line.
    """
    texts = [text.replace("`", "") for text in result.warnings]
    if isinstance(result, Plan) and result.stopped and result.status != "optimal":
        texts.append(_CUT_SHORT[result.stopped])
    return texts
