"""The sheets that hold a schedule against Erlang C, and against busier and quieter days."""

from collections.abc import Iterator, Sequence

from xlsxwriter import Workbook

from ...results.baseline import BaselineOutcome
from ...results.plan import Check, Plan, context_of
from ...results.service import column_of
from ..text.baseline import baseline_summary, customers_lost, service_beside
from ..text.costs import year_for
from ..text.delivery import TOO_CLOSE
from ..text.summary import sentence
from .sheet import GREY, MISSED, WHOLE, Sheet, SheetColumn, money_format
from .tables import measure_column

_CHANGE = '+0%;-0%;"as forecast"'


def write_what_ifs(book: Workbook, result: Plan | Check) -> None:
    """Add the sheets Erlang C and Busier or quieter, where there is anything to put in them."""
    context = context_of(result)
    if isinstance(result, Plan) and (summary := baseline_summary(result)) and context.baseline:
        columns = list(_baseline_columns(result, context.baseline))
        title = "This plan against the usual method"
        _write(Sheet(book, "Erlang C"), title, summary.decision, columns, summary.notes)
    if context.has_queue:
        words = context.site.words
        lead = (
            f"The service with the same {words.servers}, if every interval has that many more or "
            f"fewer {words.customers} than forecast. Each row takes its volume as certain."
        )
        columns = list(_sensitivity_columns(result))
        _write(Sheet(book, "Busier or quieter"), "If it is busier or quieter", lead, columns, [])


def _write(
    sheet: Sheet, title: str, lead: str, columns: Sequence[SheetColumn], notes: Sequence[str]
) -> None:
    """Write a title, a paragraph, a small table and its notes."""
    sheet.title(title)
    widths = sheet.block(3, columns)
    widths += [12] * max(0, round((100 - sum(widths)) / 12))  # room for the paragraphs
    sheet.set_widths(widths)
    sheet.paragraphs(1, [lead])
    sheet.paragraphs(len(columns[0].values) + 5, notes, font_color=GREY)


def _baseline_columns(plan: Plan, baseline: BaselineOutcome) -> Iterator[SheetColumn]:
    """Yield the figures of the plan, those of Erlang C, and the first less the second."""
    site, year = context_of(plan).site, year_for(plan)

    def both(own: float | None, usual: float) -> list[float | None]:
        return [own, usual, None if own is None else own - usual]

    money = money_format(site, cents=False)
    yield SheetColumn("Method", ["This plan", "Erlang C", "Difference"])
    yield SheetColumn(f"Wages for {year.period}", both(plan.wages, baseline.wages), money)
    if year.scale != 1:
        yearly = both(plan.wages * year.scale, baseline.wages * year.scale)
        yield SheetColumn("Wages for a year", yearly, money)
    if context_of(plan).has_prices:
        yield SheetColumn("Losses", both(plan.losses, baseline.losses), money)
    yield SheetColumn("Paid hours", both(plan.paid_hours, baseline.paid_hours), WHOLE)
    if (lost := customers_lost(plan, baseline)) and max(lost) >= 1:
        yield SheetColumn(sentence(f"{site.words.customers} {site.words.lost}"), both(*lost), WHOLE)
    for measure, own, usual in service_beside(plan, baseline):
        if own or usual:
            yield measure_column(measure, both(own, usual), site)
    if plan.targets:
        met = (plan.status != "short", baseline.meets_targets)
        yield SheetColumn("Targets", [*("met" if each else MISSED for each in met), ""])


def _sensitivity_columns(result: Plan | Check) -> Iterator[SheetColumn]:
    context, table = context_of(result), result.sensitivity
    customers = sentence(context.site.words.customers)
    yield SheetColumn(f"{customers} against forecast", table["volume_change"].tolist(), _CHANGE)
    for measure in context.headline_measures:
        if (values := table[column_of(measure, result.definitions)]).any():
            yield measure_column(measure, values.tolist(), context.site)
    if result.targets:
        verdicts = [
            TOO_CLOSE if row.get("too_close") else "met" if row["meets_targets"] else MISSED
            for row in table.to_dict("records")
        ]
        yield SheetColumn("Targets", verdicts)
