"""Opens the files of a team, and says which column holds what."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ..tables import Column, Source
from ..tables.lists import read_list
from ..tables.table import Flags, listed, quoted
from ..tables.vocabulary import in_any_language, match_key

MAX_ROWS = 200_000  # of each file

# For each role, the headers that mean it, as `match_key` spells them.
_NAMES = {
    "name": in_any_language("name|employee|agent")
    + "|(full|employee|agent|staff|person|worker)name|person|staff|staffmember|worker|who",
    "first_name": "(first|given|fore)name|vorname|prenom|voornaam",
    "last_name": "(last|family|sur)name|nachname|achternaam|apellidos?|cognome",
    "id": "(employee|agent|staff|person)?(id|number|no)",
}
_HOURS = "(weekly)?(hours|hrs|h)((per|a)?week)?"
PEOPLE = _NAMES | {
    "contract": "contract(type|name)?|employmenttype|vertrag|contrat+o?",
    "min_hours": f"(min(imum)?|guaranteed|contract(ed)?){_HOURS}|hoursmin",
    "max_hours": f"(max(imum)?|most){_HOURS}|hoursmax",
    "available": "availab(le|ility)(hours|times)?|verfugbar(keit)?|disponib(le|ilite|ilidad)",
    "prefers_off": "prefer(s|red)?(days?)?off|wish(es)?|(days?)?offrequests?|requested(days?)?off",
    "wage": "(hourly)?(wages?|pay|rate|payrate)(perhour)?|stundenlohn|uurloon",
    "site": "site|queue",
}
PERIODS = _NAMES | {
    "date": in_any_language("date|day") + "|(start|from|first)(date|day)|date(from|start)",
    "from": in_any_language("from|start") + "|(start|from)time|(leave|shift)(from|start)|begin|du",
    "end_date": "(end|to|last)(date|day)|date(to|end)",
    "to": in_any_language("until|end")
    + "|to|(end|to)time|(leave|shift)(to|end)|till|through|finish|au",
}
# An unused column with one of these in its header may hold a rule that the user counts on.
_RULE_WORDS = re.compile("hour|avail|prefer|off$|leave|holiday|wage|^m(in|ax)|status|approved|half")


@dataclass(frozen=True)
class Columns:
    """The columns of one file by their roles, which always include `name`, and the unused ones."""

    source: str
    by_role: Mapping[str, Column]
    unused: tuple[str, ...]

    @property
    def names(self) -> Column:
        """The person of each row."""
        return self.by_role["name"]

    def get(self, role: str) -> Column:
        """Return the column with this role, or one of empty cells if the file has none."""
        if role in self.by_role:
            return self.by_role[role]
        return replace(self.names, name=role, codes=np.zeros_like(self.names.codes), texts=[""])

    def take(self, rows: Flags) -> "Columns":
        """Return the flagged rows."""
        return replace(self, by_role={role: each.take(rows) for role, each in self.by_role.items()})

    def warnings(self) -> list[str]:
        """Warn of unused columns that seem to hold rules."""
        doubtful = [name for name in self.unused if _RULE_WORDS.search(match_key(name))]
        return [f"{self.source}: nothing is read from {listed(doubtful)}."] if doubtful else []


def read_columns(source: Source, key: str, roles: Mapping[str, str]) -> Columns:
    """Return the columns of the file that a key of [roster] names."""
    table = read_list(
        source,
        lambda header: _role_of(header, roles) is not None,
        max_rows=MAX_ROWS,
        titles=("roster", "previous") if key == "previous" else (key,),
    )
    label = f"The DataFrame of `{key}`" if isinstance(source, pd.DataFrame) else str(Path(source))
    found: dict[str, Column] = {}
    unused = []
    for column in table.columns:
        role = _role_of(column.name, roles)
        if role is None or (role == "id" and role in found):
            unused.append(column.name)
        elif role in found:
            both = f"{quoted(found[role].name)} and {quoted(column.name)}"
            raise InputError(f"{label} has two columns for {role}, {both}: keep one.")
        else:
            found[role] = replace(column, source=label)
    for header in unused:
        _refuse_mistyped(label, header, [role for role in roles if role not in {*found, *_NAMES}])
    found["name"] = _names(label, found, [column.name for column in table.columns])
    return Columns(label, found, tuple(unused))


def _role_of(header: str, roles: Mapping[str, str]) -> str | None:
    """Return the role of a header, whatever unit or remark it has in brackets."""
    key = match_key(re.sub(r"\(.*?\)|\[.*?\]", "", header))
    return next((role for role in reversed([*roles]) if re.fullmatch(roles[role], key)), None)


def _refuse_mistyped(source: str, header: str, missing: list[str]) -> None:
    """Raise if an unused header is nearly that of a role which no column has."""
    key = match_key(header)
    spellings = {match_key(role): role for role in missing}
    spellings |= {"availability": "available"} if "available" in missing else {}
    for near in difflib.get_close_matches(key, spellings, n=1, cutoff=0.75):
        if len(near) > 4 or near[0] == key[0]:  # Age is not a mistyped wage
            raise InputError(
                f"{source} has the unknown column {quoted(header)}: did you mean "
                f"{spellings[near]}? If not, remove it or give it another header."
            )


def _names(source: str, found: Mapping[str, Column], headers: list[str]) -> Column:
    """Return the names, from one column, or else from first and last names, or else from ids."""
    parts = [found[role] for role in ("first_name", "name", "last_name") if role in found]
    if len(parts) == 3 or ("name" in found and any(" " in text for text in found["name"].texts)):
        return found["name"]
    if len(parts) == 2:
        joined = parts[0].joined(parts[1], " ")
        return joined.rewritten([text.strip() for text in joined.texts])
    if not (parts or "id" in found):
        raise InputError(f"{source} needs a column headed name, and has {listed(headers)}.")
    return parts[0] if parts else found["id"]
