"""The summaries that `seats`, `patience`, `max-load` and `tradeoff` print."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ... import formatting
from ...results.decisions import Alternative, MaxLoad, Patience, Seating, Tradeoff
from ...results.measures import DAYS_A_YEAR, Measures, loses_most, per_hour, scalar
from ...results.queue import Answer
from ...service.measures import Definitions, Measure
from ...vocabulary import NEUTRAL, Site, Words
from ..columns import durations
from .queue import assumptions, close_call, losses, measures_table
from .summary import Summary, TextTable, sentence


def seating_summary(result: Seating) -> Summary:
    """Return the seats needed in a sentence, their service, and every range that would do."""
    words = result.site.words
    measures, seats = result.measures, words.n_seats(result.seats)
    columns = {seats: measures}
    if result.weather:
        columns = {"patient": result.weather.patient, "impatient": result.weather.impatient}
    if result.exact:
        columns = {"simulation": measures, "exact": result.exact}
    elif result.weather and result.standard_errors:
        columns["at worst"] = measures
    opening = "The targets are met" if loses_most(measures) else "Service is good enough"
    notes = [f"{opening} with {seat_ranges(result.feasible, words)}."]
    if result.p_room_full is not None:
        full = formatting.percent(result.p_room_full)
        up_to = "up to " if result.weather else ""
        notes.append(f"Every {words.seat} is taken for {up_to}{full} of the time.")
    if result.rule_of_thumb is not None:
        rule = words.n_seats(result.rule_of_thumb)
        notes.append(f"The rule of thumb, which ignores the targets, says {rule}.")
    notes += [*chair_notes(result.seats, result.site), *assumptions(result)]
    outcome = (
        worst_outcome(measures, words)
        if result.weather
        else f"Then {standing_and_lost(measures, words)}"
    )
    return Summary(
        f"You need {seats}{close_call(result.too_close_to_call)}. {outcome}.",
        [measures_table(result, columns)],
        notes,
    )


def chair_notes(seats: int | None, site: Site) -> list[str]:
    """Return the sentence that turns seats into chairs, if the mean size of a party is known."""
    if not (seats and (chairs := site.chairs(seats))):
        return []
    return [
        f"With {site.party_size:g} people in the average party, that is about "
        f"{formatting.counted(chairs, 'chair')} for {site.words.n_seats(seats)}."
    ]


def worst_outcome(worst: Measures, words: Words) -> str:
    """Return the sentence about standing and losses at their worst over a range of patience.

    The worst share with no seat, less the worst share turned away, is not the worst share standing.
    """
    if not worst.p_block or nowhere_to_stand(worst):
        return f"At worst {standing_and_lost(worst, words)}"
    seatless, lost = (
        formatting.percent(scalar(worst.p_standing)),
        formatting.percent(scalar(worst.p_abandon)),
    )
    who = f"{seatless} of {words.customers}"
    return f"At worst {who} find no {words.seat}, and {lost} {words.are_lost}"


def standing_share(measures: Measures) -> float:
    """Return the share who find every seat taken, less those who find no room at all."""
    return max(0.0, scalar(measures.p_standing) - scalar(measures.p_block))


def nowhere_to_stand(measures: Measures) -> bool:
    """Return whether everybody who finds no seat is turned away."""
    blocked = scalar(measures.p_block)
    return blocked > 0 and standing_share(measures) <= 1e-9 * blocked


def standing_and_lost(measures: Measures, words: Words = NEUTRAL) -> str:
    """Return the clause that says how many must stand or leave, and how many are lost."""
    standing = formatting.percent(standing_share(measures))
    lost = formatting.percent(scalar(measures.p_abandon))
    if nowhere_to_stand(measures):
        turned = formatting.percent(scalar(measures.p_block))
        return (
            f"{turned} of {words.customers} find no {words.seat} and leave, and {lost} "
            f"{words.are_lost} in all"
        )
    return f"{standing} of {words.customers} {words.stand}, and {lost} {words.are_lost}"


def seat_ranges(ranges: Sequence[tuple[int, int | None]], words: Words = NEUTRAL) -> str:
    """Return ranges of seats in words, such as "2 to 5, or 9 or more seats"."""

    def shown(low: int, high: int | None) -> str:
        if high is None:
            return f"{low:,} or more"
        return f"{low:,}" if low == high else f"{low:,} to {high:,}"

    return f"{', or '.join(shown(*each) for each in ranges)} {words.seats}"


def patience_summary(result: Patience) -> Summary:
    """Return the patience needed or implied in a sentence, and the service that it gives."""
    timed, words = result.timed, result.site.words
    who = sentence(words.people if result.stage == "seats" else f"{words.people} who {words.stand}")
    least, most = (
        time and formatting.duration(time, timed)
        for time in (result.patience_min, result.patience_max)
    )
    if not result.checked_targets:
        decision = f"{who} are willing to wait {least} on average"
    elif least and most:
        decision = f"{who} must be willing to wait between {least} and {most} on average"
    elif least:
        decision = f"{who} must be willing to wait at least {least} on average"
    elif most:
        decision = f"{who} must give up within {most} on average"
    else:
        decision = "Any patience meets the targets"
    if len(result.feasible) > 1:
        decision += ", or have a patience in another of the ranges below"
    shown = least or most or f"one {words.service_time}"
    notes = []
    if len(result.feasible) > 1:
        means = ", or ".join(_patience_window(low, high, timed) for low, high in result.feasible)
        notes.append(f"The targets are met with a mean patience of {means}.")
    if result.rule_of_thumb and result.checked_targets:
        longest = formatting.duration(per_hour(1, timed) / result.rule_of_thumb, timed)
        notes.append(
            "By the rule of thumb, this stage holds most of the queue if its mean patience is "
            f"{longest} or less."
        )
    table = measures_table(result, {f"at {shown}": result.measures})
    return Summary(
        f"{decision}. {losses(result.measures, words)}.", [table], [*notes, *assumptions(result)]
    )


def _patience_window(low: float, high: float | None, timed: bool) -> str:
    """Describe a range of θ, which is per hour if `timed`, as a range of mean patience."""
    shortest, longest = (
        theta and formatting.duration(per_hour(1, timed) / theta, timed) for theta in (high, low)
    )
    if not longest:
        return f"{shortest} or more"
    return f"{shortest} to {longest}" if shortest else f"{longest} or less"


def load_summary(result: MaxLoad) -> Summary:
    """Return the highest arrival rate in a sentence, its service, and the target that binds."""
    timed, words = result.timed, result.site.words
    rate = formatting.rate(result.arrival_rate, timed)
    decision = f"The targets hold up to an arrival rate of {rate}"
    if result.headroom is not None:
        side = "above" if result.headroom >= 0 else "below"
        decision += f", {formatting.percent(abs(result.headroom))} {side} the rate given"
    target = next(
        (target for target in result.checked_targets if target.key == result.binding), None
    )
    return Summary(
        f"{decision}. Then {losses(result.measures, words)}.",
        [measures_table(result, {f"at {rate}": result.measures})],
        [
            f"The deciding target is {target.describe(timed, words)}."
            if target
            else "Beyond that, the queue grows without end.",
            *assumptions(result),
        ],
    )


def tradeoff_summary(result: Tradeoff) -> Summary:
    """Return the cheapest choice in a sentence, the parts of its cost, and its neighbours."""
    words = result.site.words
    choice = words.capacity(result.servers, result.seats if result.chose_seats else None)
    per = " an hour" if result.timed else ""
    parts = [
        [cost_part(name, words), cost_text(cost, result)]
        for name, cost in result.breakdown.items()
        if cost or name == "servers"
    ]
    notes = [*_cost_notes(result), _one_more(words.server, result.one_more_server, result)]
    if result.one_more_seat:
        notes.append(_one_more(words.seat, result.one_more_seat, result))
    if result.seats_per_server:
        does = formatting.counted(
            result.seats_per_server, f"more {words.seat} does", f"more {words.seats} do"
        )
        notes.append(f"{does} the work of 1 {words.server}.")
    elif result.chose_seats and result.measures.p_abandon and not result.standard_errors:
        notes.append(f"No number of further {words.seats} does the work of 1 {words.server}.")
    cost = f"{cost_text(result.cost, result)}{per or ' per unit of time'}"
    tables = [TextTable(["Cost of", per.strip()], parts), _frontier_table(result)]
    if result.standard_errors or result.definitions != Definitions(result.within):
        tables.append(service_table(result))
    if result.attempts is not None and result.breakdown["abandonment"]:
        notes.append("The cost of abandonment counts only those who do not try again.")
    return Summary(
        f"The cheapest choice is {choice}, at {cost}{close_call(result.too_close_to_call)}. "
        f"{losses(result.measures, words)}.",
        tables,
        [*notes, *chair_notes(result.seats, result.site), *assumptions(result)],
    )


def cost_part(name: str, words: Words) -> str:
    """Return the heading for one part of a trade-off's `breakdown`."""
    lost = "abandonment" if words == NEUTRAL else f"{words.customers} {words.lost}"
    return sentence(
        {"servers": words.servers, "seats": words.seats, "abandonment": lost}.get(name, name)
    )


