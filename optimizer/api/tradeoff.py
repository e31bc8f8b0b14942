"""The public function `tradeoff`, which finds the servers and seats that cost least."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from queueplan.models import StagedQueue

from ..errors import InputError
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..inputs.unknowns import without_seats
from ..reports.decision_files import TRADEOFF_FILES, tradeoff_files
from ..reports.files import check_folder, write_files
from ..results.columns import Columns
from ..results.decisions import Alternative, Tradeoff
from ..results.measures import loss_warnings, measures_of, per_hour, plain
from ..service.evaluator import EXACT, Evaluated
from ..service.measures import Definitions, Measure, all_measures
from ..service.simulation import SteadySimulator, clearly_met
from ..service.structure import loses_nobody
from ..service.targets import Target, limit_losses, meets, refuse_idle_targets
from ..sizing.seats import MAX_PLACES, SeatQuestion, feasible_seats
from ..sizing.simulated import RUNS_TO_TRADE, may_be_better, simulated_choices
from ..sizing.tradeoff import Prices, TradeoffQuestion, cheapest, cheapest_seats
from ..vocabulary import Words, read_site
from .one_queue import attempts_of, errors_of, refuse_settings_of_a_scenario, simulator_for, stated

if TYPE_CHECKING:
    from ..inputs.scenario import ScenarioGiven
    from ..results.capacity import ScheduleTradeoff

_SEARCH_RUN, _REPORTED_RUN = 300_000, 1_000_000  # customers, for each choice that is simulated
_TOO_CLOSE = "This is too close to call: within the simulation's error,"
_SIMULATED_REACH = 2  # the servers on either side of the cheapest that a simulation tabulates


@overload
def tradeoff(
    queue: Queue,
    targets: Targets | None = None,
    *,
    server_cost: One = None,
    seat_cost: One = None,
    wait_cost: One = None,
    abandon_cost: float | str | None = None,
    party_size: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    simulate: bool = False,
    seed: int | str | None = None,
    kind: str | None = None,
    currency: str | None = None,
) -> Tradeoff: ...


@overload
def tradeoff(
    queue: Queue | None = None,
    targets: Targets | None = None,
    *,
    scenario: "ScenarioGiven",
    server_cost: One = None,
    seat_cost: One = None,
    wait_cost: One = None,
    abandon_cost: float | str | None = None,
    party_size: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[float, float | None], None] | None = None,
    cancel: threading.Event | None = None,
) -> "ScheduleTradeoff": ...


def tradeoff(
    queue: Queue | None = None,
    targets: Targets | None = None,
    *,
    scenario: "ScenarioGiven | None" = None,
    server_cost: One = None,
    seat_cost: One = None,
    wait_cost: One = None,
    abandon_cost: float | str | None = None,
    party_size: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    simulate: bool = False,
    seed: int | str | None = None,
    kind: str | None = None,
    currency: str | None = None,
    progress: Callable[[float, float | None], None] | None = None,
    cancel: threading.Event | None = None,
) -> "Tradeoff | ScheduleTradeoff":
    """Find the cheapest servers, and seats if they have a cost, that meet any targets.

    The cost counts servers, seats, waiting and lost customers. The exact minimum is global; a
    simulation searches around that of a similar exact queue. Give either a `queue`, for a rush that
    never ends, or a `scenario`, for one number of servers and seats over all of its days.

    Parameters
    ----------
    queue : Queue, optional
        One queue, without `servers`, and without `seats` if there is a `seat_cost`. With a
        `scenario`, it may give only a standing patience, or a range such as ``"2min..20min"``.
    targets : Targets, optional
        The service that any choice must give. They are needed if waits and losses cost nothing.
        With a `scenario`, they are added to its targets for every interval.
    scenario : Scenario, str or path, optional
        A scenario without shifts. The costs below replace those in its [costs]. A cost by the hour
        is paid while the site is open, one by the day on each day that it opens, and a longer one
        all year.
    server_cost : float or str
        The cost of one server, as a rate such as ``"20/h"``. It must be above 0.
    seat_cost : float or str, optional
        The cost of one seat, as a rate. Without it, the seats stay as the queue has them.
    wait_cost : float or str, optional
        The cost of one customer's waiting, as a rate.
    abandon_cost : float or str, optional
        The cost of each customer lost. With redials, only those who do not try again are lost.
    simulate : bool, default False
        Whether to simulate a queue that has an exact answer, as a second opinion. A queue whose
        service times are not exponential is always simulated.
    seed : int, optional
        The seed of a simulation's random numbers, which is 0 by default.
    party_size : float or str, optional
        The mean number of people in a party. A seat holds a party, so this gives the chairs.
    progress : callable, optional
        With a `scenario`, it is called with the share of the work done and the best cost so far.
    cancel : threading.Event, optional
        With a `scenario`, set it from another thread to stop the search. The best choice so far is
        then written and returned, with "interrupt" as its `stopped`.
    out : path, optional
        A folder in which to write the report and its tables.

    kind : {"call-centre", "clinic", "restaurant"}, optional
        The trade in whose words the warnings and reports are written.
    currency : str, optional
        The code of the currency in which reports show any money, such as "EUR".

    Returns
    -------
    Tradeoff or ScheduleTradeoff
        The `servers` and `seats`, their `cost` per hour with its `breakdown`, the `measures`, and
        the `frontier` of nearby choices. For a scenario, costs are totals over its horizon.

    Raises
    ------
    InputError
        If a setting is missing or invalid, or if a target can never be missed.
    InfeasibleError
        If no number of servers meets the targets, as with a target of 0% lost.

    Examples
    --------
    >>> from queueplan import Queue, tradeoff
    >>> tables = Queue(
    ...     arrival_rate="24/h", service_time="50min", patience="40min", standing_patience="5min"
    ... )
    >>> best = tradeoff(tables, server_cost="9/h", seat_cost="0.5/h", abandon_cost=30)
    >>> best.servers, best.seats, round(best.cost, 2)
    (23, 6, 238.54)
    """
    check_kinds(Queue() if queue is None else queue, targets)
    if scenario is not None:
        refuse_settings_of_a_scenario(simulate, seed, kind, currency)
        from .schedule_tradeoff import schedule_tradeoff  # brings in pandas

        costs = {
            "server": server_cost,
            "seat": seat_cost,
            "wait": wait_cost,
            "abandon": abandon_cost,
        }
        return schedule_tradeoff(scenario, queue, targets, costs, party_size, out, progress, cancel)
    if cancel is not None:
        raise InputError("`cancel` is for the search over a `scenario`, and not for one queue.")
    queue, site = queue or Queue(), read_site(kind=kind, currency=currency, party_size=party_size)
    reader = QuestionReader(finding_seats=seat_cost is not None, site=site)
    prices = Prices(
        reader.one_rate(_or_free(server_cost), "server_cost"),
        reader.one_rate(_or_free(seat_cost), "seat_cost"),
        reader.one_rate(_or_free(wait_cost), "wait_cost"),
        units.amount(_or_free(abandon_cost), "abandon_cost"),
    )
    staged = reader.one_queue(without_seats(queue) if prices.seat else queue, finding="servers")
    checked = reader.targets(targets, needed=False)
    question = TradeoffQuestion(staged, checked.targets, prices)
    _check(question)
    if out is not None:
        check_folder(Path(out), TRADEOFF_FILES, inputs=())
    definitions = checked.definitions
    simulator = simulator_for(
        staged, checked.targets, definitions, simulate=simulate, seed=seed, runs=RUNS_TO_TRADE
    )
    if simulator:
        result = _simulate(question, simulator, definitions, reader)
    else:
        result = _solve(question, definitions, reader)
    result = replace(result, chairs=site.chairs(result.seats))
    if out is not None:
        write_files(Path(out), tradeoff_files(result))
    return result


def _or_free(cost: One) -> One:
    return 0 if cost is None else cost


def _check(question: TradeoffQuestion) -> None:
    """Raise if the prices leave nothing to trade off, or if a target can never be missed."""
    prices = question.prices
    if not prices.server:
        raise InputError("Give a `server_cost` above 0, such as 20/h.")
    if not (prices.wait or prices.abandon or question.targets):
        raise InputError(
            "Give `abandon_cost`, `wait_cost` or a target, or no servers are cheapest."
        )
    refuse_idle_targets(question.queues(0, [0, MAX_PLACES]), question.targets)


def _solve(
    question: TradeoffQuestion, definitions: Definitions, reader: QuestionReader
) -> Tradeoff:
    """Return the cheapest choice by the exact method."""
    servers, seats = cheapest(question)
    reach = np.linspace(0, max(6, 2 * math.sqrt(question.load)), 11).round()
    around = np.unique(np.maximum(servers + np.array([*-reach, -1, 1, *reach]), 0))
    frontier = question.states(around, cheapest_seats(question, around))
    states = [question.states(*each) for each in _compared(question, servers, seats)]
    extra = {"seats_per_server": _seats_per_server(question, servers, seats)}
    return _answer(
        question,
        states,
        _frontier(question, frontier, definitions, reader.timed),
        definitions,
        reader,
        extra,
    )


def _simulate(
    question: TradeoffQuestion,
    simulator: SteadySimulator,
    definitions: Definitions,
    reader: QuestionReader,
) -> Tradeoff:
    """Return the cheapest choice in simulation, with its figures from fresh random numbers."""
    searched = replace(question, evaluator=simulator.fixed(_SEARCH_RUN))
    (servers, seats), seats_for = simulated_choices(searched)
    reporter = simulator.for_report().fixed(_REPORTED_RUN)
    run_of = cache(lambda *choice: reporter.evaluate(question.queues(*choice)))
    best = run_of(servers, seats)
    around = sorted(count for count in seats_for if abs(count - servers) <= _SIMULATED_REACH)
    rows = [(count, seats_for[count]) for count in around]
    compared = _compared(question, servers, seats)
    fewer_seats = [(servers, seats - 1)] if question.prices.seat and seats else []
    rivals = sorted({*rows, *compared, *fewer_seats} - {(servers, seats)})
    close = [choice for choice in rivals if may_be_better(question, run_of(*choice), best)]
    warnings = []
    if may_miss := not clearly_met(best, question.targets):
        warnings.append(f"{_TOO_CLOSE} this choice may just miss a target.")
    if close:
        others = " or ".join(_in_words(question, *choice, reader.words) for choice in close)
        warnings.append(f"{_TOO_CLOSE} {others} may do as well.")
    extra: dict[str, Any] = {
        "seats_per_server": None,
        "method": "simulation",
        "standard_errors": errors_of(best, definitions),
        "too_close_to_call": may_miss or bool(close),
    }
    if question.queue.is_exponential:
        extra["exact"] = measures_of(EXACT.evaluate(best.queue), definitions)
        if (exact := cheapest(question)) != (servers, seats):
            warnings.append(f"The exact answer is {_in_words(question, *exact, reader.words)}.")
    tables = [_frontier(question, run_of(*row), definitions, reader.timed) for row in rows]
    frontier = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    states = [run_of(*choice) for choice in compared]
    result = _answer(
        replace(question, evaluator=reporter), states, frontier, definitions, reader, extra
    )
    return replace(result, warnings=(*result.warnings, *warnings))


def _compared(question: TradeoffQuestion, servers: int, seats: int) -> list[tuple[int, int]]:
    """Return a choice, then one more server, and one more seat if seats are chosen."""
    choices = [(servers, seats), (servers + 1, seats), (servers, seats + 1)]
    return choices if question.prices.seat else choices[:2]


def _in_words(question: TradeoffQuestion, servers: int, seats: int, words: Words) -> str:
    seated = f" and {words.n_seats(seats)}" if question.prices.seat else ""
    return words.n_servers(servers) + seated


def _answer(
    question: TradeoffQuestion,
    states: Sequence[Evaluated],
    frontier: dict[str, Any],
    definitions: Definitions,
    reader: QuestionReader,
    extra: dict[str, Any],
) -> Tradeoff:
    """Return the result, given the states of the choices in `_compared` and its other fields."""
    timed, state = reader.timed, states[0]
    more_server, *more_seat = (
        Alternative(
            plain(per_hour(1, timed) * question.cost(other)), measures_of(other, definitions)
        )
        for other in states[1:]
    )
    servers, places = np.array([state.queue.servers, state.queue.stages[0].places])
    parts = {name: per_hour(float(cost), timed) for name, cost in question.breakdown(state).items()}
    measures = measures_of(state, definitions)
    return Tradeoff(
        servers=int(servers),
        seats=int(places) if places < math.inf else None,
        cost=sum(parts.values()),
        breakdown=parts,
        one_more_server=more_server,
        one_more_seat=more_seat[0] if more_seat else None,
        measures=measures,
        attempts=attempts_of(state, timed),
        **extra,
        **stated(definitions, reader),
        warnings=(
            *reader.warnings,
            *_warnings(question, state.queue, reader.words),
            *loss_warnings(measures, timed, reader.words),
        ),
        _targets=question.targets,
        _frontier=Columns(frontier),
        _question=question,
        _availability=float(reader.availability),
    )


def _warnings(question: TradeoffQuestion, queue: StagedQueue, words: Words) -> list[str]:
    """Warn where the cheapest choice is so only because the prices leave something out."""
    prices = question.prices
    nowhere_to_wait = not any(np.any(stage.places) for stage in queue.stages)
    if not question.load:
        return []
    if not queue.servers:
        return [
            "At these costs it is cheapest to serve nobody: raise `abandon_cost`, or set a target."
        ]
    if prices.seat and nowhere_to_wait and not (prices.abandon or limit_losses(question.targets)):
        return [
            f"Having no {words.seats} is cheapest because turning {words.customers} away costs "
            "nothing here: give `abandon_cost` or `max_abandon`."
        ]
    if prices.abandon and np.equal(queue.redial, 1):
        return ["`abandon_cost` changes nothing: with a `redial` of 100% nobody is lost for good."]
    if prices.abandon and not prices.seat and loses_nobody(queue):
        return ["`abandon_cost` changes nothing, because nobody gives up: give a `patience`."]
    return []


def _seats_per_server(question: TradeoffQuestion, servers: int, seats: int) -> int | None:
    """Return the fewest extra seats that cut losses as much as one more server, if any do."""
    lost = float(question.states(servers + 1, seats).p_abandon)
    if not (question.prices.seat and lost):
        return None
    queue = replace(question.queue, servers=servers)
    target = Target(Measure("p_abandon"), lost)
    ranges = feasible_seats(SeatQuestion(queue, (target,), evaluator=question.evaluator))
    return next((low - seats for low, _ in ranges if low > seats), None)


def _frontier(
    question: TradeoffQuestion, state: Evaluated, definitions: Definitions, timed: bool
) -> dict[str, Any]:
    """Return the columns of the choices, costs and measures of the stable queues in a state."""
    queue, scale = state.queue, per_hour(1, timed)
    columns = {
        "servers": np.asarray(queue.servers, dtype=int),
        **(
            {"seats": np.asarray(queue.stages[0].places, dtype=int)} if question.prices.seat else {}
        ),
        "cost": scale * question.cost(state),
        **{f"cost_of_{name}": scale * cost for name, cost in question.breakdown(state).items()},
        **{measure.name: measure.read(state) for measure in all_measures(definitions)},
        "meets_targets": meets(state, question.targets),
    }
    return {name: np.ravel(values)[np.ravel(state.stable)] for name, values in columns.items()}
