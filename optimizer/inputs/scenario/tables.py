"""The pydantic models of a scenario's tables, with one field for each key.

docs/scenarios.md says what each key means. Durations and times of day are held in seconds.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from typing import Annotated, Any, Self, TypeVar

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

from queueplan.models.queue import AtShiftEnd

from ...errors import InputError, in_table, suggestion
from ...planning.fixed_servers import RunningCost
from ...planning.search.params import DEFAULT_GAP
from ...vocabulary import Site, read_site
from ..forecast import ForecastOptions
from ..queue import Queue, Stage, Targets
from ..tables.where import Where, checked_where
from .fields import (
    Amount,
    Count,
    Date,
    Growth,
    HourlyCost,
    Hours,
    Length,
    Offset,
    OneOrMore,
    RunningCostText,
    Scale,
    Seconds,
    Seed,
    Share,
    Text,
    TimeOfDay,
    TimeRanges,
    Weekdays,
)
from .option_fields import checked_changes, read_own_cost

MAX_INTERVALS = 200_000  # in one plan
MAX_MONTHS = 36  # in a hiring plan


class TomlTable(BaseModel):
    """A table that refuses unknown keys, and treats a value of None as a key left out."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        """Return the keys that the table accepts, as users write them."""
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


class SiteTable(TomlTable):
    """[site]: the name, trade and currency with which reports are written."""

    name: Text | None = None
    kind: Text | None = None
    currency: Text | None = None
    party_size: Amount | None = None

    @model_validator(mode="after")
    def _kind_and_currency_are_known(self) -> Self:
        read_site(self.name, self.kind, self.currency, self.party_size)
        return self


class ReadingTable(TomlTable):
    """The keys of [forecast] that say how to read its file, which `staff` takes too."""

    file: Any
    from_: Date | None = Field(None, alias="from")
    to: Date | None = None
    interval: Length | None = None
    timezone: Text | None = None
    time_column: Text | None = None
    volume_column: Text | None = None
    service_time_column: Text | None = None
    service_time_unit: Text | None = None
    queue: Text | None = None
    where: Annotated[Where, PlainValidator(checked_where), PlainSerializer(dict)] = ()
    sheet: Text | None = None
    date_order: Text | None = None
    scale: Scale | None = None

    def options(self) -> ForecastOptions:
        """Return the options for the forecast reader."""
        names = {field.name for field in fields(ForecastOptions)}
        shared = {name: value for name, value in self if name in names}
        return ForecastOptions(first_day=self.from_, last_day=self.to, **shared)


class ForecastTable(ReadingTable):
    """[forecast]: the file, how to read it, and its error."""

    required_column: Text | None = None
    repeat: StrictBool = False
    observed: StrictBool = False
    volume_sd: Share | None = None
    service_time_sd: Share | None = None
    confidence: Share | None = None

    def options(self) -> ForecastOptions:
        """Return the options for the forecast reader, with a plan's limit on intervals."""
        return replace(super().options(), max_intervals=MAX_INTERVALS)


class HoursTable(TomlTable):
    """[hours]: the opening hours, by default and for each weekday."""

    default: TimeRanges | None = None
    mon: TimeRanges | None = None
    tue: TimeRanges | None = None
    wed: TimeRanges | None = None
    thu: TimeRanges | None = None
    fri: TimeRanges | None = None
    sat: TimeRanges | None = None
    sun: TimeRanges | None = None


class _DataclassTable(TomlTable):
    """A table whose keys are the fields of a public dataclass, so that a new field is a new key.

    Its values are kept as given. `QuestionReader` checks them later, as it does for options.
    """

    model_config = ConfigDict(extra="allow")


class StageTable(_DataclassTable):
    """One of the `stages` of [queue]."""

    @classmethod
    def known_keys(cls) -> list[str]:
        """Return the fields of `Stage`."""
        return [field.name for field in fields(Stage)]


class QueueTable(_DataclassTable):
    """[queue]: the service time, the waiting places, the patience and any fixed servers."""

    servers: Count | None = None
    stages: list[StageTable] | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        """Return the fields of `Queue`, less the one that the forecast supplies."""
        return [field.name for field in fields(Queue) if field.name != "arrival_rate"]

    def as_queue(self) -> Queue:
        """Return the table as a `Queue`, without its servers."""
        stages = None if self.stages is None else [Stage(**dict(stage)) for stage in self.stages]
        return Queue(**{**dict(self), "stages": stages, "servers": None})