def cost_per_customer(result: Tradeoff) -> str | None:
    """Return the cost for each customer who arrives, or None if nobody does."""
    arrivals = per_hour(float(np.asarray(result.question.queue.arrival_rate)), result.timed)
    if not arrivals:
        return None
    each = result.cost / arrivals
    return result.site.in_currency(
        f"{each:,.2f}" if 0.1 <= each < 1e15 else formatting.number(each)
    )


def cost_per_year(result: Tradeoff) -> str | None:
    """Return a year's cost of one such hour a day, or None if the question had no units."""
    return result.site.money(round(DAYS_A_YEAR * result.cost)) if result.timed else None


def _cost_notes(result: Tradeoff) -> Iterator[str]:
    if each := cost_per_customer(result):
        yield f"The cost is {each} for each {result.site.words.customer}."
    if year := cost_per_year(result):
        yield f"One such hour on each of {DAYS_A_YEAR} days costs {year} a year."


def service_table(result: Tradeoff) -> TextTable:
    """Return the service of the cheapest choice, with the exact measures beside a simulation's."""
    if result.exact:
        return measures_table(result, {"simulation": result.measures, "exact": result.exact})
    return measures_table(result, {"the choice": result.measures})


def cost_text(amount: float, result: Tradeoff) -> str:
    """Return an amount to the cent, or finer if the choices would otherwise look alike."""
    scale = result.cost or result.one_more_server.cost or 1
    if amount >= 1e15 or scale < 1e-6:
        return result.site.in_currency(f"{amount:.6g}")
    return result.site.in_currency(f"{amount:,.{max(2, 2 - math.floor(math.log10(scale)))}f}")


