"""Writes each person's shifts as an iCalendar file (RFC 5545), for a phone or a mail program."""

import json
import uuid
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime

from ..clock import Clock
from ..planning.horizon import Horizon
from ..results.context import RosteredPerson
from .files import CALENDARS, Files, calendar_product
from .safe_names import safe_names
from .text.roster import break_times

# Every event's UID derives from this, so it must never change.
_UID_NAMESPACE = uuid.UUID("6f1c0f0e-52b7-4c59-9d0b-7a3e8c41d2a6")


def calendar_names(names: Sequence[str], clock: Clock) -> list[str]:
    """Return the path of each person's calendar. Without dates there are no calendars."""
    stems = safe_names(names) if clock.kind == "dated" else []
    return [f"{CALENDARS}/{stem}.ics" for stem in stems]


def calendar_files(people: Sequence[RosteredPerson], horizon: Horizon, queue: str) -> Files:
    """Return each person's calendar by its path. `queue` tells the sites of one export apart."""
    paths = calendar_names([person.name for person in people], horizon.clock)
    return {
        path: _calendar(person, path.removeprefix(f"{CALENDARS}/"), horizon, queue)
        for person, path in zip(people, paths, strict=False)
    }


def _calendar(person: RosteredPerson, file_name: str, horizon: Horizon, queue: str) -> bytes:
    """Return a calendar with an event for each shift.

    An event's UID depends on the person and the day, and not on the times, so that a program that
    imports a later roster can tell a changed shift from a further one.
    """
    from icalendar import Calendar, Event  # slow to import, and only rosters need it

    calendar, clock = Calendar(), horizon.clock
    calendar.add("version", "2.0")
    calendar.add("prodid", calendar_product(file_name))
    on_day: Counter[int] = Counter()  # a rota made by hand may have two shifts on a day
    for named in person.shifts:
        shift, event = named.shift, Event()
        on_day[named.day] += 1
        identity = json.dumps([queue, person.name, named.day, on_day[named.day]])
        event.add("uid", str(uuid.uuid5(_UID_NAMESPACE, identity)))
        # The time of writing would make the same roster give different files.
        event.add("dtstamp", datetime.fromtimestamp(int(horizon.starts[0]), UTC))
        event.add("dtstart", _time(shift.start, clock))
        event.add("dtend", _time(shift.start + shift.length, clock))
        event.add("summary", f"{person.name}: {shift.name}")
        if breaks := break_times(shift, clock):
            event.add("description", f"Break{'s' * (len(breaks) > 1)}: {', '.join(breaks)}")
        if queue:
            event.add("location", queue)
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _time(moment: int, clock: Clock) -> datetime:
    """Return a moment in UTC, or as a floating time if the scenario has no zone.

    A local time could not name the second of the two hours that are alike when the clocks go back.
    """
    time = datetime.fromtimestamp(moment, UTC)
    return time if clock.zone else time.replace(tzinfo=None)
