"""One queue and its targets, as their user describes them."""

from __future__ import annotations  # `help` then shows the aliases, not what they stand for

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeAlias

from numpy.typing import ArrayLike

from ..errors import InputError

OneOrMany: TypeAlias = ArrayLike | timedelta | Sequence[timedelta] | None
One: TypeAlias = str | float | timedelta | None


@dataclass(frozen=True)
class Stage:
    """A group of waiting places in which customers share one mean patience.

    Each parameter may be an array, as in `Queue`.

    Parameters
    ----------
    places : int, optional
        The number of waiting places. By default the stage is endless.
    patience : duration, optional
        The mean time that a customer will wait here, such as "5min". By default nobody gives up.
    theta : rate, optional
        The rate of giving up, such as "12/h", in place of `patience`.
    balk : share, optional
        The share of arrivals who leave at once when the next free place is here. By default none.

    Examples
    --------
    >>> from queueplan import Queue, Stage, evaluate
    >>> stages = [Stage(4, "20min"), Stage(6, "5min"), Stage(patience="1min")]
    >>> queue = Queue(arrival_rate="40/h", service_time="6min", servers=4, stages=stages)
    >>> round(evaluate(queue).measures.p_abandon, 2)
    0.15
    """

    places: OneOrMany = None
    patience: OneOrMany = None
    theta: OneOrMany = None
    balk: OneOrMany = None


@dataclass(frozen=True, kw_only=True)
class Queue:
    """A description of the customers, the servers and the places where people wait.

    Either every duration and rate has a unit ("3min", a timedelta, "40/h"), or all are bare
    numbers in one time unit of your choice. Values are checked when a question is asked.

    For `evaluate` and `staff`, any value may be a list, an array or a pandas Series, with or
    without units. These broadcast together as NumPy arrays do. Series must have equal indexes,
    and the result's `to_frame()` keeps that index.

    Parameters
    ----------
    arrival_rate : rate
        The customers who arrive in a unit of time, such as "40/h".
    service_time : duration
        The mean time to serve one customer, such as "3min".
    service_rate : rate, optional
        The rate at which one busy server finishes, in place of `service_time`.
    availability : share, optional
        The share of a server's time on duty that is really available, from 1% to 150%. It
        multiplies the service rate, and occupancy is a share of that time. By default it is 100%.
    service_cv : share, optional
        The standard deviation of service times over their mean, from 0 (a fixed time) to 500%.
        By default it is 100%.
    service_shape : {"gamma", "lognormal"}, optional
        The distribution of service times, which is one name and never an array. The default, gamma
        with a `service_cv` of 100%, is exponential; anything else is simulated.
    concurrency : float, optional
        The chats that each server handles at once, 1 by default. Servers times concurrency,
        rounded down, can be in service, and `service_time` is that of one chat.
    servers : int
        The number of servers. Leave it out where it is what you ask for.
    seats : int, optional
        The waiting places in the first stage of the queue. By default they are endless.
    patience : duration, optional
        The mean time that a seated customer will wait. By default nobody gives up.
    theta1 : rate, optional
        The rate at which a seated customer gives up, in place of `patience`.
    balk : share, optional
        The share of arrivals who leave at once when they would have to wait in a seat.
    standing : int, optional
        The waiting places in the second stage. They are endless if only their patience or balking
        is given; otherwise, by default, customers who find no seat are turned away.
    standing_patience : duration, optional
        The mean time that a standing customer will wait. By default it is `patience`.
    theta2 : rate, optional
        The rate at which a standing customer gives up, in place of `standing_patience`.
    standing_balk : share, optional
        The share of arrivals who leave at once when they would have to stand.
    stages : sequence of Stage, optional
        Any number of stages from the head of the queue back, in place of seats and standing room.
    redial : share, optional
        The share of lost customers who try again. `arrival_rate` then counts first attempts only,
        and the measures are shares of all attempts.
    redial_after : duration, optional
        Their mean delay, 10 minutes by default. The exact steady state takes it to be long.

    Examples
    --------
    >>> from queueplan import Queue, evaluate
    >>> queue = Queue(arrival_rate="40/h", service_time="6min", servers=[4, 5], patience="5min")
    >>> evaluate(queue).measures.p_abandon.round(2).tolist()
    [0.2, 0.11]
    """

    arrival_rate: OneOrMany = None
    service_time: OneOrMany = None
    service_rate: OneOrMany = None
    availability: OneOrMany = None
    service_cv: OneOrMany = None
    service_shape: str | None = None
    concurrency: OneOrMany = None
    servers: OneOrMany = None
    seats: OneOrMany = None
    patience: OneOrMany = None
    theta1: OneOrMany = None
    balk: OneOrMany = None
    standing: OneOrMany = None
    standing_patience: OneOrMany = None
    theta2: OneOrMany = None
    standing_balk: OneOrMany = None
    stages: Sequence[Stage] | None = None
    redial: OneOrMany = None
    redial_after: OneOrMany = None


@dataclass(frozen=True, kw_only=True)
class Targets:
    """The service to give, as any combination of limits.

    A share is written "5%" or 0.05. Durations have units if those of the queue do.

    Parameters
    ----------
    max_abandon : share, optional
        The most customers lost, whether they give up, balk or are turned away.
    max_block : share, optional
        The most customers who find every place taken.
    max_queueing : share, optional
        The most customers who find every server busy.
    max_standing : share, optional
        The most customers who find every seat taken.
    max_mean_queue : float, optional
        The most customers waiting, on average.
    service_level : share, optional
        The fewest customers whose service starts in time, as `service_level_of` defines it.
    within : duration, optional
        The threshold of the service level. Alone, it adds the service level to the measures.
    service_level_of : {"offered", "answered", "removed"}, optional
        The definition of the service level. "offered", the default, is those answered in time, out
        of all arrivals less short abandons. "answered" is out of those answered. "removed", which
        is Amazon Connect's, is those answered or giving up in time, out of all who neither balked
        nor were turned away.
    short_abandon : duration, optional
        Whoever balks, or gives up sooner than this, is left out of the "offered" service level and
        of `p_abandon_counted`, to which `max_abandon` then applies.
    percentile : share, optional
        Adds `wait_percentile` to the measures: the wait that this share of those served stay under.
    max_mean_wait : duration, optional
        The longest mean wait of those who are served.
    max_occupancy : share, optional
        The most of the servers' available time that is spent serving.

    Examples
    --------
    >>> from queueplan import Queue, Targets, staff
    >>> targets = Targets(service_level="80%", within="20s")
    >>> staff(Queue(arrival_rate="200/h", service_time="3min"), targets).servers
    14
    """

    max_abandon: One = None
    max_block: One = None
    max_queueing: One = None
    max_standing: One = None
    max_mean_queue: One = None
    service_level: One = None
    within: One = None
    service_level_of: str | None = None
    short_abandon: One = None
    percentile: One = None
    max_mean_wait: One = None
    max_occupancy: One = None


def check_kinds(queue: object, targets: object = None) -> None:
    """Raise InputError unless the arguments are a `Queue` and, if given, `Targets`."""
    for given, kind in ((queue, Queue), (Targets() if targets is None else targets, Targets)):
        if not isinstance(given, kind):
            name = kind.__name__
            raise InputError(f"`{name.lower()}` must be a {name}, not a {type(given).__name__}.")
