"""Lays out the settings step: which keys of a scenario it shows, in which groups, and which not.

The scenario file is the form's only state. Values are shown as they are written there, right or
wrong, and a key that no control can hold is listed as kept.
"""

import contextlib
import hashlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import tomlkit

from ..clock import WEEKDAYS
from ..errors import InputError, TablePath
from ..inputs.scenario.tables import ReadingTable, ScopeTargetsTable
from ..vocabulary import capitalized
from .fields import Choices, Field, field
from .workspace import Workspace, value_at

Role = Literal["value", "upload", "paste", "new_key", "new_value"]

_LIST_KEYS = re.compile(r"shift\..*(?<!breaks\.\d)\.(length|starts|days)|contract\.\d+\.shifts")
_TEXT_KEYS = ("name", "kind", "currency", "shifts")  # which stay text even if they are digits
_NUMBER = re.compile(r"(0|-?[1-9]\d{0,14})|-?(0|[1-9]\d{0,6})\.\d{0,3}[1-9]")
_SWITCH = (("true", "Yes"), ("false", "No"))
_SCOPES = {"day": "For each day", "interval": "For each interval", "overall": "For the whole plan"}
_MAIN_TARGETS = ("service_level", "within", "max_abandon", "max_mean_wait")
_MAX_PASTED = 200_000  # bytes of a table that is shown for editing


@dataclass(frozen=True)
class Control:
    """A field, with the place in the scenario that it edits and the text that it shows."""

    field: Field
    path: TablePath
    text: str = ""
    role: Role = "value"

    def parsed(self, text: str) -> object:
        """Return what to write in the scenario for some text. None leaves the key out."""
        key = dotted(self.path).rpartition(".set.")[2]
        if self.field.choices[1:] == _SWITCH:
            return {"true": True, "false": False}.get(text, text or None)
        return parsed(key, text)


@dataclass(frozen=True)
class Group:
    """The controls of one table or entry. The `rare` ones are folded away while they are empty.

    `adds` is the list to which its button adds an entry, and `noun` names such an entry. `removal`
    labels the button that removes the group's own table.
    """

    title: str
    table: TablePath
    controls: Sequence[Control] = ()
    rare: Sequence[Control] = ()
    groups: Sequence["Group"] = ()
    note: str = ""
    more: str = "More settings"
    adds: TablePath = ()
    noun: str = ""
    removal: str = ""
    is_optional: bool = False  # folded as a whole while it is empty
    is_folded: bool = False  # under its title, unless it has a mistake or has just been added

    @property
    def id(self) -> str:
        """The group's id in the page."""
        return group_id(self.table)

    @property
    def is_used(self) -> bool:
        """Whether it has any value or entry."""
        has_text = any(control.text for control in (*self.controls, *self.rare))
        return has_text or any(group.is_used or group.removal for group in self.groups)

    def holds(self, names: Collection[str]) -> bool:
        """Return whether it, or any group or field within it, has one of these ids or names."""
        fields = (each.field.name for each in (*self.controls, *self.rare))
        is_own = any(name in names for name in (self.id, *fields))
        return is_own or any(group.holds(names) for group in self.groups)

    def walk(self) -> Iterator["Group"]:
        """Yield the group, and then all those within it."""
        yield self
        for group in self.groups:
            yield from group.walk()


