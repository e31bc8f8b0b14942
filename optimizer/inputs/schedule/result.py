"""A schedule, once read."""

from dataclasses import dataclass

from ...planning.problem import Staff
from ...planning.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class GivenSchedule:
    on_duty: Staff  # in each open interval
    shifts: Schedule | None = None
    priced: bool = False  # whether every shift's pay is known
    description: str
    warnings: tuple[str, ...]
