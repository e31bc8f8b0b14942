"""The compiled event loop of the simulation.

Everybody present stands in one first-come, first-served order, which is cut into sections: those in
service, each stage, and last those who were pushed past the last place by a hand-over. A section is
a circular doubly linked list, whose sentinel is the customer record with the section's number.

Each customer carries an amount of work and an amount of patience, both with mean 1. A section uses
up one of them at its own rate, μ or θ, so each customer has exactly one pending event. The events
are kept in a binary heap, and one is rescheduled when its customer changes section.

A customer's chance decisions are hashes (SplitMix64) of a key of their own, so they do not depend
on what happens to anybody else.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import compiled, inner, unsigned
from ..queue import Floats

Records = NDArray[Any]


def _record(floats: str, integers: str, keys: str = "") -> np.dtype[np.void]:
    """Return a record type with these fields of floats, integers and unsigned integers."""
    kinds = (floats, "f8"), (integers, "i8"), (keys, "u8")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


CUSTOMER = _record("arrived work patience", "cell section ahead behind position answered", "key")
SECTION = _record("places rate balk", "count")
EVENT = _record("time", "customer")
WAIT = _record("time", "code")  # the code is twice the cell, plus 1 if the customer gave up
# A period is one interval of one repetition. The time after closing is a period of infinite length.
PERIOD = _record("length places service_rate", "cell arrivals_end")
PROGRESS = _record(
    "now start redial redial_after",
    "finish period begun cell arrival free events waiting longest logged redials",
    "key",
)

# The columns of the totals. The first seven are for those who arrive in a cell.
ATTEMPTS, QUEUED, STANDING, BLOCKED, BALKED, RENEGED, WAITED = range(7)
TIME, BUSY_TIME, WAITING_TIME, TIME_WITH_QUEUE, FINISHING_WORK = range(7, 12)
COLUMNS = 12

NOBODY = -1
STEPS_PER_CALL = 1 << 17  # so that Python regains control, and sees Ctrl-C, many times a second

_SERVICE, _REDIALLING = 0, -1  # in place of the section of a stage
_PATIENCE, _BALK, _REDIAL, _DELAY, _NEXT_KEY = (unsigned(draw) for draw in range(1, 6))
_GOLDEN = unsigned(0x9E3779B97F4A7C15)


@inner
def _hash(key: Any, draw: Any) -> Any:
    """Return the output number `draw` of the SplitMix64 generator that starts at `key`."""
    bits = key + draw * _GOLDEN
    bits = (bits ^ (bits >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return bits ^ (bits >> unsigned(31))


@inner
def _uniform(key: Any, draw: Any) -> Any:
    """Return a customer's random number for one decision, strictly between 0 and 1."""
    return (np.int64(_hash(key, draw) >> unsigned(12)) + 0.5) * 2.0**-52


@inner
def _sift(heap: Records, customers: Records, size: int, hole: int, time: float, who: int) -> None:
    """Put an event in the heap, starting from a hole and moving that up or down."""
    while hole > 0 and heap[unsigned((hole - 1) >> 1)]["time"] > time:
        parent = heap[unsigned((hole - 1) >> 1)]
        event = heap[unsigned(hole)]
        event["time"], event["customer"] = parent["time"], parent["customer"]
        customers[unsigned(event["customer"])]["position"] = hole
        hole = (hole - 1) >> 1
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size:
            child += heap[unsigned(child + 1)]["time"] < heap[unsigned(child)]["time"]
        earlier = heap[unsigned(child)]
        if earlier["time"] >= time:
            break
        event = heap[unsigned(hole)]
        event["time"], event["customer"] = earlier["time"], earlier["customer"]
        customers[unsigned(event["customer"])]["position"] = hole
        hole = child
    event = heap[unsigned(hole)]
    event["time"], event["customer"] = time, who
    customers[unsigned(who)]["position"] = hole


@inner
def _schedule(run: Any, heap: Records, customers: Records, who: int, time: float) -> None:
    """Set the time of a customer's one pending event."""
    hole = customers[unsigned(who)]["position"]
    if hole == NOBODY:
        hole = run["events"]
        run["events"] += 1
    _sift(heap, customers, run["events"], hole, time, who)


@inner
def _release(run: Any, heap: Records, customers: Records, who: int) -> None:
    """Cancel the event of a customer who has gone for good, and free their record."""
    customer = customers[unsigned(who)]
    if customer["position"] != NOBODY:
        run["events"] -= 1
        last = heap[unsigned(run["events"])]
        if last["customer"] != who:
            _sift(
                heap, customers, run["events"], customer["position"], last["time"], last["customer"]
            )
    customer["behind"], run["free"] = run["free"], who


