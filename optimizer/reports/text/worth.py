"""The summary of what one more server, and one more seat, are worth to one queue."""

from collections.abc import Mapping
from typing import Any

from ... import formatting
from ...results.measures import Measures, scalar
from ...results.queue import Evaluation
from ...service.measures import Measure
from ...sizing.marginal import Losses
from ...vocabulary import Site
from .queue import assumptions, losses
from .summary import Summary, TextTable, sentence

TODAY = "Today"


def hourly_losses(result: Evaluation, arrivals: float) -> Losses:
    """Return the customers whom an evaluated queue loses, of so many arrivals an hour."""
    error = scalar(result.standard_errors.p_abandon) if result.standard_errors else 0.0
    return Losses.of(arrivals, scalar(result.measures.p_abandon), error)


def worth_summary(
    choices: Mapping[str, Evaluation], arrivals: float, price: float | None
) -> Summary:
    """Return what each choice keeps of the customers lost `TODAY`, and their worth at a price."""
    today = choices[TODAY]
    site, words = today.site, today.site.words
    lost = {name: hourly_losses(each, arrivals) for name, each in choices.items()}
    kept = {name: lost[TODAY].kept_by(each) for name, each in lost.items() if name != TODAY}
    gains = [f"{name} {_gain(count, price, site)}." for name, count in kept.items()]
    wait = Measure("wait_served")
    service: list[Measures[Any]] = [each.measures for each in choices.values()]
    rows = {
        Measure("p_abandon").label(words=words): [
            formatting.percent(scalar(each.p_abandon)) for each in service
        ],
        f"{words.customers} {words.lost} an hour": [_count(each.hourly) for each in lost.values()],
        wait.label(words=words): [wait.show(each.wait_served, True) for each in service],
    }
    notes = [f"Today {losses(today.measures, words)}."]
    if not lost[TODAY].hourly:
        notes.append("As nobody is lost, the gain is only in shorter waits.")
    if price is not None:
        notes.append(
            f"Each {words.customer} kept is worth {site.money(price)}. An addition pays if it "
            "costs less than its worth for each hour of such a rush."
        )
    stated = [
        "These figures are simulated." if "±" in note else note for note in assumptions(today)
    ]
    table = TextTable(["", *choices], [[sentence(name), *cells] for name, cells in rows.items()])
    return Summary(" ".join(gains), [table], [*notes, *stated])


def _count(customers: float) -> str:
    return "<0.01" if 0 < customers < 0.005 else formatting.number(round(customers, 2))


def _gain(kept: float | None, price: float | None, site: Site) -> str:
    """Return the clause that says how many customers an addition keeps, and their worth."""
    words = site.words
    if kept is None:
        return "changes the losses by too little to tell from the simulation's error"
    if abs(kept) < 0.005:
        return f"keeps next to no more {words.customers}"
    verb, worth = ("keeps", "worth") if kept > 0 else ("loses", "which costs")
    count = _count(abs(kept))
    clause = f"{verb} {count} more {words.customer if count == '1' else words.customers} an hour"
    if price is None:
        return clause
    unit = "" if site.currency else " in your currency"
    return f"{clause}, {worth} {site.money(abs(kept) * price)} an hour{unit}"