class ScopeTargetsTable(_DataclassTable):
    """One of [targets.interval], [targets.day] and [targets.overall]."""

    @classmethod
    def known_keys(cls) -> list[str]:
        """Return the fields of `Targets`."""
        return [field.name for field in fields(Targets)]

    def as_targets(self) -> Targets:
        """Return the table as `Targets`."""
        return Targets(**dict(self))


class TargetsTable(TomlTable):
    """[targets]: the targets for each interval, each day and the whole horizon."""

    interval: ScopeTargetsTable = ScopeTargetsTable()
    day: ScopeTargetsTable = ScopeTargetsTable()
    overall: ScopeTargetsTable = ScopeTargetsTable()


class ModelTable(TomlTable):
    """[model]: how the queue passes from one interval to the next, and whether it is simulated."""

    carry_over: StrictBool = True
    at_shift_end: AtShiftEnd = "hand-over"
    max_after_closing: Length | None = None
    simulate: StrictBool = False
    seed: Seed = 0


class StaffTable(TomlTable):
    """[staff]: shrinkage, and the limits on the workforce."""

    shrinkage: Share = 0.0
    min_servers: Count = 0
    max_on_shift: Count | None = None
    max_hours_per_week: Hours | None = None
    max_shifts_per_week: Count | None = None
    full_time_week: Length = 40 * 3600


class PremiumTable(TomlTable):
    """One of the `premiums` of [costs]: a factor on pay for some days or hours."""

    days: Weekdays | None = None
    hours: TimeRanges | None = None
    factor: Amount


class CostsTable(TomlTable):
    """[costs]: the budget, pay premiums, and the prices of losses, waits, servers and seats."""

    budget: Amount | None = None
    abandon: Amount = 0.0
    wait: HourlyCost = 0.0
    server: RunningCostText | None = None
    seat: RunningCostText | None = None
    premiums: list[PremiumTable] = Field(default_factory=list)


class SolverTable(TomlTable):
    """[solver]: when the search stops."""

    time_limit: Seconds = 60.0
    gap: Share = DEFAULT_GAP


class BreakTable(TomlTable):
    """One of a shift's `breaks`; `earliest` and `latest` count from the shift's start."""

    length: Length
    earliest: Offset | None = None
    latest: Offset | None = None
    paid: StrictBool = True


class ShiftTable(TomlTable):
    """One [[shift]]: its lengths, starts, pay, breaks and limits."""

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


class RosterTable(TomlTable):
    """[roster]: the team's files or DataFrames, and the rest that everybody gets."""

    people: Any
    leave: Any = None
    previous: Any = None
    rest: Offset = 0
    date_order: Text | None = None

    def files(self) -> dict[str, object]:
        """Return the files or DataFrames that are given, by their keys."""
        given = {"people": self.people, "leave": self.leave, "previous": self.previous}
        return {key: file for key, file in given.items() if file is not None}


class ContractTable(TomlTable):
    """One [[contract]]: the shifts, hours and days off of the people who have it."""

    name: Text
    shifts: Annotated[list[Text], OneOrMore] | None = None
    min_hours: Hours = 0.0
    max_hours: Hours | None = None
    max_shifts: Count | None = None
    days_off_in_row: Count | None = None
    max_days_in_row: Count | None = None
    start_spread: Offset | None = None
    idle_wage: Amount | None = None


class HiringTable(TomlTable):
    """[hiring]: the months to staff, today's team, and how people come and go."""

    months: Count | None = None
    volumes: Any = None
    growth: Growth | None = None
    headcount: Amount
    attrition: Share = 0.0
    training: Offset = 0
    hire_cost: Amount = 0.0
    max_hires: Count | None = None
    max_overtime: Share = 0.0
    overtime_factor: Amount = 1.5

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.volumes is not None and self.growth is not None:
            raise InputError(
                "Give `volumes` or `growth`, not both: each sets every month's volume."
            )
        if self.months is not None and not 1 <= self.months <= MAX_MONTHS:
            raise InputError(f"`months` must be from 1 to {MAX_MONTHS}, not {self.months:,}.")
        if not 1 <= self.overtime_factor <= 10:
            raise InputError("`overtime_factor` multiplies the wage, and must be from 1 to 10.")
        for key, most in (("headcount", 1e6), ("hire_cost", 1e12)):
            if getattr(self, key) > most:
                raise InputError(f"`{key}` is above the limit of {most:,.0f}.")
        return self


