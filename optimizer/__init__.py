"""From service targets to people, shifts, seats and cost.

Describe a `Queue` and its `Targets`, then ask one question: `evaluate`, `staff`, `seats`,
`patience`, `max_load` or `tradeoff`. For a forecast and shifts, give a `Scenario` to `plan`,
`check`, `replan`, `frontier` or `compare`. `fit` estimates the inputs from a history, `forecast`
its coming volume, and `validate` how far the model holds on its days. Every result has `to_frame()`
and `to_json()`, and those with a report have `to_html()`.

The names here and in `queueplan.models` are the public interface; the rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.check import check
    from .api.compare import compare
    from .api.evaluate import evaluate
    from .api.fit import fit
    from .api.forecast import forecast
    from .api.frontier import frontier
    from .api.hiring import hiring
    from .api.max_load import max_load
    from .api.patience import patience
    from .api.plan import plan
    from .api.replan import replan
    from .api.seats import seats
    from .api.staff import staff
    from .api.tradeoff import tradeoff
    from .api.validate import validate
    from .errors import InfeasibleError, InputError
    from .inputs.queue import Queue, Stage, Targets
    from .inputs.scenario import Scenario
    from .results.capacity import ScheduleTradeoff
    from .results.decisions import MaxLoad, Patience, Seating, Tradeoff
    from .results.fit import Fit
    from .results.forecast import VolumeForecast
    from .results.frontier import Frontier
    from .results.hiring import Hiring
    from .results.measures import Measures
    from .results.options import Options
    from .results.plan import Check, Plan
    from .results.queue import Evaluation, IntervalStaffing, Staffing
    from .results.replan import Replan
    from .results.seating import ScheduleSeating
    from .results.sites import Sites
    from .results.validation import Validation

__version__ = "0.3.0"
__all__ = [
    "Check",
    "Evaluation",
    "Fit",
    "Frontier",
    "Hiring",
    "InfeasibleError",
    "InputError",
    "IntervalStaffing",
    "MaxLoad",
    "Measures",
    "Options",
    "Patience",
    "Plan",
    "Queue",
    "Replan",
    "Scenario",
    "ScheduleSeating",
    "ScheduleTradeoff",
    "Seating",
    "Sites",
    "Staffing",
    "Stage",
    "Targets",
    "Tradeoff",
    "Validation",
    "VolumeForecast",
    "check",
    "compare",
    "evaluate",
    "fit",
    "forecast",
    "frontier",
    "hiring",
    "max_load",
    "patience",
    "plan",
    "replan",
    "seats",
    "staff",
    "tradeoff",
    "validate",
]

_MODULE_OF_CLASS = {
    "Check": "results.plan",
    "Evaluation": "results.queue",
    "Fit": "results.fit",
    "Frontier": "results.frontier",
    "Hiring": "results.hiring",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "IntervalStaffing": "results.queue",
    "MaxLoad": "results.decisions",
    "Measures": "results.measures",
    "Options": "results.options",
    "Patience": "results.decisions",
    "Plan": "results.plan",
    "Queue": "inputs.queue",
    "Replan": "results.replan",
    "Scenario": "inputs.scenario",
    "ScheduleSeating": "results.seating",
    "ScheduleTradeoff": "results.capacity",
    "Seating": "results.decisions",
    "Sites": "results.sites",
    "Staffing": "results.queue",
    "Stage": "inputs.queue",
    "Targets": "inputs.queue",
    "Tradeoff": "results.decisions",
    "Validation": "results.validation",
    "VolumeForecast": "results.forecast",
}


def __getattr__(name: str) -> Any:
    """Import a public name on first use, because pandas and PuLP are slow to import."""
    if name == "models":
        return import_module(".models", __name__)
    if name not in __all__:
        raise AttributeError(f"module 'queueplan' has no attribute '{name}'")
    module = _MODULE_OF_CLASS.get(name, f"api.{name}")
    return getattr(import_module(f".{module}", __name__), name)


def __dir__() -> list[str]:
    return __all__
