"""How people may be scheduled, and what things cost. Durations and times of day are in seconds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Break:
    """A break, which starts between `earliest` and `latest` after its shift does."""

    length: int
    earliest: int | None
    latest: int | None
    paid: bool


@dataclass(frozen=True, kw_only=True)
class ShiftRule:
    """One kind of shift. It has a `wage` for each paid hour, or a `cost` for each shift."""

    name: str
    lengths: tuple[int, ...]
    wage: float | None = None
    cost: float | None = None
    final: bool = False  # whether `cost` has the premiums in it already
    start_every: int | None = None  # counted from opening
    starts: tuple[int, ...] | None = None
    earliest_start: int | None = None
    latest_start: int | None = None
    weekdays: frozenset[int] | None = None
    breaks: tuple[Break, ...] = ()
    untimed_unpaid: int = 0  # unpaid breaks for which a rota gives no times
    max_share: float | None = None
    min_per_day: int = 0
    max_per_day: int | None = None

    def paid_hours(self, length: int) -> float:
        """Return the hours of a shift of this length, less its unpaid breaks."""
        unpaid = sum(pause.length for pause in self.breaks if not pause.paid)
        return (length - unpaid - self.untimed_unpaid) / 3600

    def hourly(self, length: int) -> float:
        """Return the pay for each paid hour of a shift of this length, before premiums."""
        return self.wage if self.wage is not None else (self.cost or 0) / self.paid_hours(length)


@dataclass(frozen=True, kw_only=True)
class WorkforceLimits:
    """Limits on all shifts together. A week is seven days from the plan's first."""

    max_on_shift: int | None = None
    max_hours_per_week: float | None = None
    max_shifts_per_week: int | None = None
    budget: float | None = None  # for wages


@dataclass(frozen=True)
class LossPrices:
    """What poor service costs. It is false if neither loss has a price."""

    abandon: float = 0  # for each lost customer
    wait: float = 0  # for each second of a customer's waiting

    def __bool__(self) -> bool:
        return bool(self.abandon or self.wait)
