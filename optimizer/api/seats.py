"""The public function `seats`, which finds how many waiting seats the targets need."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np

from queueplan.models.queue import Floats

from .. import formatting
from ..errors import InfeasibleError, InputError
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..inputs.unknowns import seat_question
from ..reports.decision_files import SEATS_FILES, seats_files
from ..reports.files import check_folder, write_files
from ..results.decisions import Seating, Weather
from ..results.measures import Measures, loss_warnings, measures_of, per_hour, plain
from ..service.evaluator import EXACT, Evaluated
from ..service.measures import Definitions, all_measures
from ..service.simulation import SteadySimulator, clearly_met, clearly_missed
from ..service.targets import Target, refuse_perfection
from ..sizing.infeasibility import SearchSpace, infeasibility_error
from ..sizing.seats import SeatQuestion, any_seats, feasible_seats, rule_of_thumb_seats
from ..sizing.simulated import RUNS_TO_SEAT, seats_to_simulate, simulated_seats
from ..vocabulary import Words, read_site
from .one_queue import (
    close_call_warnings,
    errors_of,
    one_of,
    refuse_settings_of_a_scenario,
    simulator_for,
    stated,
)

if TYPE_CHECKING:
    from queueplan.models import Simulation, SteadyState

    from ..inputs.scenario import ScenarioGiven
    from ..inputs.tables import Source
    from ..results.seating import ScheduleSeating

WhereGiven: TypeAlias = Mapping[str, object] | Sequence[str] | None

_SIMULATED_WEATHERS = 3
_TABULATED_RUN = 1_000_000  # the length of run that `by_seats` is simulated with


@overload
def seats(
    queue: Queue,
    targets: Targets | None = None,
    *,
    total_places: int | str | None = None,
    tolerance: One = None,
    z: float | str = 1,
    simulate: bool = False,
    seed: int | str | None = None,
    party_size: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    kind: str | None = None,
    currency: str | None = None,
) -> Seating: ...


@overload
def seats(
    queue: Queue | None = None,
    *,
    scenario: "ScenarioGiven",
    schedule: "Source | None" = None,
    where: WhereGiven = None,
    staff_column: str | None = None,
    targets: Targets | None = None,
    total_places: int | str | None = None,
    party_size: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> "ScheduleSeating": ...


def seats(
    queue: Queue | None = None,
    targets: Targets | None = None,
    *,
    total_places: int | str | None = None,
    tolerance: One = None,
    z: float | str = 1,
    simulate: bool = False,
    seed: int | str | None = None,
    scenario: "ScenarioGiven | None" = None,
    schedule: "Source | None" = None,
    where: WhereGiven = None,
    staff_column: str | None = None,
    party_size: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    kind: str | None = None,
    currency: str | None = None,
) -> "Seating | ScheduleSeating":
    """Find the fewest waiting seats that meet the targets, and every range of seats that does.

    Seats are the places of the first stage. More of them are not always better: they keep more
    customers, and so lengthen the wait. Give either a `queue`, or a `scenario` with its
    `schedule`, which is left out if the scenario has fixed servers.

    Parameters
    ----------
    queue : Queue, optional
        One queue, with its `servers` and without `seats`. Its `standing_patience` or `theta2` may
        be a range, such as ``"2min..20min"``, all of which must pass. With a `scenario`, it may
        give only that patience.
    targets : Targets, optional
        The service to give. With a `scenario`, they replace the scenario's own targets.
    total_places : int or str, optional
        A fixed total of seats and standing places, so that each seat replaces a standing place.
    tolerance : float or str, optional
        The most by which abandonment, queueing and the mean queue may vary across the range of
        standing patience, as a share of their least values, such as ``"5%"``.
    z : float or str, default 1
        The safety factor in the paper's rule of thumb, which is reported beside the answer.
    simulate : bool, default False
        Whether to simulate a queue that has an exact answer, as a second opinion. A queue whose
        service times are not exponential is always simulated.
    seed : int, optional
        The seed of a simulation's random numbers, which is 0 by default.
    scenario : path or mapping, optional
        A scenario, for an answer that holds over its whole forecast. Its own seats are set aside.
    schedule : path or DataFrame, optional
        The staff on duty in that scenario.
    where : mapping or sequence of str, optional
        The rows of the schedule to keep, by the values of its columns.
    staff_column : str, optional
        The schedule's column of people on duty.
    party_size : float or str, optional
        The mean number of people in a party. A seat holds a party, so this gives the chairs.
    out : path, optional
        A folder in which to write the report and its tables.

    kind : {"call-centre", "clinic", "restaurant"}, optional
        The trade in whose words the warnings and reports are written.
    currency : str, optional
        The code of the currency in which reports show any money, such as "EUR".

    Returns
    -------
    Seating or ScheduleSeating
        The fewest `seats`, the `feasible` ranges and the `measures` with the fewest seats, with
        times in seconds. It is a `ScheduleSeating` for a scenario.

    Raises
    ------
    InputError
        If a setting is missing or invalid, or if a target can never be missed.
    InfeasibleError
        If no number of seats meets the targets. The message says why.

    Examples
    --------
    >>> from queueplan import Queue, Targets, seats
    >>> tables = Queue(
    ...     arrival_rate="24/h",
    ...     service_time="50min",
    ...     servers=20,
    ...     patience="40min",
    ...     standing_patience="5min",
    ... )
    >>> found = seats(tables, Targets(max_abandon="12%"))
    >>> found.seats, found.feasible
    (2, ((2, None),))
    """
    check_kinds(Queue() if queue is None else queue, targets)
    if scenario is None and schedule is None:
        if where is not None or staff_column is not None:
            raise InputError("`where` and `staff_column` are about a `schedule`: give one.")
        if out is not None:
            check_folder(Path(out), SEATS_FILES, inputs=())
        site = read_site(kind=kind, currency=currency, party_size=party_size)
        reader = QuestionReader(finding_seats=True, site=site)
        result = _queue_seats(
            reader, queue or Queue(), targets, total_places, tolerance, z, simulate, seed
        )
        if out is not None:
            write_files(Path(out), seats_files(result))
        return result
    if scenario is None:
        raise InputError("`scenario` and `schedule` go together: give both.")
    if tolerance is not None or z != 1:
        raise InputError("`tolerance` and `z` are for one queue: leave them out with a `scenario`.")
    refuse_settings_of_a_scenario(simulate, seed, kind, currency)
    from .schedule_seats import schedule_seats  # brings in pandas

    return schedule_seats(
        scenario,
        schedule,
        queue,
        targets,
        total_places,
        out,
        where=where,
        staff_column=staff_column,
        party_size=party_size,
    )


def _queue_seats(
    reader: QuestionReader,
    queue: Queue,
    targets: Targets | None,
    total_places: object,
    tolerance: One,
    z: float | str,
    simulate: bool,
    seed: object,
) -> Seating:
    checked = reader.targets(targets, needed=tolerance is None)
    question = seat_question(reader, queue, checked, total_places, tolerance)
    definitions = replace(checked.definitions, balking=question.queue.has_balking)
    if simulate and tolerance is not None:
        raise InputError("`tolerance` needs the exact method: leave it out, or `simulate`.")
    rule_of_thumb = rule_of_thumb_seats(question.queue, units.amount(z, "z"))
    if question.queue.arrival_rate:
        refuse_perfection(checked.targets)
    simulator = simulator_for(
        question.queue,
        checked.targets,
        definitions,
        simulate=simulate,
        seed=seed,
        runs=RUNS_TO_SEAT,
    )
    if simulator:
        question = replace(question, evaluator=simulator, weathers=_SIMULATED_WEATHERS)
        feasible, service, doubts = _simulate(question, simulator, definitions, reader)
        question = replace(question, evaluator=simulator.for_report().fixed(_TABULATED_RUN))
    else:
        feasible, doubts = feasible_seats(question), []
        if not feasible:
            raise _no_seats_error(question, reader.timed, reader.words)
        state = EXACT.evaluate(question.queues(np.array([float(feasible[0][0])])))
        service = _service(question, state, definitions, reader.timed)
    return Seating(
        seats=feasible[0][0],
        chairs=reader.site.chairs(feasible[0][0]),
        feasible=tuple(feasible),
        rule_of_thumb=rule_of_thumb,
        **service,
        **stated(definitions, reader),
        warnings=(
            *dict.fromkeys(reader.warnings),
            *loss_warnings(service["measures"], reader.timed, reader.words),
            *doubts,
        ),
        _targets=checked.targets,
        _question=question,
        _availability=float(reader.availability),
    )


def _simulate(
    question: SeatQuestion,
    simulator: SteadySimulator,
    definitions: Definitions,
    reader: QuestionReader,
) -> tuple[list[tuple[int, int | None]], dict[str, Any], list[str]]:
    """Return the ranges that pass in simulation, the answer's service, and warnings about it."""
    targets, feasible = question.targets, simulated_seats(question)
    timed, words = reader.timed, reader.words
    most, settled = seats_to_simulate(question)
    if not feasible:
        wanted = formatting.listed([target.describe(timed, words) for target in targets])
        servers = words.n_servers(float(np.max(question.queue.servers)))
        raise InfeasibleError(
            f"In simulation, no number of {words.seats}{'' if settled else f' up to {most:,}'} "
            f"gives {wanted} with {servers}: try more `servers`."
        )
    seats, reporter = feasible[0][0], simulator.for_report()
    run = reporter.evaluate(question.queues(np.array([float(seats)])))
    may_miss = ~clearly_met(run, targets).all()
    may_spare: np.bool_ = np.False_
    if seats:
        fewer = reporter.evaluate(question.queues(np.array([seats - 1.0])))
        may_spare = ~clearly_missed(fewer, targets).any()
    errors = errors_of(run, definitions)
    service = _service(question, run, definitions, timed) | {
        "method": "simulation",
        "standard_errors": Measures(
            **{name: plain(np.max(each)) for name, each in errors.items() if each is not None}
        ),
        "too_close_to_call": bool(may_miss or may_spare),
    }
    warnings = close_call_warnings(words.n_seats, seats, np.array(may_miss), np.array(may_spare))
    if not settled and feasible[-1][1] == most:
        warnings.append(f"More than {most:,} {words.seats} were not simulated.")
    if question.queue.is_exponential:
        service["exact"] = _worst_measures(EXACT.evaluate(run.queue), definitions)
        needed = [low for low, _ in feasible_seats(question.stand_in())[:1]]
        if needed != [seats]:
            answer = words.n_seats(needed[0]) if needed else f"that no {words.seats} will do"
            warnings.append(f"The exact answer is {answer}.")
    return feasible, service, warnings


