"""The parts of a `Check` that compare its plan with what happened."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..planning.attribution import CAUSES, Attribution, Split
from ..planning.horizon import Horizon
from ..service.measures import Measure
from .measures import NOT_IN_JSON, plain
from .year import periods_of


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The demand, staff and service at the times that both the plan and the actuals cover.

    A figure that the actuals do not give is None.

    Attributes
    ----------
    volume : float or None
        The number of customers.
    service_time : float or None
        The mean service time, in seconds.
    server_hours : float or None
        The hours of staff, after shrinkage.
    p_abandon, service_level : float or None
        The shares of customers who were lost, and who were served in time.
    wait_served : float or None
        The mean wait of those served, in seconds.
    """

    volume: float | None
    service_time: float | None
    server_hours: float | None
    p_abandon: float | None = None
    service_level: float | None = None
    wait_served: float | None = None


@dataclass(frozen=True, kw_only=True)
class Effect:
    """A change in each measure. One that the actuals do not give is None.

    Attributes
    ----------
    p_abandon, service_level : float or None
        The change in the share, so that 0.01 is one point more.
    wait_served : float or None
        The change in the mean wait of those served, in seconds.
    """

    p_abandon: float | None = None
    service_level: float | None = None
    wait_served: float | None = None


@dataclass(frozen=True, kw_only=True)
class Causes:
    """The parts of the actual service less the planned service, which add up for each measure.

    Attributes
    ----------
    volume, service_time, staffing : Effect or None
        The effect of each input's departure from the plan, by the scenario's model. It is None if
        the actuals lack that input, whose effect then lies in `unexplained`.
    unexplained : Effect or None
        The rest: chance, and what the model gets wrong. It is None if the actuals give no service.
    """

    volume: Effect | None
    service_time: Effect | None
    staffing: Effect | None
    unexplained: Effect | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """The verdict on a plan against its actuals, and what it rests on.

    Attributes
    ----------
    measure : str
        The measure by which the main cause is chosen: the first with a target, if it is known.
    main_cause : str or None
        The key of `Causes` that did most to move that measure the way it went. It is None if the
        model's queue grows without end.
    within : float or None
        The threshold of the service level that is compared, in seconds.
    chance : Effect
        How large `unexplained` could be by chance alone, either way, with 95% confidence.
    intervals : int
        The number of the plan's intervals that were compared.
    days : DataFrame
        For each `day`, the figures of an `Outcome` as they were, each again with `_planned` after
        its name, and the causes of the difference in `measure`, such as `cause_volume`.
    actuals : str
        How the actuals were read.
    notes : tuple of str
        What was left out, and what was assumed.
    """

    measure: str
    main_cause: str | None
    within: float | None
    chance: Effect
    intervals: int
    days: pd.DataFrame
    actuals: str
    notes: tuple[str, ...]
    _horizon: Horizon = field(repr=False, metadata=NOT_IN_JSON)
    _periods: pd.DataFrame = field(repr=False, metadata=NOT_IN_JSON)


def horizon_of(comparison: Comparison) -> Horizon:
    """Return the intervals that were compared, whose days are the rows of `days`."""
    return comparison._horizon


def by_period(comparison: Comparison) -> pd.DataFrame:
    """Return the columns of `days` by week or month, which is empty unless there are many days."""
    return comparison._periods


def build_comparison(
    attribution: Attribution, measures: Sequence[Measure], description: str, notes: Sequence[str]
) -> tuple[Outcome, Outcome, Causes, Comparison]:
    """Return what was planned, what happened, the causes and the verdict.

    The first of the `measures` that can be split chooses the main cause.
    """
    observed = attribution.observed
    splits = {m.name: split for m in measures if (split := attribution.split(m))}
    main = next((m for m in measures if m.name in splits and splits[m.name].effects), measures[0])
    effects = {
        cause: {name: s.effects[cause] for name, s in splits.items() if cause in s.effects}
        for cause in CAUSES
    }
    planned, actual = _outcomes(observed.input_levels(), splits)
    horizon = observed.blocks.horizon.take(observed.blocks.firsts)
    days = {horizon.clock.day_labels([day])[0]: [day] for day in horizon.day_rows}
    comparison = Comparison(
        measure=main.name,
        main_cause=_main_cause(splits[main.name].effects),
        within=next((m.within for m in measures if m.within is not None), None),
        chance=Effect(**{measure.name: attribution.chance(measure) for measure in measures}),
        intervals=len(observed.blocks.rows),
        days=pd.DataFrame(_rows(attribution, measures, main, days)),
        actuals=description,
        notes=tuple(notes),
        _horizon=horizon,
        _periods=pd.DataFrame(_rows(attribution, measures, main, periods_of(horizon))),
    )
    causes = Causes(**{cause: Effect(**each) if each else None for cause, each in effects.items()})
    return planned, actual, causes, comparison


def _main_cause(effects: Mapping[str, float]) -> str | None:
    direction = 1 if sum(effects.values()) >= 0 else -1
    return max(effects, key=lambda cause: direction * effects[cause], default=None)


def _outcomes(
    levels: Mapping[str, tuple[float, float | None]], splits: Mapping[str, Split]
) -> tuple[Outcome, Outcome]:
    pairs = {**levels, **{name: (split.planned, split.actual) for name, split in splits.items()}}
    return (
        Outcome(**{name: plain(np.float64(planned)) for name, (planned, _) in pairs.items()}),
        Outcome(**{name: actual for name, (_, actual) in pairs.items()}),
    )


def _rows(
    attribution: Attribution,
    measures: Sequence[Measure],
    main: Measure,
    groups: Mapping[str, Sequence[int]],
) -> Iterator[dict[str, object]]:
    """Yield what was planned, what happened and the causes, for each named group of days."""
    blocks = attribution.observed.blocks
    for label, days in groups.items():
        chosen = np.isin(blocks.horizon.days[blocks.firsts], days)
        splits = {m.name: split for m in measures if (split := attribution.split(m, chosen))}
        planned, actual = _outcomes(attribution.observed.input_levels(chosen), splits)
        row: dict[str, object] = {"day": label}
        for name, value in vars(actual).items():
            row |= {name: value, f"{name}_planned": getattr(planned, name)}
        effects = splits[main.name].effects if main.name in splits else {}
        yield row | {f"cause_{cause}": effects.get(cause) for cause in CAUSES}
