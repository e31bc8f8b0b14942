"""Scenarios: the file, its tables, and the checked problem that they describe."""

from .scenario import ForecastGiven, Scenario, ScenarioGiven, as_scenario

__all__ = ["ForecastGiven", "Scenario", "ScenarioGiven", "as_scenario"]