class SettingsForm:
    """The form for a piece of work as it stands."""

    def __init__(self, work: Workspace) -> None:
        self.work, self.keys, self.words = work, work.read(), work.site.words
        sections = self._sections()
        self.sections = [*sections, self._options(sections)]
        self.groups = [group for section in self.sections for group in section.walk()]
        self.controls = [each for group in self.groups for each in (*group.controls, *group.rare)]

    @property
    def shape(self) -> str:
        """A digest of the entries, by which a page that shows other entries can be told."""
        entries = [(group.table, group.title) for group in self.groups if group.removal]
        changes = [each.path for each in self.controls if each.path[0] == "option"]
        return hashlib.sha256(repr((entries, changes)).encode()).hexdigest()[:16]

    def kept(self) -> list[tuple[TablePath, str]]:
        """Return the path and the TOML of each value that neither this step nor Demand shows."""
        shown = {control.path for control in self.controls}
        shown |= {("forecast", key) for key in ReadingTable.known_keys()} - {("forecast", "where")}
        tables = {group.table for group in self.groups} | {group.adds for group in self.groups}
        return [
            (path, _as_toml(value))
            for path, value in _leaves(self.keys, (), tables)
            if path not in shown
        ]

    def _sections(self) -> list[Group]:
        """Return the sections that apply, and any others that have values to correct."""
        is_fixed = value_at(self.keys, ("queue", "servers")) is not None
        has_queue = value_at(self.keys, ("forecast", "required_column")) is None
        sections = [
            (self._site(), True),
            (self._hours(), True),
            (self._queue(), has_queue),
            (self._fixed_servers(), has_queue),
            (self._targets(), has_queue),
            (self._shifts(), not is_fixed),
            (self._limits(), not is_fixed),
            (self._team(), not is_fixed),
            (self._prices(), has_queue),
            (self._method(), True),
        ]
        return [section for section, applies in sections if applies or section.is_used]

    def _controls(self, table: TablePath, keys: str) -> list[Control]:
        """Return a control for each of these keys, unless its value is more than one can hold."""
        paths = [(*table, key) for key in keys.split()]
        found = (self._control(path, field(dotted(path), self.words)) for path in paths)
        return [control for control in found if control]

    def _control(self, path: TablePath, shown: Field) -> Control | None:
        if shown.kind == "switch":  # a list, as a box cannot say that the key is left out
            default = "No" if path[-1] in ("repeat", "simulate") else "Yes"
            shown = replace(shown, kind="choice", choices=(("", f"Default: {default}"), *_SWITCH))
        text = _as_text(dotted(path).rpartition(".set.")[2], value_at(self.keys, path))
        return None if text is None else Control(shown, path, text)

    def _entries(self, *path: str | int) -> list[tuple[TablePath, int]]:
        """Return the path and the number, from 1, of each entry of a list."""
        entries = value_at(self.keys, path)
        count = len(entries) if isinstance(entries, list) else 0
        return [((*path, index), index + 1) for index in range(count)]

    def _entry(self, path: TablePath, kind: str, keys: str, rare: str = "", **more: Any) -> Group:
        name = value_at(self.keys, (*path, "name"))
        title = f"{kind} {int(path[-1]) + 1}"
        return Group(
            capitalized(title) + (f": {name}" if name else ""),
            path,
            self._controls(path, keys),
            self._controls(path, rare),
            removal=f"Remove {title}",
            is_folded=kind != "break" and len(self._entries(*path[:-1])) > 1,
            **more,
        )

    def _site(self) -> Group:
        has_parties = value_at(self.keys, ("site", "party_size")) or self.words.customer == "party"
        keys = "name kind currency" + (" party_size" if has_parties else "")
        return Group("The place", ("site",), self._controls(("site",), keys))

    def _hours(self) -> Group:
        return Group(
            "Opening hours",
            ("hours",),
            self._controls(("hours",), "default"),
            self._controls(("hours",), " ".join(WEEKDAYS)),
            note="Without hours, each day is open from its first row of demand to its last.",
            more="Days with other hours",
        )

    def _queue(self) -> Group:
        note = f"If the demand has a column for the {self.words.service_time}, that is used."
        waiting, standing = "patience seats", "standing standing_patience balk standing_balk"
        if value_at(self.keys, ("queue", "stages")):
            waiting = standing = ""
            note += " The patience is given in stages, which are listed under “Also kept”."
        rare = f"{standing} service_cv availability concurrency redial redial_after"
        return Group(
            "The queue",
            ("queue",),
            self._controls(("queue",), f"service_time {waiting}"),
            self._controls(("queue",), rare),
            note=note,
        )

    def _fixed_servers(self) -> Group:
        servers = self._controls(("queue",), "servers")
        return Group(
            f"The same {self.words.servers} all day",
            ("queue", "servers"),
            [*servers, *self._controls(("costs",), "server seat")],
            note="Give a number only if it never changes. Leave it empty to plan shifts.",
            is_optional=self.words.server != "table",
        )

    def _targets(self) -> Group:
        rare = " ".join(key for key in ScopeTargetsTable.known_keys() if key not in _MAIN_TARGETS)
        groups = [
            Group(
                title,
                ("targets", scope),
                self._controls(("targets", scope), " ".join(_MAIN_TARGETS)),
                self._controls(("targets", scope), rare),
                more="More targets",
                is_optional=scope != "day",
            )
            for scope, title in _SCOPES.items()
        ]
        return Group("Targets", ("targets",), groups=groups, note="Fill in those that you have.")

    def _shifts(self) -> Group:
        rare = "cost starts earliest_start latest_start days max_share min_per_day max_per_day"
        shifts = [
            self._entry(
                path,
                "shift",
                "name length wage start_every",
                rare,
                groups=[
                    self._entry(each, "break", "length earliest latest paid")
                    for each, _ in self._entries(*path, "breaks")
                ],
                adds=(*path, "breaks"),
                noun=f"a break to shift {number}",
            )
            for path, number in self._entries("shift")
        ]
        note = "" if shifts else "A plan needs at least one kind of shift to choose from."
        return Group(
            "Shifts", ("shift",), groups=shifts, note=note, adds=("shift",), noun="a shift"
        )

    def _limits(self) -> Group:
        rare = self._controls(("staff",), "max_on_shift max_hours_per_week max_shifts_per_week")
        return Group(
            "Shrinkage and limits",
            ("staff",),
            self._controls(("staff",), "shrinkage min_servers"),
            [*rare, *self._controls(("costs",), "budget")],
            more="More limits",
        )

    def _team(self) -> Group:
        keys, rare = "name min_hours max_hours max_shifts", "shifts days_off_in_row max_days_in_row"
        tables = [each for key in ("people", "leave") for each in self._table(("roster", key))]
        return Group(
            "A team of named people",
            ("roster",),
            [*tables, *self._controls(("roster",), "rest")],
            groups=[self._entry(at, "contract", keys, rare) for at, _ in self._entries("contract")],
            note="With people and at least one contract, the plan says who works each shift.",
            adds=("contract",),
            noun="a contract",
            removal="Remove the team" if {"roster", "contract"} & set(self.keys) else "",
            is_optional=True,
        )

    def _upload(self, path: TablePath, **changes: Any) -> Control:
        shown = field(dotted(path), self.words, kind="file", **changes)
        name = str(value_at(self.keys, path) or "")
        now = f" The file is now {name}." if name else ""
        return Control(replace(shown, help=shown.help + now), path, name, "upload")

    def _table(self, path: TablePath) -> list[Control]:
        """Return the two ways to give a table: as a file, or as text, which shows a small file."""
        upload, text = self._upload(path), ""
        with contextlib.suppress(InputError, UnicodeError):
            if (file := self.work.file(upload.text)).stat().st_size <= _MAX_PASTED:
                text = file.read_text(encoding="utf-8-sig").strip("\n")
        columns = "name, contract, available" if path[-1] == "people" else "name, from, to"
        label, advice = f"Or paste the {path[-1]}", f"Start with a row of headers: {columns}."
        paste = Field(f"{upload.field.name}-text", label, advice, "lines")
        return [upload, Control(paste, path, "" if "\0" in text else text, "paste")]

    def _prices(self) -> Group:
        return Group(
            f"What lost and waiting {self.words.customers} cost",
            ("costs",),
            self._controls(("costs",), "abandon wait"),
            note="With these, service is weighed against its cost, and targets are optional.",
            is_optional=True,
        )

    def _method(self) -> Group:
        controls = [
            *self._controls(("forecast",), "volume_sd confidence repeat"),
            *self._controls(("model",), "carry_over"),
            *self._controls(("solver",), "time_limit"),
        ]
        return Group("Forecast error and method", ("model",), controls, is_optional=True)

    def _options(self, sections: list[Group]) -> Group:
        changeable = self._changeable(sections)
        options = [self._option(path, changeable) for path, _ in self._entries("option")]
        return Group(
            "Options to compare",
            ("option",),
            groups=options,
            note="Each option is today's settings with a few changes.",
            adds=("option",),
            noun="an option",
        )

    def _changeable(self, sections: list[Group]) -> dict[str, Field]:
        """Return the fields that an option may change, by the dotted keys that `set` takes."""
        found = {"forecast.scale": field("forecast.scale", self.words)}
        for group in (group for section in sections for group in section.walk()):
            table = group.table
            if table[0] in ("site", "model", "contract") or "breaks" in table:
                continue
            prefix = f"{group.title}: " if table[0] in ("targets", "shift", "hours") else ""
            if table[0] == "shift" and len(table) > 1:
                name = value_at(self.keys, (*table, "name")) or int(table[1]) + 1
                table, prefix = ("shift", str(name)), f"Shift {name}: "
            for each in (*group.controls, *group.rare):
                if each.role == "value" and each.path[-1] != "name":
                    key = dotted((*table, each.path[-1]) if table[0] == "shift" else each.path)
                    label = each.field.label
                    found[key] = replace(
                        each.field, label=label if label in prefix else prefix + label
                    )
        return found

    def _option(self, path: TablePath, changeable: Mapping[str, Field]) -> Group:
        group, name = self._entry(path, "option", "name cost"), dotted(path)
        changes: list[Control] = []
        for at, _ in _leaves(value_at(self.keys, (*path, "set")) or {}, (*path, "set"), set()):
            key = dotted(at[3:])
            known = changeable.get(key, Field(key, key))
            shown = replace(
                known,
                name=f"{name}.change-{len(changes)}",
                help="With this option. Empty it to drop the change.",
                settings=(key.rpartition(".")[2],),
            )
            if key in changeable and (control := self._control(at, shown)):
                changes.append(control)
        choices: Choices = [("", "Choose"), *((key, f.label) for key, f in changeable.items())]
        what = Field(f"{name}.what", "Also change" if changes else "What changes", "", "choice")
        new: list[tuple[Field, Role]] = [
            (replace(what, choices=choices), "new_key"),
            (Field(f"{name}.to", "To"), "new_value"),
        ]
        draft = self.work.drafts.get("settings", {})
        pair = [Control(f, (*path, "set"), draft.get(f.name, ""), role) for f, role in new]
        advice = "Without one, its shifts are planned afresh."
        schedule = self._upload((*path, "schedule"), label="A schedule of its own", help=advice)
        return replace(group, controls=[*group.controls, *changes, *pair], rare=[schedule])