@inner
def _leave(run: Any, heap: Records, customers: Records, sections: Records, who: int) -> None:
    """Take a customer out of their section, and note the work or patience that is left."""
    customer = customers[unsigned(who)]
    section = sections[unsigned(customer["section"])]
    customers[unsigned(customer["ahead"])]["behind"] = customer["behind"]
    customers[unsigned(customer["behind"])]["ahead"] = customer["ahead"]
    section["count"] -= 1
    left = (heap[unsigned(customer["position"])]["time"] - run["now"]) * section["rate"]
    if customer["section"] == _SERVICE:
        customer["work"] = left
    else:
        run["waiting"] -= 1
        if section["rate"] > 0:
            customer["patience"] = left


@inner
def _enter(
    run: Any, heap: Records, customers: Records, sections: Records, who: int, ahead: int
) -> None:
    """Put a customer behind another, or behind a sentinel, and schedule their event there."""
    customer, neighbour = customers[unsigned(who)], customers[unsigned(ahead)]
    customer["section"] = neighbour["section"]
    customer["ahead"], customer["behind"] = ahead, neighbour["behind"]
    customers[unsigned(neighbour["behind"])]["ahead"] = who
    neighbour["behind"] = who
    section = sections[unsigned(customer["section"])]
    section["count"] += 1
    left = customer["work"]
    if customer["section"] != _SERVICE:
        run["waiting"] += 1
        if customer["patience"] < 0:
            customer["patience"] = -math.log(_uniform(customer["key"], _PATIENCE))
        left = customer["patience"]
    time = run["now"] + left / section["rate"] if section["rate"] > 0 else math.inf
    _schedule(run, heap, customers, who, time)


@inner
def _lose(run: Any, heap: Records, customers: Records, who: int) -> None:
    """Let a customer who was lost either redial later, with new random numbers, or go."""
    customer = customers[unsigned(who)]
    key = customer["key"]
    if _uniform(key, _REDIAL) < run["redial"]:
        customer["section"], customer["key"] = _REDIALLING, _hash(key, _NEXT_KEY)
        run["redials"] += 1
        delay = -math.log(_uniform(key, _DELAY)) * run["redial_after"]
        _schedule(run, heap, customers, who, run["now"] + delay)
    else:
        _release(run, heap, customers, who)


@inner
def _attempt(
    run: Any, heap: Records, customers: Records, sections: Records, totals: Floats, who: int
) -> None:
    """Serve, queue or turn away a customer who arrives or redials now."""
    customer, cell = customers[unsigned(who)], unsigned(run["cell"])
    customer["arrived"], customer["cell"], customer["patience"] = run["now"], run["cell"], -1.0
    index = 0
    while sections[unsigned(index)]["count"] >= sections[unsigned(index)]["places"]:
        index += 1
    customer["answered"] = index == _SERVICE
    totals[cell, ATTEMPTS] += 1
    if index != _SERVICE:
        blocked = index == len(sections) - 1
        totals[cell, QUEUED] += 1
        totals[cell, STANDING] += blocked or index > 1
        if blocked or _uniform(customer["key"], _BALK) < sections[unsigned(index)]["balk"]:
            totals[cell, BLOCKED if blocked else BALKED] += 1
            _lose(run, heap, customers, who)
            return
    _enter(run, heap, customers, sections, who, customers[unsigned(index)]["ahead"])


@inner
def _move_up(
    run: Any, heap: Records, customers: Records, sections: Records, totals: Floats, waits: Records
) -> None:
    """Fill every free place from behind, and log the waits of those who are first answered."""
    source = 1
    for index in range(len(sections) - 1):
        source = source if source > index else index + 1
        while source < len(sections) and sections[index]["count"] < sections[index]["places"]:
            if sections[unsigned(source)]["count"] == 0:
                source += 1
                continue
            who = customers[unsigned(source)]["behind"]
            _leave(run, heap, customers, sections, who)
            _enter(run, heap, customers, sections, who, customers[index]["ahead"])
            customer = customers[unsigned(who)]
            if index == _SERVICE and not customer["answered"]:
                customer["answered"] = 1
                wait = waits[unsigned(run["logged"])]
                wait["time"], wait["code"] = run["now"] - customer["arrived"], 2 * customer["cell"]
                totals[unsigned(customer["cell"]), WAITED] += wait["time"]
                run["logged"] += 1


