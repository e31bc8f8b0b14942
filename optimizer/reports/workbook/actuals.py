"""The sheets of a check's workbook that compare the plan with what happened."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...results.actuals import Comparison, horizon_of
from ...results.plan import Check, context_of
from ...service.measures import Measure
from ...vocabulary import Site
from ..text.actuals import cause_names, cause_rows, compared_measures, main_measure
from ..text.summary import sentence
from .sheet import TENTHS, WHOLE, Sheet, SheetColumn, hiding_idle
from .tables import day_column, duration_column, measure_column, volume_title


def write_causes(sheet: Sheet, check: Check) -> None:
    """Write the steps from planned to actual, with a column for each measure."""
    rows, site = cause_rows(check), context_of(check).site
    columns = zip(compared_measures(check), zip(*rows.values(), strict=True), strict=True)
    sheet.table([SheetColumn("Step", list(rows)), *(measure_column(*c, site) for c in columns)])


def actual_day_columns(check: Check, comparison: Comparison) -> list[SheetColumn]:
    """Return each day's planned and actual figures, and the causes for the main measure."""
    horizon, site, days = horizon_of(comparison), context_of(check).site, comparison.days
    columns = [day_column(horizon.clock, list(horizon.day_rows))]
    sides = (_figures(comparison, site, suffix) for suffix in ("_planned", ""))
    for planned, actual in zip(*sides, strict=True):
        columns.append(replace(planned, title=f"{planned.title}, planned"))
        columns.append(replace(actual, title=f"{actual.title}, actual"))
    for cause, name in cause_names(check).items():
        column = measure_column(main_measure(comparison), days[f"cause_{cause}"].tolist(), site)
        columns.append(
            replace(column, title=f"{column.title}: {name if name.isupper() else name.lower()}")
        )
    return hiding_idle([each for each in columns if pd.Series(each.values).notna().any()])


def _figures(comparison: Comparison, site: Site, suffix: str) -> Iterator[SheetColumn]:
    """Yield the inputs and the measures of each day, as planned or as they were."""

    def values(name: str) -> list[float | None]:
        return list(comparison.days[f"{name}{suffix}"].tolist())

    yield SheetColumn(volume_title(site), values("volume"), WHOLE)
    yield duration_column(sentence(site.words.service_time), values("service_time"), site)
    yield SheetColumn(f"{sentence(site.words.server)}-hours", values("server_hours"), TENTHS)
    for name in vars(comparison.chance):
        yield measure_column(Measure.named(name, comparison.within), values(name), site)
