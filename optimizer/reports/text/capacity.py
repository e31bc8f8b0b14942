"""The summaries that `seats` and `tradeoff` print for a scenario."""

from collections.abc import Iterator

from ... import formatting
from ...clock import DAY, WEEK
from ...planning.fixed_servers import RunningCost
from ...results.capacity import ScheduleTradeoff
from ...results.decisions import Alternative, Tradeoff, Weather
from ...results.measures import Measures
from ...results.plan import target_of
from ...results.seating import ScheduleSeating
from ...service.measures import Measure
from ...vocabulary import Site, Words
from ..columns import in_one_unit
from .decisions import (
    chair_notes,
    cost_part,
    seat_ranges,
    standing_and_lost,
    tradeoff_measure,
    worst_outcome,
)
from .delivery import simulation_note, target_table
from .queue import close_call, definition_notes, losses
from .summary import Summary, TextTable, sentence

_LOST, _WAIT = Measure("p_abandon"), Measure("wait_served")


def schedule_seating_summary(result: ScheduleSeating) -> Summary:
    """Return the seats that a schedule or fixed servers need, and how the targets then fare."""
    words, steady = result.site.words, result.steady_state_seats
    notes = [
        *_seat_notes(result.seats, result.site),
        f"These targets are met with {seat_ranges(result.feasible, words)}.",
    ]
    if result.time_full is not None and result.worst_time_full is not None:
        notes.append(
            f"Every {words.seat} is taken for {'up to ' if result.weather else ''}"
            f"{formatting.percent(result.time_full)} of the time, and for "
            f"{formatting.percent(result.worst_time_full)} of the fullest interval."
        )
    if steady != result.seats:
        about = "about " * (result.method == "simulation")
        needed = (
            f"no number of {words.seats} would do"
            if steady is None
            else f"it would take {about}{words.n_seats(steady)}"
        )
        notes.append(f"If every rush went on for hours, {needed}.")
    if result.standard_errors:
        notes.append(simulation_note(result.standard_errors, [_LOST], words))
    measures = dict.fromkeys(target_of(each).measure for each in result.targets)
    notes += definition_notes(measures, True, words)
    who = "This schedule needs"
    if result.servers is not None:
        who = f"With {words.n_servers(result.servers)} you need"
    outcome = (
        worst_outcome(result.measures, words)
        if result.weather
        else f"Then {standing_and_lost(result.measures, words)}"
    )
    tables = [target_table(result.targets, words)]
    tables += [weather_table(result.weather, words)] if result.weather else []
    return Summary(f"{who} {words.n_seats(result.seats)}. {outcome}.", tables, notes)


def schedule_tradeoff_summary(result: ScheduleTradeoff) -> Summary:
    """Return the cheapest choice against today's, the parts of its cost, and its neighbours."""
    site, words = result.site, result.site.words
    choice = words.capacity(result.servers, result.seats if result.chose_seats else None)
    weather = "In the worst weather it" if result.weather else "It"
    decision = (
        f"{choice_name(result)} is {choice}{close_call(result.too_close_to_call)}. {weather} costs "
        f"{_money(result.cost, result)} for {result._year.period}, and "
        f"{_service(result.measures, result)}.{_against_today(result)}"
    )
    tables = [cost_table(result), choices_table(result)]
    tables += [target_table(result.targets, words)] if result.targets else []
    tables += [weather_table(result.weather, words)] if result.weather else []
    return Summary(decision, tables, [*_seat_notes(result.seats, site), *_notes(result)])


def choice_name(result: Tradeoff | ScheduleTradeoff) -> str:
    """Return what to call the choice, which is not known to be cheapest if the search stopped."""
    is_stopped = isinstance(result, ScheduleTradeoff) and result.stopped
    return "The best choice found" if is_stopped else "The cheapest choice"


def cost_table(result: ScheduleTradeoff) -> TextTable:
    """Return each part of the cost, for the horizon and for a year."""
    words, year = result.site.words, result._year
    parts = {cost_part(name, words): cost for name, cost in result.breakdown.items() if cost}
    parts["In all"] = result.cost
    yearly = [result.site.money(round(cost * year.scale)) for cost in parts.values()]
    return TextTable.of(
        {
            "Cost of": list(parts),
            sentence(year.period): [_money(cost, result) for cost in parts.values()],
            "A year": yearly,
        }
    )


