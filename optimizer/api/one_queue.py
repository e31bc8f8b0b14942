"""What the questions about one queue share: the choice of method, and the fields of an answer."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models import StagedQueue

from ..errors import InputError
from ..inputs.question import QuestionReader, read_seed, require_redial_delay
from ..results.measures import Measures, per_hour, plain, units_of
from ..service.evaluator import Evaluated
from ..service.measures import Definitions, all_measures
from ..service.simulation import SteadySimulator, needs_simulation, steady_errors
from ..service.targets import Mask, Target

if TYPE_CHECKING:
    from queueplan.models import Simulation


def simulator_for(
    queue: StagedQueue,
    targets: Sequence[Target],
    definitions: Definitions,
    *,
    simulate: object,
    seed: object,
    runs: int,
    method: str = "exact",
) -> SteadySimulator | None:
    """Return the simulator for a question that takes about so many runs, or None if it is exact."""
    if not isinstance(simulate, bool | np.bool_):
        raise InputError(f"`simulate` must be True or False, not {simulate!r}.")
    if not needs_simulation(queue, asked=bool(simulate)):
        if seed is not None:
            raise InputError(
                "`seed` is for a simulation, and this answer is exact: add `simulate`."
            )
        return None
    if method != "exact":
        raise InputError(f"Leave out `method`, or {why_simulated(queue)}.")
    require_redial_delay(queue)
    measures = [*all_measures(definitions), *(target.measure for target in targets)]
    return SteadySimulator.of(queue, targets, measures, seed=read_seed(seed), runs=runs)


def why_simulated(queue: StagedQueue) -> str:
    """Return the settings that call for a simulation, as the end of a refusal."""
    if queue.is_exponential:
        return "`simulate`"
    return "`service_cv` and `service_shape`, which need a simulation"


def require_exact(queue: StagedQueue, instead: str) -> None:
    """Raise if the queue needs a simulation, which this question cannot use."""
    if not queue.is_exponential:
        raise InputError(
            "This question has an answer only for exponential service times: leave out "
            f"`service_cv` and `service_shape`, or evaluate the queue with {instead}."
        )


def refuse_settings_of_a_scenario(
    simulate: bool, seed: object, kind: str | None, currency: str | None
) -> None:
    """Raise if one of these arguments is given beside a scenario, which has its own."""
    if simulate or seed is not None:
        raise InputError(
            "With a `scenario`, leave out `simulate` and `seed`: they go in its [model]."
        )
    if kind is not None or currency is not None:
        raise InputError(
            "With a `scenario`, leave out `kind` and `currency`: they go in its [site]."
        )


def stated(definitions: Definitions, reader: QuestionReader) -> dict[str, Any]:
    """Return the fields of an answer that say how its figures are defined and worded."""
    return {
        "within": definitions.within,
        "service_level_of": definitions.service_level_of,
        "short_abandon": definitions.short_abandon,
        "percentile": definitions.percentile,
        "units": units_of(reader.timed),
        "_site": reader.site,
        "_definitions": definitions,
    }


def attempts_of(state: Evaluated, timed: bool) -> Any:
    """Return the rate of attempts in an answer's units, or None if nobody redials."""
    return plain(per_hour(1, timed) * state.attempt_rate) if state.queue.has_redials else None


def errors_of(run: "Simulation", definitions: Definitions) -> Measures[Any]:
    """Return the standard error of every measure in a run, as floats or as arrays."""
    errors = {each.name: plain(steady_errors(run, each)) for each in all_measures(definitions)}
    return Measures(**{"p_balk": plain(np.zeros(run.queue.shape)), **errors})


def close_call_warnings(
    counted: Callable[[float], str], count: ArrayLike, may_miss: Mask, may_spare: Mask
) -> list[str]:
    """Warn where a simulation cannot tell whether its answer, or one fewer, meets the targets."""
    if not (doubtful := np.count_nonzero(may_miss | may_spare)):
        return []
    if np.ndim(count):
        return [f"{doubtful:,} of the answers are too close to call: see `too_close_to_call`."]
    answer = int(np.asarray(count))
    if may_miss:
        doubt = f"{counted(answer)} may just miss a target"
    else:
        doubt = f"{counted(answer - 1)} may just be enough"
    return [f"This is too close to call: within the simulation's error, {doubt}."]


def one_of(measures: Measures[Any], index: int) -> Measures[Any]:
    """Return the measures of one queue in an array."""
    return Measures(
        **{
            name: plain(np.ravel(values)[index])
            for name, values in measures.items()
            if values is not None
        }
    )
