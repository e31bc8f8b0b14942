"""The words and tables of a comparison of options, for the terminal and the page."""

from collections.abc import Callable, Iterator, Sequence

from ... import formatting
from ...results.options import Option, Options, rows_of
from ...results.plan import context_of
from ...service.measures import Measure
from ...service.simulation import CLEAR
from ...vocabulary import capitalized
from ..columns import in_one_unit
from .summary import Summary, TextTable


def options_summary(result: Options) -> Summary:
    """Return the recommendation, with each option's money and service."""
    tables = [money_table(result), loss_table(result), service_table(result)]
    notes = [*result._remarks, *result.notes, *method_notes(result), *price_advice(result)]
    return Summary(result._answer, [t for t in tables if len(t.header) > 1], notes)


def money_table(result: Options) -> TextTable:
    """Return each option's cost and its change, for the horizon and for a year."""
    rows, site = rows_of(result), result._site
    each_customer = [
        "-" if each.cost_per_customer is None else _cents(result, each.cost_per_customer)
        for each in rows
    ]
    return TextTable.of(
        {
            "": [each.name for each in rows],
            f"Cost for {result._year.period}": [amount(result, each.cost) for each in rows],
            "Change": _changes(rows, "cost_change", site.money),
            "Change a year": _changes(rows, "yearly_cost_change", site.money),
            f"Per {site.words.customer}": each_customer,
        }
    )


def loss_table(result: Options) -> TextTable:
    """Return the customers that each option loses, and what one must be worth for it to pay."""
    rows, words = rows_of(result), result._site.words
    decimals = int(max(each.lost or 0 for each in rows) < 100)

    def count(value: float) -> str:
        return f"{value:,.{decimals}f}"

    def pays(each: Option) -> str:
        if each.break_even_price is None:
            return "" if each is rows[0] else "-"
        side = "over" if (each.lost_change or 0) < 0 else "under"
        return f"{side} {_cents(result, each.break_even_price)}"

    return TextTable.of(
        {
            "": [each.name for each in rows],
            capitalized(f"{words.customers} {words.lost}"): [
                "-" if each.lost is None else count(each.lost) for each in rows
            ],
            "Change": _changes(rows, "lost_change", count, decimals),
            "Change a year": _changes(rows, "yearly_lost_change", "{:,.0f}".format),
            f"Pays if a {words.customer} is worth": [pays(each) for each in rows],
        }
    )


def service_table(result: Options) -> TextTable:
    """Return each option's main measures, and whether it meets its targets."""
    rows, words = rows_of(result), result._site.words
    contexts = [context_of(each.result) for each in rows if each.result]
    measures = [measure for context in contexts for measure in context.headline_measures]
    columns = {"": [each.name for each in rows]}
    for measure in dict.fromkeys([*measures, Measure("wait_served")]):
        if measure != Measure("queue_length") or any(c.targets_on(measure) for c in contexts):
            values = [each._service.get(measure) for each in rows]
            columns[capitalized(measure.label(words=words))] = in_one_unit(measure, values)
    if any(each.targets or not each.meets_targets for each in rows):
        columns["Targets"] = [_verdict(each) for each in rows]
    return TextTable.of(columns)


def method_notes(result: Options) -> Iterator[str]:
    """Yield what a year is, and how sure the changes are."""
    rows, words = rows_of(result), result._site.words
    yield result._year.assumption
    if lost := CLEAR * max(each.lost_change_error or 0 for each in rows):
        margins = [f"{formatting.number(float(f'{lost:.1g}'))} {words.customers}"]
        if money := CLEAR * max(each.cost_change_error or 0 for each in rows):
            margins.append(result._site.money(max(float(f"{money:.1g}"), 0.01)))
        yield (
            f"The service is simulated, and each change for {result._year.period} is good to about "
            f"{formatting.listed(margins)}."
        )
    if gap := max(each.gap or 0 for each in rows):
        yield f"A cheaper plan may exist for an option, by {formatting.percent(gap)} at most."


def price_advice(result: Options) -> Iterator[str]:
    """Yield how to price a lost customer, if that would help to decide."""
    costs = result.settings["costs"]
    assert isinstance(costs, dict)
    if not costs.get("abandon") and any(each.break_even_price for each in result.options):
        yield f"To put a price on a lost {result._site.words.customer}, set abandon under [costs]."


def amount(result: Options, money: float | None) -> str:
    """Format money in whole units, or as a dash if it is unknown."""
    return "-" if money is None else result._site.money(round(money))


def signed(value: float, show: Callable[[float], str], decimals: int = 0) -> str:
    """Format a change with its sign, unless it rounds to nothing."""
    rounded = round(value, decimals)
    return ("+" if rounded > 0 else "-" if rounded < 0 else "") + show(abs(rounded))


def _cents(result: Options, money: float) -> str:
    """Format money with two decimals, even if it is whole."""
    text = result._site.money(round(money, 2))
    return text if "." in text else f"{text}.00"


def _changes(
    rows: Sequence[Option], name: str, show: Callable[[float], str], decimals: int = 0
) -> list[str]:
    """Return a column of changes, which is blank for today."""
    values = [getattr(each, name) for each in rows[1:]]
    return ["", *("-" if value is None else signed(value, show, decimals) for value in values)]


def _verdict(option: Option) -> str:
    if not option.meets_targets:
        return "missed"
    return "just met" if any(each.too_close for each in option.targets) else "met"
