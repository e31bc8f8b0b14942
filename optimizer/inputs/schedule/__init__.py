"""A schedule that the user already has: people on duty by interval, or a list of shifts."""

from .reader import read_schedule
from .result import GivenSchedule

__all__ = ["GivenSchedule", "read_schedule"]
