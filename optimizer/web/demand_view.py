"""What the demand step shows: how a table was read, and the form that corrects it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..inputs.forecast import Forecast
from ..inputs.timeseries.queues import ALL_QUEUES
from ..reports.charts.chart import Chart
from ..reports.pages.forecast import forecast_charts, volume_chart
from ..reports.pages.page import blocks_html
from ..reports.text.forecast import forecast_summary
from ..vocabulary import Words
from .demand_sources import Estimate, HistoryReading, Source
from .fields import FORM, Field, errors_by_field, field, respelt

KINDS = (
    ("forecast", "A forecast: the days to plan"),
    ("history", "A history: what happened before"),
)
SEVERAL = ("abandoned", "ignore")  # the settings that take a list of values

_ONLY_IN_FIT = ("balked", "within")
_TYPED = {
    "forecast": ("from", "to", "interval", "timezone", "where"),
    "history": ("start", "timezone", "where"),
}
_VALUE_LABELS = {
    "date_order": {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    "service_time_unit": {"s": "Seconds", "min": "Minutes", "h": "Hours"},
    "queue": {ALL_QUEUES: "All, added up"},
}


@dataclass(frozen=True)
class Reading:
    """How the work's forecast was read, or made from a history, in the library's sentences."""

    sentences: Sequence[str]
    warnings: Sequence[str]
    charts: Sequence[Chart]
    estimates: Sequence[str] = ()

    @property
    def charts_html(self) -> str:
        """The charts as markup."""
        return blocks_html(self.charts)


@dataclass(frozen=True)
class AnswersForm:
    """The fields that say how to read a source: those that are `asked` about, and the `others`."""

    source: Source
    asked: list[Field]
    others: list[Field]
    errors: dict[str, str]

    @property
    def fields(self) -> list[Field]:
        """All the fields."""
        return [*self.asked, *self.others]


def answer_fields(source: Source, words: Words) -> list[Field]:
    """Return a list for each setting with choices, and a line for each that is typed."""
    lists = dict(source.choices)
    for setting, values in (source.error.choices if source.error else {}).items():
        lists[setting] = list(dict.fromkeys([*values, *lists.get(setting, [])]))
    # An answer that the table no longer offers needs a list too, or it could not be taken back.
    typed = _TYPED[source.kind]
    lists |= {key: [] for key in source.answers if key not in (*lists, *typed, "scale")}
    return [
        *(_list_field(setting, values, source, words) for setting, values in lists.items()),
        *(_typed_field(key, words) for key in typed if not _is_nested(source.answers.get(key))),
    ]


def _typed_field(key: str, words: Words) -> Field:
    if key == "start":
        help_text = "Default: the day after the history."
        return field(key, words, label="First day to forecast", help=help_text, kind="date")
    if key == "where":
        return field(key, words, help="Only those with one value, such as Site=North.")
    return field(key, words, kind="date" if key in ("from", "to") else "text")


def _is_nested(value: Any) -> bool:
    """Return whether a scenario's value is a table or a list, which one line cannot show."""
    return isinstance(value, dict | list)


def _list_field(setting: str, values: list[str], source: Source, words: Words) -> Field:
    labels = _VALUE_LABELS.get(setting, {})
    choices = [(value, labels.get(value, value)) for value in values]
    if setting in SEVERAL:
        return field(setting, words, choices=choices, help="")
    is_asked = source.error is not None and setting in source.error.choices
    blank = ("", "Choose…" if is_asked else "Work it out")
    made = field(setting, words, choices=[blank, *choices])
    return replace(made, help="") if labels else made  # that help spells out what to type


def answers_form(source: Source, words: Words) -> AnswersForm:
    """Return a source's form, with any error beside the field that would settle it."""
    fields = answer_fields(source, words)
    if (error := source.error) is None:
        return AnswersForm(source, [], fields, {})
    named = (*error.choices, *(() if error.choices else error.settings))
    asked = [each for name in named for each in fields if each.name == name]
    (message,) = errors_by_field(InputError(source.plain(error)), fields).values()
    others = [each for each in fields if each not in asked]
    return AnswersForm(source, asked, others, {asked[0].name if asked else FORM: message})


def forecast_reading(source: Source, read: Forecast, words: Words) -> Reading:
    """Return how a forecast was read."""
    warnings = [respelt(source.plain(warning)) for warning in read.warnings]
    return Reading([source.plain(read.description)], warnings, [volume_chart(read, words)])


def history_reading(reading: HistoryReading, filled: Sequence[Estimate], words: Words) -> Reading:
    """Return how a history was read, the week that it gives, and what was `filled` in from it."""
    coming, estimates, plain = reading.coming, reading.estimates, reading.source.plain
    fields = answer_fields(reading.source, words)
    doubts = [str(estimates)] if isinstance(estimates, InputError) else estimates.warnings
    return Reading(
        [plain(coming.history), forecast_summary(coming).decision],
        [_warning(plain(text), fields) for text in dict.fromkeys([*coming.warnings, *doubts])],
        forecast_charts(coming),
        [_estimate_sentence(key, reading, filled, words) for key in ("service_time", "patience")],
    )


def _warning(text: str, fields: Sequence[Field]) -> str:
    """Return a history's warning, which sends the user to `fit` for a setting with no field."""
    for name in _ONLY_IN_FIT:
        text = text.replace(f"`{name}`", f"--{name} (in the command queueplan fit)")
    return respelt(text, fields)


def _estimate_sentence(
    key: str, reading: HistoryReading, filled: Sequence[Estimate], words: Words
) -> str:
    label = f"“{field(key, words).label}”"
    estimate = next((each for each in filled if each.key == key), None)
    if estimate is None and getattr(reading.estimates, key, None) is None:
        return (
            f"{label} cannot be measured from this history, so it is yours to give in the settings."
        )
    if estimate is None:
        return f"{label} was measured, but the settings keep a value of your own."
    before = estimate.replaced[f"queue.{key}"]
    text = f"{label} was measured at {estimate.value}, and is now in the settings"
    text += f" in place of {before}." if before not in (None, estimate.value) else "."
    if key == "service_time" and reading.coming.service_time is not None:
        text += " The forecast has its own for each interval, which a plan uses first."
    return text
