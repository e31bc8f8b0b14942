"""The tables of a scenario, and their keys."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    ValidationError,
    model_validator,
)

from ...errors import InputError, in_table, suggestion
from ...planning.search.stopping import DEFAULT_GAP
from ..forecast import ForecastOptions
from ..queue import Queue, Stage, Targets
from ..tables.where import Where, checked_where
from .fields import (
    Amount,
    Count,
    Date,
    Hourly,
    Hours,
    Length,
    Offset,
    OneOrMore,
    Seconds,
    Share,
    Spans,
    Text,
    TimeOfDay,
    Weekdays,
)

MAX_INTERVALS = 200_000  # in one plan


class TomlTable(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: object) -> object:
        if is_dataclass(given):
            given = {field.name: getattr(given, field.name) for field in fields(given)}
        if not isinstance(given, Mapping):
            raise InputError(f"This must be a table of keys, not {given!r}.")
        given = {key: value for key, value in given.items() if value is not None}
        known = cls.known_keys()
        for key in given:
            if key not in known:
                raise InputError(f"Unknown key `{key}`: {suggestion(str(key), known)}")
        return given


class ReadingTable(TomlTable):
    """How to read a forecast."""

    file: Any
    from_: Date | None = Field(None, alias="from")
    to: Date | None = None
    interval: Length | None = None
    timezone: Text | None = None
    time_column: Text | None = None
    volume_column: Text | None = None
    service_time_column: Text | None = None
    queue: Text | None = None
    where: Annotated[Where, PlainValidator(checked_where), PlainSerializer(dict)] = ()
    sheet: Text | None = None
    date_order: Text | None = None

    def options(self) -> ForecastOptions:
        names = {field.name for field in fields(ForecastOptions)}
        same = {name: value for name, value in self if name in names}
        return ForecastOptions(first_day=self.from_, last_day=self.to, **same)


class ForecastTable(ReadingTable):
    required_column: Text | None = None
    repeat: StrictBool = False
    volume_sd: Share | None = None
    confidence: Share | None = None

    def options(self) -> ForecastOptions:
        return replace(super().options(), most_intervals=MAX_INTERVALS)


class HoursTable(TomlTable):
    default: Spans | None = None
    mon: Spans | None = None
    tue: Spans | None = None
    wed: Spans | None = None
    thu: Spans | None = None
    fri: Spans | None = None
    sat: Spans | None = None
    sun: Spans | None = None


class _PassedOn(TomlTable):
    """A table whose values are checked where the same options are."""

    model_config = ConfigDict(extra="allow")


class StageTable(_PassedOn):
    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.name for field in fields(Stage)]


class QueueTable(_PassedOn):
    stages: list[StageTable] | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        return [f.name for f in fields(Queue) if f.name not in ("arrival_rate", "servers")]

    def as_queue(self) -> Queue:
        stages = None if self.stages is None else [Stage(**dict(stage)) for stage in self.stages]
        return Queue(**{**dict(self), "stages": stages})


class ScopeTargetsTable(_PassedOn):
    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.name for field in fields(Targets)]

    def as_targets(self) -> Targets:
        return Targets(**dict(self))


class TargetsTable(TomlTable):
    interval: ScopeTargetsTable = ScopeTargetsTable()
    day: ScopeTargetsTable = ScopeTargetsTable()
    overall: ScopeTargetsTable = ScopeTargetsTable()


class ModelTable(TomlTable):
    carry_over: StrictBool = True
    at_shift_end: Literal["hand-over", "finish"] = "hand-over"
    max_after_closing: Length | None = None


class StaffTable(TomlTable):
    shrinkage: Share = 0.0
    min_servers: Count = 0
    max_on_shift: Count | None = None
    max_hours_per_week: Hours | None = None
    max_shifts_per_week: Count | None = None
    full_time_week: Length = 40 * 3600


class PremiumTable(TomlTable):
    days: Weekdays | None = None
    hours: Spans | None = None
    factor: Amount


class CostsTable(TomlTable):
    budget: Amount | None = None
    abandon: Amount = 0.0
    wait: Hourly = 0.0
    premiums: list[PremiumTable] = Field(default_factory=list)


class SolverTable(TomlTable):
    time_limit: Seconds = 60.0
    gap: Share = DEFAULT_GAP


class BreakTable(TomlTable):
    length: Length
    earliest: Offset | None = None
    latest: Offset | None = None
    paid: StrictBool = True


class ShiftTable(TomlTable):
    name: Text | None = None
    length: Annotated[list[Length], OneOrMore]
    wage: Amount | None = None
    cost: Amount | None = None
    start_every: Length | None = None
    starts: Annotated[list[TimeOfDay], OneOrMore] | None = None
    earliest_start: TimeOfDay | None = None
    latest_start: TimeOfDay | None = None
    days: Weekdays | None = None
    max_share: Share | None = None
    min_per_day: Count = 0
    max_per_day: Count | None = None
    breaks: list[BreakTable] = Field(default_factory=list)


class ScenarioTables(TomlTable):
    forecast: ForecastTable
    hours: HoursTable | None = None
    queue: QueueTable | None = None
    targets: TargetsTable | None = None
    model: ModelTable = ModelTable()
    staff: StaffTable = StaffTable()
    costs: CostsTable = CostsTable()
    solver: SolverTable = SolverTable()
    shift: Annotated[list[ShiftTable], OneOrMore] = Field(default_factory=list)


_Table = TypeVar("_Table", bound=TomlTable)
_WANTED = {"bool_type": "must be true or false, with no quotes", "list_type": "must be a list"}


def validated(table: type[_Table], given: object) -> _Table:
    """The first fault becomes one sentence that starts with where it is."""
    try:
        return table.model_validate(given)
    except ValidationError as failure:
        fault = failure.errors()[0]
    path, cause = fault["loc"], fault.get("ctx", {}).get("error")
    key = next((step for step in reversed(path) if isinstance(step, str)), "")
    if cause is not None:
        message = str(cause)
    elif fault["type"] == "literal_error":
        message = f"`{key}` must be {fault['ctx']['expected']}, not {fault['input']!r}."
    elif fault["type"] == "missing":
        message = f"`{key}` is missing."
    else:
        message = f"`{key}` {_WANTED.get(fault['type'], 'is wrong: ' + fault['msg'].lower())}."
    if message.startswith(f"`{key}`"):
        path = path[: len(path) - path[::-1].index(key) - 1]
    with in_table(*path, name=_shift_name(path, given)):
        raise InputError(message)


def _shift_name(path: tuple[int | str, ...], given: Any) -> object:
    """Return the name of the shift that the path leads into, if it does and there is one."""
    if len(path) < 2 or path[0] != "shift":
        return None
    shifts = given["shift"]
    shift = shifts[int(path[1])] if isinstance(shifts, list | tuple) else shifts
    return shift.get("name") if isinstance(shift, Mapping) else None
