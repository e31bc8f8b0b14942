"""Reads a schedule that the user already has: a list of shifts, or people on duty by interval.

`reader` runs the steps. `plan_file` recognises a plan's own files; for any other file,
`layout` finds a table, turning a `grid` of people by days or a `chart` of people by times into a
list. `columns` finds what each column holds, and `rows` places the rows in the scenario's horizon.
Counts by interval then go to `on_duty`. A list of shifts goes to `shifts`, which drops absences
(`exclusions`), counts each person once (`overlaps`) and matches the rest to the scenario's shift
rules (`assignments`). If the scenario has a team, `people` also makes the named shifts a roster.
Either way, the result is a `GivenSchedule`.
"""

from .reader import read_schedule
from .result import GivenSchedule

__all__ = ["GivenSchedule", "read_schedule"]
