"""Builds the result of `compare` from each alternative's plan or check."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from .. import formatting
from ..inputs.options import REPLANNED, Alternative
from .option_totals import Totals, break_even_price, totals_of
from .options import Option, Options
from .plan import Check, Plan, context_of
from .recommendation import is_like, recommend
from .year import Year, year_of


def build_options(
    alternatives: Sequence[Alternative], outcomes: Mapping[str, Plan | Check | str]
) -> Options:
    """Return the comparison of the alternatives that have an outcome, by their names.

    An outcome in words says why there is no plan. Ctrl-C came before any that have no outcome.
    """
    results = {name: each for name, each in outcomes.items() if not isinstance(each, str)}
    every = totals_of([(each, results[each.name]) for each in alternatives if each.name in results])
    today, problem = every[0], alternatives[0].problem
    year = year_of(problem.horizon)
    done = {each.name: _option(each, today, year) for each in every}
    rows = [done.get(each.name) or _stated(each) for each in alternatives if each.name in outcomes]
    undone = [f'"{each.name}"' for each in alternatives if each.name not in outcomes]
    timed_out = [f'"{n}"' for n, each in results.items() if isinstance(each, Plan) and each.stopped]
    advice = recommend(every, problem.site, year)
    return Options(
        recommendation=" ".join([advice.answer, *advice.remarks]),
        best=advice.best,
        too_close=advice.too_close,
        options=tuple(row for row in rows if row.name != REPLANNED),
        replanned=next((row for row in rows if row.name == REPLANNED), None),
        horizons_a_year=year.scale,
        notes=tuple(_notes(every)),
        stopped="interrupt" if undone else "time_limit" if timed_out else None,
        forecast=today.result.forecast,
        warnings=(*_stop_warnings(undone, timed_out), *_warnings(outcomes)),
        units=today.result.units,
        settings=today.result.settings,
        versions=today.result.versions,
        _site=problem.site,
        _horizon=problem.horizon,
        _year=year,
        _answer=advice.answer,
        _remarks=advice.remarks,
    )


def _stated(alternative: Alternative) -> Option:
    """Return what is known of an option that has no plan."""
    return Option(
        name=alternative.name,
        staffing=alternative.staffing,
        meets_targets=False,
        changes=alternative.changes,
        _changes_in_words=alternative.changes_in_words,
        schedule=alternative.given.description if alternative.given else None,
    )


def _option(own: Totals, today: Totals, year: Year) -> Option:
    """Return one alternative's figures, with their changes against today."""

    def known(value: float, is_known: object) -> float | None:
        return round(value, 6) if is_known else None

    result, performance = own.result, own.result._performance
    cost, lost = own.cost - today.cost, own.lost - today.lost
    both_priced = own.has_cost and today.has_cost
    both_queue = performance and today.result._performance
    return replace(
        _stated(own.alternative),
        meets_targets=own.meets_targets,
        cost=known(own.cost.value, own.has_cost),
        cost_change=known(cost.value, both_priced),
        cost_change_error=cost.error if both_priced else None,
        yearly_cost=known(own.cost.value * year.scale, own.has_cost),
        yearly_cost_change=known(cost.value * year.scale, both_priced),
        cost_per_customer=known(
            own.cost.value / (own.customers or 1), own.has_cost and own.customers
        ),
        wages=own.wages,
        idle_pay=own.idle_pay,
        fixed_cost=own.fixed_cost,
        losses=known(own.losses.value, result.losses is not None),
        own_cost=round(own.own_cost, 6),
        gap=result.gap,
        customers=own.customers,
        lost=known(own.lost.value, performance),
        shut_out=own.scale * own.alternative.shut_out,
        lost_change=known(lost.value, both_queue),
        lost_change_error=lost.error if both_queue else None,
        yearly_lost_change=known(lost.value * year.scale, both_queue),
        break_even_price=break_even_price(own, today) if is_like(own, today) else None,
        scale=own.scale,
        within=result.within,
        measures=result.measures,
        standard_errors=result.standard_errors,
        targets=result.targets,
        result=result,
        _service={each: performance.aggregate(each) for each in performance.values}
        if performance
        else {},
    )


def _notes(every: Sequence[Totals]) -> Iterator[str]:
    """Yield a sentence on each thing that was done to compare like with like."""
    site = context_of(every[0].result).site
    words, period = site.words, year_of(every[0].alternative.problem.horizon).period

    def names(some: Sequence[Totals]) -> str:
        return formatting.listed([f'"{each.name}"' for each in some])

    if any(each.name == REPLANNED for each in every):
        yield (
            f'Today is your own schedule, so hold the options that are planned afresh against "'
            f'{REPLANNED}": it shows what planning alone would change.'
        )
    elif len({each.is_planned for each in every}) > 1:
        planned = [each for each in every if each.is_planned]
        yield f"The shifts of {names(planned)} are planned afresh, and the others are as given."
    if all(each.wages is None for each in every) and every[0].alternative.staffing == "schedule":
        yield (
            "The schedules give no wages, so the costs leave them out. An option's own cost is "
            "taken to include any change in pay."
        )
    elif unpriced := [
        each for each in every if each.wages is None and each.result.shifts is not None
    ]:
        yield (
            f"To get the wages of {names(unpriced)}, name a shift of the scenario in each row of "
            "the schedule, in a column called shift, or give each row a cost."
        )
    for each in every:
        if shut_out := each.scale * each.alternative.shut_out:
            yield (
                f'"{each.name}" is closed at times when others are open. The '
                f"{words.n_customers(shut_out)} {words.who} would come then count as lost here, "
                "though not against its targets."
            )
    if scaled := [each for each in every if each.scale != 1]:
        yield f"The totals of {names(scaled)} are for other days, and are scaled to {period}."


def _stop_warnings(undone: Sequence[str], timed_out: Sequence[str]) -> Iterator[str]:
    if undone:
        yield f"The comparison was interrupted, and leaves out {formatting.listed(undone)}."
    if timed_out:
        yield (
            f"The time limit ended the search for {formatting.listed(timed_out)}, so the cost may "
            "be too high: raise `time_limit` under [solver]."
        )


def _warnings(outcomes: Mapping[str, Plan | Check | str]) -> Iterator[str]:
    """Yield each warning once, with the names of those that it applies to unless that is all."""
    names: dict[str, list[str]] = {}
    for name, each in outcomes.items():
        if isinstance(each, str):
            texts = [f"There is no plan. {each}"]
        elif isinstance(each, Plan):
            texts = [*each.warnings, *each.reasons[:1]]
        else:
            texts = [*each.warnings, *(breach.message for breach in (each.breaches or ())[:3])]
        for text in dict.fromkeys(texts):
            names.setdefault(text, []).append(f'"{name}"')
    for text, some in names.items():
        yield text if len(some) == len(outcomes) else f"{formatting.listed(some)}: {text}"
