"""Scenarios, from a TOML file or Python dicts to the `Problem` that is planned.

`scenario` holds the tables as their user wrote them, and validates them against the pydantic models
in `tables`, whose value types are in `fields`. `problem` then reads the forecast and assembles the
`Problem`: `hours` gives its open intervals and pay premiums, `demand` the queue in each interval,
and `shifts` the checked shift rules. `settings` changes a scenario by dotted keys, and `vary` makes
the series of scenarios behind a frontier, in the units of `numeric_keys`. `confinement` keeps an
uploaded scenario to the files in its own folder.
"""

from .scenario import ForecastGiven, Scenario, ScenarioGiven, as_scenario
from .settings import with_settings

__all__ = ["ForecastGiven", "Scenario", "ScenarioGiven", "as_scenario", "with_settings"]
