"""The sheets of a check's workbook that compare the plan with what happened."""

from ...results.actuals import Comparison, horizon_of
from ...results.plan import Check
from ...service.measures import Measure
from ..text.actuals import CAUSE_NAMES, cause_rows, compared_measures, main_measure
from .sheet import TENTHS, WHOLE, Sheet, SheetColumn
from .tables import day_column, measure_format, measure_title

_INPUTS = {
    "volume": ("Volume", WHOLE),
    "service_time": ("Service time (s)", TENTHS),
    "server_hours": ("Server-hours", TENTHS),
}


def write_causes(sheet: Sheet, check: Check) -> None:
    """Write the steps from planned to actual, with a column for each measure."""
    rows = cause_rows(check)
    columns = zip(compared_measures(check), zip(*rows.values(), strict=True), strict=True)
    sheet.table(
        [
            SheetColumn("Step", list(rows)),
            *(SheetColumn(measure_title(m), values, measure_format(m)) for m, values in columns),
        ]
    )


def actual_day_columns(comparison: Comparison) -> list[SheetColumn]:
    """Return each day's planned and actual figures, and the causes for the main measure."""
    horizon, main, days = horizon_of(comparison), main_measure(comparison), comparison.days
    measures = [Measure.named(name, comparison.within) for name in vars(comparison.chance)]
    figures = _INPUTS | {m.name: (measure_title(m), measure_format(m)) for m in measures}
    titles = {
        f"{name}{suffix}": (f"{title}, {side}", format_)
        for name, (title, format_) in figures.items()
        for suffix, side in (("_planned", "planned"), ("", "actual"))
    }
    for cause, name in CAUSE_NAMES.items():
        titles[f"cause_{cause}"] = (f"{measure_title(main)}: {name.lower()}", measure_format(main))
    return [
        day_column(horizon.clock, list(horizon.day_rows)),
        *(
            SheetColumn(title, days[key].tolist(), format_)
            for key, (title, format_) in titles.items()
            if days[key].notna().any()
        ),
    ]
