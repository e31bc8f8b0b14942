"""How people may be scheduled. Durations and times of day are in seconds."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ShiftRule:
    """One kind of shift. It has a `wage` for each paid hour, or a `cost` for each shift."""

    name: str
    lengths: tuple[int, ...]
    wage: float | None = None
    cost: float | None = None
    start_every: int | None = None  # counted from opening
    starts: tuple[int, ...] | None = None

    def hourly(self, length: int) -> float:
        return self.wage if self.wage is not None else (self.cost or 0) * 3600 / length