def _service(
    question: SeatQuestion, state: "SteadyState | Simulation", definitions: Definitions, timed: bool
) -> dict[str, Any]:
    """Return the answer's fields about its service, from its state in each weather."""
    each = measures_of(state, definitions)
    ends = one_of(each, 0), one_of(each, -1)
    if not np.any(state.queue.servers):
        ends = replace(ends[0], occupancy=None), replace(ends[1], occupancy=None)
    seats = float(np.max(state.queue.stages[0].places))
    redials = state.queue.has_redials
    return {
        "measures": _worst_measures(state, definitions) if question.weather else ends[0],
        "weather": Weather(*ends) if question.weather else None,
        "p_room_full": float(state.p_queue_exceeds(seats - 1).max()) if seats else None,
        "attempts": per_hour(float(state.attempt_rate.max()), timed) if redials else None,
    }


def _worst_measures(state: Evaluated, definitions: Definitions) -> Measures:
    """Return each measure's worst value over the weathers."""
    worst = {
        measure.name: plain(
            (np.min if measure.spec.more_is_better else np.max)(measure.read(state))
        )
        for measure in all_measures(definitions)
    }
    return Measures(**{"p_balk": 0.0, **worst})


def _no_seats_error(question: SeatQuestion, timed: bool, words: Words) -> InfeasibleError:
    def possible(targets: Sequence[Target], servers: int) -> bool:
        queue = replace(question.queue, servers=servers)
        return any_seats(replace(question, queue=queue, targets=tuple(targets)))

    def states(seats: Floats) -> Evaluated:
        return replace(question, weathers=2).states(seats.round())

    name = f"number of {words.seats}"
    if question.tolerance is not None and any_seats(replace(question, targets=())):
        name += " within `tolerance`"  # other numbers may well meet the targets
    grid = np.unique(np.minimum(np.geomspace(1, 1e6 + 1, 150).round() - 1, question.most))
    unknown = SearchSpace(name, grid, states, possible, question.most_servers)
    return infeasibility_error(unknown, question.targets, timed, words)
