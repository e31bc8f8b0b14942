"""The service that a schedule delivers, as short tables and notes."""

from collections.abc import Iterator, Sequence

from .. import words
from ..planning.outlook import headline_gauges
from ..planning.timeline import Timeline
from ..results.plan import Achieved, Delivery, Plan
from ..results.service import column_of
from ..sizing.measures import Gauge
from .digest import Table, sentence

SCOPES = {"interval": "Each interval", "day": "Each day", "overall": "Overall"}
STEADY_PLAN = "In steady state, each interval is judged as if its rush never ended."
_WORKING_WEEK = 5  # days


def delivery_kind(result: Delivery) -> str:
    return "Shift plan" if isinstance(result, Plan) else "Schedule check"


def horizon(timeline: Timeline) -> str:
    if timeline.clock.kind == "daily":
        return "One day"
    days = dict.fromkeys(timeline.days[[0, -1]].tolist())
    return " to ".join(map(timeline.clock.day_name, days))


def has_week(result: Delivery) -> bool:
    """Return whether the horizon is a working week or more, so that its FTE means something."""
    return len(result._problem.timeline.day_rows) >= _WORKING_WEEK


def day_table(result: Delivery) -> Table:
    problem, days = result._problem, result.days
    columns = {"Day": [problem.timeline.clock.day_name(day) for day in problem.timeline.day_rows]}
    if "wages" in days:
        columns["Shifts"] = [f"{count:,}" for count in days["shifts"]]
        columns["Hours"] = [words.number(hours) for hours in days["paid_hours"]]
        columns["Wages"] = [words.money(round(cost)) for cost in days["wages"]]
    if problem.demand:
        columns["Volume"] = [words.number(volume) for volume in days["volume"]]
        columns["Lost"] = [words.percent(share) for share in days["p_abandon"]]
        if result.within is not None:
            header = f"In {words.duration(result.within)}"
            columns[header] = [words.percent(share) for share in days["service_level"]]
        columns["Wait"] = [Gauge("wait_served").show(wait) for wait in days["wait_served"]]
    if not days["meets_targets"].all():
        columns[""] = ["" if met else "missed" for met in days["meets_targets"]]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def target_table(targets: Sequence[Achieved]) -> Table:
    return Table(
        ["Target", "Limit", "Worst", "When", ""],
        [
            [
                f"{SCOPES[each.scope]}: {each._goal.gauge.label()}",
                each._goal.gauge.show(each.limit),
                each._goal.gauge.show(each.achieved),
                (each.worst or "")[:16],  # without the offset from UTC
                "missed" if each.missed else "",
            ]
            for each in targets
        ],
    )


def sensitivity_table(result: Delivery) -> Table:
    assert result._problem.demand is not None
    table = result.sensitivity
    rows = [
        [sentence(gauge.label()), *map(gauge.show, table[column_of(gauge, result.within)])]
        for gauge in headline_gauges(result._problem.demand)
    ]
    if result.targets:
        rows.append(["Targets", *("met" if met else "missed" for met in table["meets_targets"])])
    changes = [f"{change:+.0%}" if change else "forecast" for change in table["volume_change"]]
    # With forecast error, the middle column is not the plan's own service.
    return Table([f"If volume is{' exactly' * bool(result.volume_sd)}", *changes], rows)


def delivery_notes(result: Delivery) -> Iterator[str]:
    if result._problem.demand is None:
        return
    if (worst := result.worst_interval) and not result._problem.demand.goals["interval"]:
        gauge = Gauge(worst.measure, worst.within)
        yield f"The worst interval is {worst.start}: {gauge.label()} is {gauge.show(worst.value)}."
    if not result._problem.demand.carry_over:
        yield STEADY_PLAN
    yield _forecast_error(result)
    if (closing := result.after_closing) and closing.minutes >= 0.05:
        hours = words.counted(closing.server_hours, "server-hour")
        cost = "" if closing.cost is None else f", worth {words.money(closing.cost)}"
        yield (
            f"Serving those left at closing takes up to {words.duration(closing.minutes * 60)} on "
            f"average, and is not in the shifts: {hours} in all{cost}."
        )
    if result.finishing_minutes:
        minutes = words.counted(result.finishing_minutes, "minute")
        yield f"Finishing customers at the ends of shifts and before breaks takes {minutes} more."


def _forecast_error(result: Delivery) -> str:
    if not result.volume_sd:
        return "No forecast error was allowed for: set volume_sd under [forecast] to do so."
    error = f"a forecast error of {words.percent(result.volume_sd)}"
    if result.confidence is None:
        return f"Service is what to expect over many days, with {error}."
    quieter = words.percent(result.confidence)
    return f"Service is that of a day busier than {quieter} of days, with {error}."