class OptionTable(TomlTable):
    """One [[option]]: the keys that it changes, its schedule, and what it costs besides."""

    name: Text
    set: Annotated[Mapping[str, Any], PlainValidator(checked_changes)] = Field(default_factory=dict)
    schedule: Any = None
    cost: Annotated[RunningCost, PlainValidator(read_own_cost)] | None = None


class ScenarioTables(TomlTable):
    """A whole scenario, validated."""

    site: SiteTable | None = None
    forecast: ForecastTable
    hours: HoursTable | None = None
    queue: QueueTable | None = None
    targets: TargetsTable | None = None
    model: ModelTable = ModelTable()
    staff: StaffTable = StaffTable()
    costs: CostsTable = CostsTable()
    solver: SolverTable = SolverTable()
    shift: Annotated[list[ShiftTable], OneOrMore] = Field(default_factory=list)
    roster: RosterTable | None = None
    contract: Annotated[list[ContractTable], OneOrMore] | None = None
    hiring: HiringTable | None = None
    # Only `compare` reads the options, so they are not among the settings that a result states.
    option: Annotated[list[OptionTable], OneOrMore] | None = Field(None, exclude=True)

    def as_site(self) -> Site:
        """Return the site, whose servers work shifts unless [queue] fixes their number."""
        is_fixed = getattr(self.queue, "servers", None) is not None
        return replace(read_site(**dict(self.site or ())), has_shifts=not is_fixed)

    @model_validator(mode="after")
    def _roster_goes_with_contracts(self) -> Self:
        if self.roster and not self.contract:
            raise InputError("[roster] needs at least one [[contract]], with a `name`.")
        if self.contract and not self.roster:
            raise InputError("[[contract]] needs a [roster], whose `people` have the contracts.")
        return self


_TableT = TypeVar("_TableT", bound=TomlTable)
_MESSAGES = {"bool_type": "must be true or false, with no quotes", "list_type": "must be a list"}


def validated(table: type[_TableT], given: object) -> _TableT:
    """Validate `given` as a table, and raise its first fault as an InputError that says where."""
    try:
        return table.model_validate(given)
    except ValidationError as failure:
        fault = failure.errors()[0]
    raise _as_error(fault, given)


def faults(table: type[TomlTable], given: object) -> Iterator[InputError]:
    """Yield every fault that keeps `given` from being such a table, for a form to show at once."""
    try:
        table.model_validate(given)
    except ValidationError as failure:
        yield from (_as_error(fault, given) for fault in failure.errors())


def _as_error(fault: Mapping[str, Any], given: object) -> InputError:
    """Return one of pydantic's faults as an error that names its table."""
    path, cause = fault["loc"], fault.get("ctx", {}).get("error")
    key = next((step for step in reversed(path) if isinstance(step, str)), "")
    if cause is not None:
        message = str(cause)
    elif fault["type"] == "literal_error":
        message = f"`{key}` must be {fault['ctx']['expected']}, not {fault['input']!r}."
    elif fault["type"] == "missing":
        message = f"`{key}` is missing."
    else:
        message = f"`{key}` {_MESSAGES.get(fault['type'], 'is wrong: ' + fault['msg'].lower())}."
    if message.startswith(f"`{key}`"):
        path = path[: len(path) - path[::-1].index(key) - 1]
    error = InputError(message)
    with suppress(InputError), in_table(*path, name=_entry_name(path, given)):
        raise error
    return error


def _entry_name(path: tuple[int | str, ...], given: Any) -> object:
    """Return the name of the shift, contract or option that the path leads into, if any."""
    if len(path) < 2 or path[0] not in ("shift", "contract", "option"):
        return None
    entries = given[path[0]]
    entry = entries[int(path[1])] if isinstance(entries, list | tuple) else entries
    return entry.get("name") if isinstance(entry, Mapping) else None