@inner
def _begin_period(
    run: Any, heap: Records, customers: Records, sections: Records, totals: Floats, period: Any
) -> None:
    """Change the staff and their speed, and finish or hand back the newest services if need be."""
    service = sections[_SERVICE]
    service["places"] = period["places"]
    for index in range(len(sections) - 1):
        while sections[index]["count"] > sections[index]["places"]:
            who = customers[index]["ahead"]
            _leave(run, heap, customers, sections, who)
            if run["finish"]:
                totals[run["cell"], FINISHING_WORK] += customers[who]["work"] / service["rate"]
                _release(run, heap, customers, who)
            else:
                _enter(run, heap, customers, sections, who, index + 1)
    if service["rate"] != period["service_rate"]:
        stretch, who = service["rate"] / period["service_rate"], customers[_SERVICE]["behind"]
        while who != _SERVICE:
            left = heap[customers[who]["position"]]["time"] - run["now"]
            _schedule(run, heap, customers, who, run["now"] + left * stretch)
            who = customers[who]["behind"]
    service["rate"], run["cell"], run["start"] = period["service_rate"], period["cell"], run["now"]


@inner
def _pass_time(run: Any, busy: int, totals: Floats, lengths: Floats, time: float) -> None:
    """Move the clock on, and add the time to the totals of the current cell."""
    cell, waiting, elapsed = unsigned(run["cell"]), run["waiting"], time - run["now"]
    run["now"] = time
    totals[cell, TIME] += elapsed
    totals[cell, BUSY_TIME] += elapsed * busy
    if waiting:
        totals[cell, WAITING_TIME] += elapsed * waiting
        totals[cell, TIME_WITH_QUEUE] += elapsed
        run["longest"] = waiting if waiting > run["longest"] else run["longest"]
        width = lengths.shape[1]
        if width:
            lengths[cell, unsigned((waiting if waiting < width else width) - 1)] += elapsed


@compiled
def advance(
    progress: Records,
    heap: Records,
    customers: Records,
    sections: Records,
    periods: Records,
    arrivals: Floats,
    work: Floats,
    totals: Floats,
    lengths: Floats,
    waits: Records,
) -> None:
    """Simulate until the periods end, the customer records run out or `STEPS_PER_CALL` are done.

    An arrival is given as its period's index plus the share of that period that has passed.
    `lengths` gains the time for which 1, 2, … were waiting, and its last column takes all longer
    queues too. `waits` must have room for every customer record and every step.
    """
    run = progress[0]
    for _ in range(STEPS_PER_CALL):
        if run["period"] == len(periods) or run["free"] == NOBODY:
            return
        period, busy = periods[unsigned(run["period"])], sections[_SERVICE]["count"]
        closed, arriving = period["length"] == math.inf, run["arrival"] < period["arrivals_end"]
        passed = arrivals[unsigned(run["arrival"])] - run["period"] if arriving else 1.0
        horizon, who = run["start"] + passed * period["length"], NOBODY
        if not run["begun"]:
            _begin_period(run, heap, customers, sections, totals, period)
            run["begun"] = 1
        elif run["events"] and heap[0]["time"] <= horizon:
            time, first = heap[0]["time"], heap[0]["customer"]
            customer = customers[unsigned(first)]
            if time == math.inf:  # The site has closed with no server, and nobody will give up.
                totals[run["cell"], TIME_WITH_QUEUE] = math.inf
            elif busy or run["waiting"] or not closed:
                _pass_time(run, busy, totals, lengths, time)
            section = customer["section"]
            if section != _REDIALLING:
                _leave(run, heap, customers, sections, first)
            if section > _SERVICE:
                totals[unsigned(customer["cell"]), RENEGED] += 1
                if not customer["answered"]:
                    wait = waits[unsigned(run["logged"])]
                    # Whoever is left at closing with no server counts as giving up at closing.
                    left = run["start"] if closed and not period["places"] else time
                    wait["time"] = left - customer["arrived"]
                    wait["code"] = 2 * customer["cell"] + 1
                    run["logged"] += 1
            if section == _SERVICE or closed:
                _release(run, heap, customers, first)
            elif section == _REDIALLING:
                who = first
            else:
                _lose(run, heap, customers, first)
        else:
            if closed:
                run["now"] = 0.0
            else:
                _pass_time(run, busy, totals, lengths, horizon)
            if arriving:
                who = run["free"]
                customer = customers[unsigned(who)]
                run["free"], customer["position"] = customer["behind"], NOBODY
                run["key"] += _GOLDEN
                customer["key"] = _hash(run["key"], _NEXT_KEY)
                customer["work"] = work[unsigned(run["arrival"])]
                run["arrival"] += 1
            else:
                run["period"] += 1
                run["begun"] = 0
        if who != NOBODY:
            _attempt(run, heap, customers, sections, totals, who)
        elif run["waiting"]:
            _move_up(run, heap, customers, sections, totals, waits)
