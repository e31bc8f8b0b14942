"""From service targets to people, shifts, seats and cost.

The names here and in `queueplan.models` are the public interface; the rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.check import check
    from .api.evaluate import evaluate
    from .api.fit import fit
    from .api.frontier import frontier
    from .api.max_load import max_load
    from .api.patience import patience
    from .api.plan import plan
    from .api.seats import seats
    from .api.staff import staff
    from .api.tradeoff import tradeoff
    from .errors import InfeasibleError, InputError
    from .inputs.queue import Queue, Stage, Targets
    from .inputs.scenario import Scenario

__version__ = "0.1.0"
__all__ = [
    "InfeasibleError",
    "InputError",
    "Queue",
    "Scenario",
    "Stage",
    "Targets",
    "check",
    "evaluate",
    "fit",
    "frontier",
    "max_load",
    "patience",
    "plan",
    "seats",
    "staff",
    "tradeoff",
]

_CLASSES = {
    "InfeasibleError": "errors",
    "InputError": "errors",
    "Queue": "inputs.queue",
    "Scenario": "inputs.scenario",
    "Stage": "inputs.queue",
    "Targets": "inputs.queue",
}


def __getattr__(name: str) -> Any:
    """Loads each name when it is first used, so that nobody pays for pandas or PuLP in vain."""
    if name == "models":
        return import_module(".models", __name__)
    if name not in __all__:
        raise AttributeError(f"module 'queueplan' has no attribute '{name}'")
    return getattr(import_module(f".{_CLASSES.get(name, f'api.{name}')}", __name__), name)


def __dir__() -> list[str]:
    return __all__
