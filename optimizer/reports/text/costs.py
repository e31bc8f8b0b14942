"""A schedule's cost in words: for its horizon, for each customer and for a year."""

from ... import formatting
from ...results.plan import Check, Delivery, Plan, context_of
from ...results.year import Year, year_of
from ...vocabulary import Site
from .summary import TextTable, sentence


def year_for(result: Delivery) -> Year:
    """Return how a plan's or a check's horizon is scaled to a year."""
    return year_of(context_of(result).horizon)


def fixed_servers(result: Delivery) -> int | None:
    """Return the number of servers if they are the same all day, and so work no shifts."""
    return result.servers if isinstance(result, Check) else None


def roughly(site: Site, amount: float) -> str:
    """Format an estimate, such as a year's cost, with three significant digits."""
    return site.money(float(f"{amount:.3g}"))


def whole_amounts(site: Site, amounts: list[float]) -> list[str]:
    """Format a column of money without cents, or as a dash where it grows without end."""
    return [site.money(round(each)) if abs(each) < float("inf") else "-" for each in amounts]


def unit_price(site: Site, amount: float) -> str:
    """Format a small amount with its cents, as a column of prices needs, and never as a false 0."""
    if 0 < amount < 0.005:
        return f"<{site.money(0.01)}"
    shown = site.money(amount)
    return shown if "." in shown else f"{shown}.00"


def cost_items(result: Plan | Check) -> dict[str, float]:
    """Return the parts of the cost that are not zero, by their names within a sentence."""
    items = {"wages": result.wages, "idle pay": result.idle_pay}
    if isinstance(result, Check):
        words = context_of(result).site.words
        items |= {words.servers: result.cost_of_servers, words.seats: result.cost_of_seats}
    return {name: amount for name, amount in {**items, "losses": result.losses}.items() if amount}


def shown_cost(result: Plan | Check) -> float:
    """Return the cost with its losses rounded, as they are an expectation, so that parts add up."""
    losses = result.losses or 0
    return (result.cost or 0) - losses + round(losses)


def cost_phrase(result: Plan | Check) -> str:
    """Return a known cost with its period and any parts, as in "€120 for the day"."""
    site, items = context_of(result).site, cost_items(result)
    phrase = f"{site.money(shown_cost(result))} for {year_for(result).period}"
    if len(items) > 1:
        parts = [
            f"{site.money(round(amount) if name == 'losses' else amount)} in {name}"
            for name, amount in items.items()
        ]
        phrase += f" ({formatting.listed(parts)})"
    elif "losses" in items:
        phrase += ", all in losses"
    return phrase + ", apart from losses that grow without end" * (result.losses is None)


def scaled_cost(result: Plan | Check) -> str:
    """Return the sentence on the cost for each customer and for a year, or else nothing."""
    if not result.annual_cost or result.losses is None:
        return ""
    site, parts = context_of(result).site, []
    if result.cost_per_customer is not None:
        parts.append(f"{unit_price(site, result.cost_per_customer)} per {site.words.customer}")
    if year_for(result).scale != 1:
        parts.append(f"about {roughly(site, result.annual_cost)} a year")
    return f"That is {', or '.join(parts)}." if parts else ""


def cost_table(result: Plan | Check) -> TextTable:
    """Return each part of the cost and their total: for the horizon, a year and each customer."""
    site, year, items = context_of(result).site, year_for(result), cost_items(result)
    amounts = [*items.values(), sum(items.values())]
    columns = {
        "": [*map(sentence, items), "Total"],
        f"For {year.period}": whole_amounts(site, amounts),
        "For a year": whole_amounts(site, [amount * year.scale for amount in amounts]),
    }
    if volume := result.volume:
        columns[f"Per {site.words.customer}"] = [unit_price(site, x / volume) for x in amounts]
    return TextTable.of(columns)
