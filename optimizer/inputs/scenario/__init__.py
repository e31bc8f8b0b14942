"""Scenarios: the file, its tables, and the checked problem that they describe."""

from .scenario import ForecastGiven, Scenario

__all__ = ["ForecastGiven", "Scenario"]
