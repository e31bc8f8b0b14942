"""The result of `compare`. Each field is a key of summary.json, unless marked `NOT_IN_JSON`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

import pandas as pd

from ..planning.horizon import Horizon
from ..service.measures import Measure
from ..vocabulary import Site
from .base import Result
from .measures import NOT_IN_JSON, Measures, measures_in_use
from .plan import FORMAT, Achieved, Check, Plan
from .year import Year


@dataclass(frozen=True, kw_only=True)
class Option:
    """What today or one option costs and delivers. `Options` describes the attributes."""

    name: str
    staffing: str
    meets_targets: bool
    cost: float | None = None
    cost_change: float | None = None
    cost_change_error: float | None = None
    yearly_cost: float | None = None
    yearly_cost_change: float | None = None
    cost_per_customer: float | None = None
    wages: float | None = None
    idle_pay: float = 0.0
    fixed_cost: float = 0.0
    losses: float | None = None
    own_cost: float = 0.0
    gap: float | None = None
    customers: float | None = None
    lost: float | None = None
    shut_out: float = 0.0
    lost_change: float | None = None
    lost_change_error: float | None = None
    yearly_lost_change: float | None = None
    break_even_price: float | None = None
    scale: float = 1.0
    within: float | None = None
    measures: Measures = field(default_factory=Measures)
    standard_errors: Measures | None = None
    targets: tuple[Achieved, ...] = ()
    changes: Mapping[str, object]
    schedule: str | None = None
    result: Plan | Check | None = field(default=None, repr=False, metadata=NOT_IN_JSON)
    _changes_in_words: tuple[str, ...] = field(default=(), repr=False, metadata=NOT_IN_JSON)
    _service: Mapping[Measure, float] = field(
        default_factory=dict, repr=False, metadata=NOT_IN_JSON
    )


_NAMES = [each.name for each in fields(Option)]
_COLUMNS = _NAMES[: _NAMES.index("measures")]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Options(Result):
    """Today beside each option, with a recommendation, as found by `compare`.

    Money and customers are totals over today's horizon, unless a name says "yearly". A change is
    against today, and a figure that cannot be known is None.

    Attributes
    ----------
    format : int
        The version of the layout of summary.json.
    recommendation : str
        Which option is best and why, in words.
    best : str or None
        The name of the best option, which may be "Today". It is None if money cannot decide.
    too_close : tuple of str
        The names of the options that cannot be told apart from the best.
    options : tuple
        Today, and then each option. Each has its `name`, `changes`, `staffing` ("fixed",
        "schedule" or "plan"), `meets_targets`, `targets`, `measures`, and its whole `Plan` or
        `Check` as `result`. Its `cost` is the sum of `wages`, `idle_pay`, `fixed_cost` (of fixed
        servers and seats), `losses` and `own_cost`, and it has `cost_change`, `yearly_cost`,
        `yearly_cost_change` and `cost_per_customer`. Of its `customers` some are `lost`, with
        `lost_change` and `yearly_lost_change`; they include those `shut_out` by shorter hours.
        `break_even_price` is the price of a lost customer at which it costs the same as today.
        A simulation gives `standard_errors`, `cost_change_error` and `lost_change_error`, and a
        plan its `gap`. `scale` took totals over its own horizon to today's.
    replanned : object or None
        The same figures for today planned afresh, if today is a given schedule and some option is
        planned afresh.
    horizons_a_year : float
        The factor from today's horizon to a year.
    notes : tuple of str
        How the options were made comparable, and what their costs leave out.
    stopped : str or None
        "time_limit" or "interrupt", if a search ended early.
    forecast : str
        How today's forecast was read.
    warnings : tuple of str
        What to check before relying on the result.
    units, settings, versions : Mapping
        The units of the figures, today's scenario as it was understood, and the packages used.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, compare
    >>> need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    >>> scenario = Scenario(
    ...     forecast={"file": need, "required_column": "agents"},
    ...     shift=[{"length": "2h", "wage": 20}],
    ...     option=[{"name": "Short shifts", "set": {"shift.length": "1h"}}],
    ... )
    >>> [(each.name, each.cost) for each in compare(scenario).options]
    [('Today', 120.0), ('Short shifts', 100.0)]
    """

    format: int = FORMAT
    recommendation: str
    best: str | None
    too_close: tuple[str, ...]
    options: tuple[Option, ...]
    replanned: Option | None
    horizons_a_year: float
    notes: tuple[str, ...]
    stopped: str | None
    forecast: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None
    settings: Mapping[str, object]
    versions: Mapping[str, str]
    _site: Site = field(metadata=NOT_IN_JSON)
    _horizon: Horizon = field(metadata=NOT_IN_JSON)
    _year: Year = field(metadata=NOT_IN_JSON)
    _answer: str = field(metadata=NOT_IN_JSON)  # with `_remarks`, it makes up `recommendation`
    _remarks: tuple[str, ...] = field(metadata=NOT_IN_JSON)

    _headline = ("best", "too_close")

    def to_frame(self) -> pd.DataFrame:
        """Return a row for today, for `replanned` if there is one, and for each option."""
        return pd.DataFrame(
            {name: getattr(each, name) for name in _COLUMNS}
            | {name: v for name, v in measures_in_use(each.measures).items() if v is not None}
            for each in rows_of(self)
        )

    def to_html(self) -> str:
        """Return the page that `out` gets as report.html."""
        from ..reports.pages.options import options_page

        return options_page(self).html().decode()


def rows_of(result: Options) -> list[Option]:
    """Return everything that was compared, in the order in which tables list it."""
    today, *others = result.options
    return [today, *filter(None, [result.replanned]), *others]
