"""The public function `tradeoff`, which finds the servers and seats that cost least."""

import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..inputs.unknowns import without_seats
from ..reports.decision_files import TRADEOFF_FILES, tradeoff_files
from ..reports.files import check_folder, write_files
from ..results.columns import Columns
from ..results.decisions import Alternative, Tradeoff
from ..results.measures import loss_warnings, measures_of, per_hour, plain, units_of
from ..service.measures import Measure, all_measures
from ..service.structure import loses_nobody
from ..service.targets import Target, limit_losses, meets, refuse_idle_targets
from ..sizing.seats import MAX_PLACES, SeatQuestion, feasible_seats
from ..sizing.tradeoff import Prices, TradeoffQuestion, cheapest, cheapest_seats


def tradeoff(
    queue: Queue,
    targets: Targets | None = None,
    *,
    server_cost: One = None,
    seat_cost: One = None,
    wait_cost: One = None,
    abandon_cost: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Tradeoff:
    """Find the cheapest servers, and seats if they have a cost, that meet any targets.

    The cost counts servers, seats, waiting and lost customers. The minimum found is global.

    Parameters
    ----------
    queue : Queue
        One queue, without `servers`, and without `seats` if there is a `seat_cost`.
    targets : Targets, optional
        The service that any choice must give. They are needed if waits and losses cost nothing.
    server_cost : float or str
        The cost of one server, as a rate such as ``"20/h"``. It must be above 0.
    seat_cost : float or str, optional
        The cost of one seat, as a rate. Without it, the seats stay as the queue has them.
    wait_cost : float or str, optional
        The cost of one customer's waiting, as a rate.
    abandon_cost : float or str, optional
        The cost of each customer lost.
    out : path, optional
        A folder in which to write the report and its tables.

    Returns
    -------
    Tradeoff
        The `servers` and `seats`, their `cost` per hour with its `breakdown`, the `measures`, and
        the `frontier` of nearby choices.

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
    check_kinds(queue, targets)
    reader = QuestionReader()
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
    result = _solve(question, checked.within, reader)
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
    refuse_idle_targets(question.states(0, [0, MAX_PLACES]).queue, question.targets)


def _solve(question: TradeoffQuestion, within: float | None, reader: QuestionReader) -> Tradeoff:
    timed = reader.timed
    servers, seats = cheapest(question)
    state = question.states(servers, seats)

    def alternative(servers: int, seats: int) -> Alternative:
        other = question.states(servers, seats)
        return Alternative(
            plain(per_hour(1, timed) * question.cost(other)), measures_of(other, within)
        )

    places = float(np.asarray(state.queue.stages[0].places))
    parts = {name: per_hour(float(cost), timed) for name, cost in question.breakdown(state).items()}
    measures = measures_of(state, within)
    return Tradeoff(
        servers=servers,
        seats=int(places) if places < math.inf else None,
        cost=sum(parts.values()),
        breakdown=parts,
        one_more_server=alternative(servers + 1, seats),
        one_more_seat=alternative(servers, seats + 1) if question.prices.seat else None,
        seats_per_server=_seats_per_server(question, servers, seats),
        measures=measures,
        within=within,
        units=units_of(timed),
        warnings=(
            *reader.warnings,
            *_warnings(question, servers, seats),
            *loss_warnings(measures, timed),
        ),
        _targets=question.targets,
        _frontier=_frontier(question, servers, within, timed),
        _question=question,
        _availability=float(reader.availability),
    )


def _warnings(question: TradeoffQuestion, servers: int, seats: int) -> list[str]:
    """Warn where the cheapest choice is so only because the prices leave something out."""
    prices, queue = question.prices, question.states(servers, seats).queue
    nowhere_to_wait = not any(np.any(stage.places) for stage in queue.stages)
    if not question.load:
        return []
    if not servers:
        return [
            "At these costs it is cheapest to serve nobody: raise `abandon_cost`, or set a target."
        ]
    if prices.seat and nowhere_to_wait and not (prices.abandon or limit_losses(question.targets)):
        return [
            "Having no seats is cheapest because turning customers away costs nothing here: give "
            "`abandon_cost` or `max_abandon`."
        ]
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


def _frontier(question: TradeoffQuestion, best: int, within: float | None, timed: bool) -> Columns:
    """Tabulate the cheapest seats, the costs and the measures for servers around the best."""
    reach = np.linspace(0, max(6, 2 * math.sqrt(question.load)), 11).round()
    servers = np.unique(np.maximum(best + np.array([*-reach, -1, 1, *reach]), 0))
    seats = cheapest_seats(question, servers)
    stable = question.states(servers, seats).stable
    state, scale = question.states(servers[stable], seats[stable]), per_hour(1, timed)
    return Columns(
        {
            "servers": servers[stable].astype(int),
            **({"seats": seats[stable].astype(int)} if question.prices.seat else {}),
            "cost": scale * question.cost(state),
            **{f"cost_of_{name}": scale * cost for name, cost in question.breakdown(state).items()},
            **{measure.name: measure.read(state) for measure in all_measures(within)},
            "meets_targets": meets(state, question.targets),
        }
    )
