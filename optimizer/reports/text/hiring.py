"""A hiring plan in words."""

from collections.abc import Iterator
from typing import Any

from ... import formatting
from ...clock import DAY, WEEK
from ...results.hiring import Hiring
from ...vocabulary import capitalized
from .summary import Summary, TextTable


def hiring_summary(result: Hiring) -> Summary:
    """Return the hires and their cost, a row for each month, and what the figures mean."""
    notes = [*result.reasons, key_to_columns(result), certainty(result)]
    return Summary(decision(result), [people_table(result, with_cost=True)], notes)


def heading(result: Hiring) -> str:
    """Return a report's title, with the site's name and the first and last months."""
    names = result._names
    return result._site.titled(f"{names[0]} to {names[-1]}" if len(names) > 1 else names[0])


def decision(result: Hiring) -> str:
    """Return whom to hire and what it all costs, led by any months that cannot be covered."""
    site, months = result._site, result.months
    hired = [name for name, n in zip(result._names, months["hires"], strict=True) if n]
    action = "Hire nobody"
    if hired:
        when = f"{'all ' * (result.hires > 1)}in" if len(hired) == 1 else "starting in"
        action = f"Hire {people(result, result.hires)}, {when} {hired[0]}"
    overtime = formatting.counted(max(1, round(result.overtime_hours)), "hour")
    action += f", and plan {overtime} of overtime" * bool(result.overtime_hours)
    text = (
        f"{action}. The team costs {site.money(round(result.cost))} over "
        f"{formatting.counted(len(months), 'month')}."
    )
    short = [n for n, met in zip(result._names, months["meets_targets"], strict=True) if not met]
    return f"{formatting.listed(short)} cannot be covered. {text}" if short else text


def people(result: Hiring, count: float) -> str:
    """Return a number of people in the trade's words. Nobody speaks of hiring "servers"."""
    site = result._site
    return (
        site.words.n_servers(count) if site.kind else formatting.counted(count, "person", "people")
    )


def titles(result: Hiring) -> dict[str, str]:
    """Return the heading of each column of `months` that people read."""
    return {
        "volume": capitalized(result._site.words.customers),
        "required_fte": "Needed",
        "hires": "Hires",
        "headcount": "Employed",
        "serving_fte": "Trained",
        "leavers": "Leavers",
        "overtime_hours": "Overtime hours",
        "shortfall_fte": "Short by",
        "wages": "Wages",
        "overtime_pay": "Overtime pay",
        "hiring_cost": "Recruitment",
        "cost": "Cost",
    }


def people_table(result: Hiring, *, with_cost: bool = False) -> TextTable:
    """Return each month's need, hires, team and overtime."""
    decimals = {"volume": 0, "required_fte": 1, "hires": 0, "headcount": 1, "serving_fte": 1}
    decimals |= {"overtime_hours": 0, "shortfall_fte": 1}
    title, months = titles(result), result.months.fillna(0)
    columns = {
        title[key]: [f"{value:,.{places}f}" for value in months[key]]
        for key, places in decimals.items()
    }
    columns |= {"Cost": _money(result, "cost")} if with_cost else {}
    return TextTable.of({"Month": result._names, **columns}, keep=("Needed", "Employed"))


def cost_table(result: Hiring) -> TextTable:
    """Return the parts of each month's cost, with their totals."""
    title, site = titles(result), result._site
    parts = [key for key in ("wages", "overtime_pay", "hiring_cost") if result.months[key].any()]
    columns = {
        title[key]: [*_money(result, key), site.money(round(result.months[key].sum()))]
        for key in [*parts * (len(parts) > 1), "cost"]
    }
    return TextTable.of({"Month": [*result._names, "Total"], **columns}, keep=("Cost",))


def key_to_columns(result: Hiring) -> str:
    """Return what the counts of people mean."""
    hours = _table(result, "staff")["full_time_week"] / 3600
    text = f"People are counted in full-time equivalents (FTE) of {hours:g} paid hours a week."
    text += " The need follows the volume on each open day, and not the month's total." * bool(
        result.months["volume"].any()
    )
    training = " Those employed include hires who are still in training."
    return text + training * bool(_table(result, "hiring")["training"] and result.hires)


def certainty(result: Hiring) -> str:
    """Return what is proved about the plan, and what is not."""
    proof = {
        "optimal": "No other hires cover these needs for less.",
        "feasible": "Cheaper hires are not ruled out.",
        "short": "No other hires leave a smaller shortfall.",
    }[result.status]
    return f"{proof} Each need comes from a brief search for shifts, and may be slightly high."


def hiring_inputs(result: Hiring) -> list[tuple[str, str]]:
    """Return a title and a description for each of the terms of hiring."""
    terms, money = _table(result, "hiring"), result._site.money
    limit = f"at most {terms['max_hires']:,} a month" if "max_hires" in terms else "with no limit"
    overtime = (
        f"Up to {formatting.percent(terms['max_overtime'])} of trained people's hours, at "
        f"{terms['overtime_factor']:g} times the wage"
    )
    unit, size = ("week", WEEK) if terms["training"] % WEEK == 0 else ("day", DAY)
    training = f"{formatting.counted(terms['training'] / size, unit)}, on full pay"
    return [
        ("Monthly volume", result.volumes),
        ("Team today", f"{terms['headcount']:,g} FTE"),
        ("Leavers", f"{formatting.percent(terms['attrition'])} a month"),
        ("Hires", f"{money(terms['hire_cost'])} each to recruit, {limit}"),
        ("Training", training if terms["training"] else "None"),
        ("Overtime", overtime if terms["max_overtime"] else "None"),
    ]


def hiring_assumptions(result: Hiring) -> Iterator[str]:
    """Yield the sentences on timing, pay and the calendar."""
    yield (
        "Hires start on the first day of a month, and count for the part of a month that follows "
        "their training. Leavers go at the end of a month, from trainees too. Nobody is dismissed."
    )
    wage = result._site.money(round(result.hourly_wage, 2))
    yield (
        f"Everybody is paid for a full-time week, needed or not, at {wage} an hour, which is the "
        "mean of the planned shifts."
    )
    yield (
        "Every week of a month has the forecast's pattern. Public holidays and peaks within a "
        "month are not allowed for, and nobody is hired for the time after the last month."
    )


def _table(result: Hiring, name: str) -> dict[str, Any]:
    table = result.settings[name]
    assert isinstance(table, dict)
    return table


def _money(result: Hiring, key: str) -> list[str]:
    return [result._site.money(round(amount)) for amount in result.months[key]]