def dotted(path: TablePath) -> str:
    """Return a path as the name of a field, such as `shift.0.length`."""
    return ".".join(map(str, path))


def group_id(table: TablePath) -> str:
    """Return the id in the page of a table's group."""
    return "part-" + "-".join(map(str, table))


def parsed(key: str, text: str) -> object:
    """Return text as a scenario writes it under a dotted key: a list, a number, text or None."""
    if _LIST_KEYS.fullmatch(key) and "," in text:
        return [part.strip() for part in text.split(",") if part.strip()] or text
    if key.rpartition(".")[2] not in _TEXT_KEYS and (found := _NUMBER.fullmatch(text)):
        return int(text) if found[1] else float(text)
    return text or None


def _as_text(key: str, value: object) -> str | None:
    """Return a value as one line of text, or None if that would not read back as the same."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and _LIST_KEYS.fullmatch(key):
        is_plain = all(isinstance(part, str) and "," not in part for part in value)
        return _as_text(key, ", ".join(value)) if is_plain else None
    if isinstance(value, str):
        return None if not value.strip() or re.search(r"[\r\n\0]", value) else value.strip()
    return str(value) if isinstance(value, int | float) else None


def _leaves(held: Any, path: TablePath, lists: set[TablePath]) -> Iterator[tuple[TablePath, Any]]:
    """Yield each value with its path. Only these `lists` are entered, and others are values."""
    if isinstance(held, Mapping):
        for key, value in held.items():
            yield from _leaves(value, (*path, key), lists)
    elif isinstance(held, list) and path in lists:
        for index, entry in enumerate(held):
            yield from _leaves(entry, (*path, index), lists)
    else:
        yield path, held


def _as_toml(value: object) -> str:
    line = tomlkit.array()
    line.append(value)
    return line.as_string()[1:-1]