def tradeoff_measure(result: Answer[Any]) -> Measure:
    """Return the measure that cost is weighed against: losses if any, or else the wait."""
    return Measure("p_abandon" if result.measures.p_abandon else "wait_served")


def _one_more(what: str, other: Alternative, result: Tradeoff) -> str:
    """Return the sentence that says what one more server or seat would give and cost."""
    if other.cost is None:
        return f"One more {what} would make the queue unstable."
    measure = tradeoff_measure(result)
    value = measure.show(other.measures[measure.name], result.timed)
    change = other.cost - result.cost
    less = "less in this run" if result.standard_errors else "less, but miss a target"
    cost = f"{cost_text(abs(change), result)} {'more' if change >= 0 else less}"
    noun = measure.noun(words=result.site.words)
    return f"One more {what} would bring {noun} to {value}, and cost {cost}."


def _frontier_table(result: Tradeoff) -> TextTable:
    """Return the cheapest number of servers, with up to three rows on either side of it."""
    rows = result.frontier_rows
    best = next(index for index, row in enumerate(rows) if row["servers"] == result.servers)
    words, shown, wait = (
        result.site.words,
        rows[max(0, best - 3) : best + 4],
        Measure("wait_served"),
    )
    waits = [row[wait.name] for row in shown]
    columns = {
        sentence(words.servers): [f"{row['servers']:,}" for row in shown],
        sentence(words.seats): [f"{row.get('seats', 0):,}" for row in shown],
        "Cost": [cost_text(row["cost"], result) for row in shown],
        sentence(words.lost): [formatting.percent(row["p_abandon"]) for row in shown],
        sentence(wait.label(words=words)): (
            durations(waits) if result.timed else [wait.show(each, False) for each in waits]
        ),
        "": [
            "cheapest" if row is rows[best] else "" if row["meets_targets"] else "misses"
            for row in shown
        ],
    }
    return TextTable.of(columns, keep=["Cost"])
