"""A schedule, once read."""

from dataclasses import dataclass

from ...planning.schedule import Schedule
from ...sizing.shrinkage import Counts


@dataclass(frozen=True, kw_only=True)
class GivenSchedule:
    on_duty: Counts  # in each open interval
    shifts: Schedule | None = None
    priced: bool = False  # whether every shift's pay is known
    description: str
    warnings: tuple[str, ...]
