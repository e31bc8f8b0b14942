"""A repaired day in words: the changes, and the service before and after them."""

from collections.abc import Iterator

import pandas as pd

from ... import formatting
from ...clock import DAY, time_of_day
from ...results.plan import target_of
from ...results.replan import Replan, replan_context
from ..columns import in_one_unit
from .delivery import SCOPES
from .summary import Summary, TextTable, sentence

_MAX_CHANGES_SHOWN = 40
_CUT_SHORT = {
    "time_limit": "The search ran out of time, so there may be a better repair.",
    "interrupt": "The search was interrupted, so there may be a better repair.",
}


def replan_summary(result: Replan) -> Summary:
    """Return the decision, the first of the changes, and the service before and after them."""
    shown = result.changes.head(_MAX_CHANGES_SHOWN)
    notes = [*result.reasons, *replan_notes(result)]
    if len(shown) < len(result.changes):
        notes.append(f"The first {len(shown)} changes are shown: --out writes them all.")
    tables = [change_table(shown), comparison_table(result)]
    tables = [table for table in tables if table.rows]
    return Summary(decision(result), tables, notes, replan_advice(result))


def replan_advice(result: Replan) -> list[str]:
    """Return the setting that might give a better repair, if there is one."""
    is_cut_short = result.stopped == "time_limit"
    return ["A longer time_limit under [solver] may find a better repair."] if is_cut_short else []


def decision(result: Replan) -> str:
    """Return the answer in one sentence."""
    count, now = len(result.changes), time_of_day(_wall_now(result))
    if result.before.meets_targets:
        return f"Change nothing: the targets still hold from {now}."
    if not count:
        return f"The targets are missed, and no change from {now} is proposed."
    changes = f"{formatting.counted(count, 'change')} from {now}"
    hours, cost = result.extra_hours, result.extra_cost
    unit = "hour" if abs(hours) == 1 else "hours"
    extra = f"{formatting.number(abs(hours))} {'fewer' if hours < 0 else 'more'} paid {unit}"
    if not hours:
        extra = "no more paid hours"
    if cost:
        pay = replan_context(result).site.money(abs(cost))
        extra += f" and {pay} {'less' if cost < 0 else 'more'} in pay"
    if result.status == "short":
        return f"The targets cannot all be restored. The best repair is {changes}, for {extra}."
    return f"{changes} {'restores' if count == 1 else 'restore'} the targets, for {extra}."


def day_title(result: Replan) -> str:
    """Return the day and the time from which it is repaired."""
    clock, wall = replan_context(result).day.clock, _wall_now(result)
    day = "The day" if clock.kind == "daily" else clock.day_name(wall // DAY)
    return replan_context(result).site.titled(f"{day}, from {time_of_day(wall)}")


def change_table(changes: pd.DataFrame) -> TextTable:
    """Return who changes, with their planned hours and only what is new."""
    rows = []
    for row in changes.to_dict("records"):
        old, new = _hours(row["old_start"], row["old_end"]), _hours(row["start"], row["end"])
        moved = [
            span[:5] for span in row["breaks"].split() if span not in row["old_breaks"].split()
        ]
        parts = [new or "off"] if new != old else []
        if moved and row["change"] != "absent":
            parts.append(f"{'break' if len(moved) == 1 else 'breaks'} {' '.join(moved)}")
        rows.append([row["name"] or row["shift"], old or "call-in", ", ".join(parts)])
    return TextTable(["Who" if any(changes["name"]) else "Shift", "Planned", "Now"], rows)


def comparison_table(result: Replan) -> TextTable:
    """Return the service and the targets, before and after the changes."""
    rows, words = [], replan_context(result).site.words
    for measure, values in replan_context(result).service.items():
        label = sentence(measure.label(words=words))
        whole, rest, new_whole, new_rest = in_one_unit(measure, values)
        rows.append([f"{label}, whole day", "", whole, new_whole])
        rows.append([f"{label}, from now", "", rest, new_rest])
    for old, new in zip(result.before.targets, result.after.targets, strict=True):
        measure, scope = target_of(old).measure, {**SCOPES, "interval": "Worst interval left"}
        label = f"{scope[old.scope]}: {measure.label(words=words)}"
        rows.append([label, *in_one_unit(measure, [old.limit, old.achieved, new.achieved])])
    misses = (f"{len(each.misses):,}" for each in (result.before, result.after))
    rows.append(["Intervals left that miss", "", *misses])
    titles = ("", "Limit", "Before" if len(result.changes) else "As it stands", "After")
    columns = dict(zip(titles, zip(*rows, strict=True), strict=True))
    if not len(result.changes):
        del columns["After"]
    return TextTable.of(columns, keep=titles[2:])


def replan_notes(result: Replan) -> Iterator[str]:
    """Yield what was assumed about the day, and what else could be tried."""
    if result.volume_change is not None:
        side = "below" if result.volume_change < 0 else "above"
        change = f"{formatting.percent(abs(result.volume_change))} {side}"
        if result.actuals:
            yield f"The volume so far is {change} the forecast, and is taken to stay so."
        else:
            yield f"The whole day's volume is taken to be {change} the forecast."
    if len(result.absences):
        shifts = formatting.counted(len(result.absences), "shift")
        hours = formatting.number(-result.absences["extra_hours"].sum())
        yield f"Absence takes {hours} paid hours from {shifts}, both before and after."
    if result.status == "short" and result.after.misses and not result.overtime:
        yield "No overtime was allowed: some may help."
    if result.method == "simulation":
        yield "The service is simulated, so the changes keep a margin for its noise."
    if result.stopped:
        yield _CUT_SHORT[result.stopped]


def _wall_now(result: Replan) -> int:
    context = replan_context(result)
    return context.day.clock.wall_at(context.now)


def _hours(start: str, end: str) -> str:
    """Return two labels of moments as `09:00-17:00`, or nothing if there is no shift."""
    return "-".join(label.split()[-1][:5] for label in (start, end) if label)