def choices_table(result: ScheduleTradeoff) -> TextTable:
    """Return the cost and service of each number of servers near the cheapest."""
    table, words = result.frontier, result.site.words
    best = "best found" if result.stopped else "cheapest"
    verdicts = [
        best if servers == result.servers else "" if met else "misses a target"
        for servers, met in zip(table["servers"], table["meets_targets"], strict=True)
    ]
    return TextTable.of(
        {
            sentence(words.servers): [f"{count:,}" for count in table["servers"]],
            sentence(words.seats): [
                f"{count:,}" for count in table.get("seats", 0 * table["cost"])
            ],
            "Cost": [_money(cost, result) for cost in table["cost"]],
            sentence(words.lost): in_one_unit(_LOST, table[_LOST.name]),
            sentence(_WAIT.label(words=words)): in_one_unit(_WAIT, table[_WAIT.name]),
            "": verdicts,
        }
    )


def weather_table(weather: Weather, words: Words) -> TextTable:
    """Return the service at each end of a range of standing patience."""
    ends = (weather.patient, weather.impatient)
    return TextTable(
        ["Weather", "Good", "Bad"],
        [
            [
                sentence(each.label(words=words)),
                *in_one_unit(each, [end[each.name] for end in ends]),
            ]
            for each in (_LOST, Measure("p_standing"), _WAIT)
        ],
    )


def _seat_notes(seats: int | None, site: Site) -> list[str]:
    """Return the trade's own note, such as what a seat holds, and the chairs if they are known."""
    return [*filter(None, [site.words.note]), *chair_notes(seats, site)]


def _money(amount: float, result: ScheduleTradeoff) -> str:
    """Format an amount of the horizon, in whole units unless the total is small."""
    return result.site.in_currency(f"{amount:,.{0 if result.cost >= 1000 else 2}f}")


def _service(measures: Measures, result: ScheduleTradeoff) -> str:
    """Return the clause on the customers lost, or on their wait if the choice loses nobody."""
    words = result.site.words
    if tradeoff_measure(result) == _LOST or measures.wait_served is None:
        return losses(measures, words)
    return f"{_WAIT.noun(words=words)} is {_WAIT.show(measures.wait_served)}"


def _against_today(result: ScheduleTradeoff) -> str:
    """Return the sentence that compares the choice with the scenario's own, after a space."""
    today, words = result.today, result.site.words
    if today is None:
        return ""
    if (today.servers, today.seats) == (result.servers, result.seats):
        return " That is what you have today."
    own = f"today's {words.capacity(today.servers, today.seats if result.chose_seats else None)}"
    if today.cost is None:
        return f" With {own}, the queue grows without end."
    change = result.cost - today.cost
    yearly = result.site.money(round(abs(change) * result._year.scale))
    missed = "" if today.meets_targets else " and a target is missed"
    return (
        f" That is {yearly} a year {'more' if change > 0 else 'less'} than with {own}, where "
        f"{_service(today.measures, result)}{missed}."
    )


def _notes(result: ScheduleTradeoff) -> Iterator[str]:
    site, words, costs = result.site, result.site.words, result._costs
    yield _one_more(words.server, result.one_more_server, result)
    if result.one_more_seat:
        yield _one_more(words.seat, result.one_more_seat, result)
    if result.cost_in_good_weather is not None:
        good = _money(result.cost_in_good_weather, result)
        yield f"In good weather, when those who stand wait longest, the cost is {good}."
    if result.volume:
        yield f"The cost is {site.money(result.cost / result.volume)} for each {words.customer}."
    paid = {words.server: costs.server_cost, words.seat: costs.seat_cost}
    yield from (f"Each {what} costs {_paid(cost, site)}." for what, cost in paid.items() if cost)
    yield result._year.assumption
    if result.standard_errors:
        yield simulation_note(result.standard_errors, [_LOST], words)
        if result.today:
            yield "Today's figures are simulated afresh, so other reports may differ a little."
    if result.exact:
        yield f"By the exact method, {losses(result.exact, words)}."


def _paid(cost: RunningCost, site: Site) -> str:
    """Return an amount with the time over which it is paid."""
    if cost.period < DAY:
        return f"{site.money(cost.amount * 3600 / cost.period)} for every hour that you are open"
    if cost.period < WEEK:
        return f"{site.money(cost.amount * DAY / cost.period)} for every day on which you open"
    return f"{site.money(cost.yearly)} a year, whether you are open or not"


def _one_more(what: str, other: Alternative, result: ScheduleTradeoff) -> str:
    """Return the sentence that says what one more server or seat would give and cost."""
    if other.cost is None:
        return f"With one more {what}, the queue would grow without end."
    measure, change = tradeoff_measure(result), other.cost - result.cost
    return (
        f"One more {what} would bring {measure.noun(words=result.site.words)} to "
        f"{measure.show(other.measures[measure.name])}, and cost {_money(abs(change), result)} "
        f"{'more' if change >= 0 else 'less'} for {result._year.period}"
        f"{'' if change >= 0 else ', but miss a target or come too near one'}."
    )
