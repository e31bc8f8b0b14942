"""Writes what was sent from the settings step into the scenario, and finds what is wrong with it.

Only a field whose text has changed is written, so that all else stays as its author wrote it. It
is written even if it is wrong: the scenario then holds the mistake, and the next page shows it.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from werkzeug.datastructures import FileStorage

from ..errors import InfeasibleError, InputError, TablePath
from ..inputs.options import read_alternatives
from ..inputs.scenario import Scenario
from ..inputs.scenario.problem import load_problem
from ..inputs.scenario.tables import ScenarioTables, faults
from .fields import FORM, errors_by_field, respelt
from .settings_form import Control, SettingsForm, dotted, group_id, parsed
from .workspace import Workspace, free_name, upload_name, value_at

UserError = InputError | InfeasibleError

_HEADINGS = re.compile(r'^(\[\[?[\w.]+\]\]?(?: ".*?")?(?: \w+)*: )+')
_REWORDINGS = {
    r"`\w+` has a unit but (`\w+`) has none.*": r"\1 needs a unit, as in 3min.",
    r", or set \w+ in \[costs\]": "",
    r"This option changes nothing: .*": "This option changes nothing. Make it differ from today.",
    r"\[roster\] needs at least one \[\[contract.*": "The team needs a contract: add one.",
    r"\[\[contract\]\] needs a \[roster.*": "A contract needs `people`: upload or paste them.",
    r"`servers` under \[queue\] fixes the servers all day, and \[+(roster|shift).*": (
        "A fixed number of `servers` cannot go with shifts or a team: remove those, or empty this."
    ),
}
# The faults that name no table, but belong to one section.
_SECTIONS = {"[targets.interval], ": ("targets",), "The team needs": ("roster",)}
_TABLES = {
    "[[shift]]": "shift",
    "[[contract]]": "contract",
    "[[option]]": "option",
    "[roster]": "“A team of named people”",
    "[targets.interval], [targets.day] or [targets.overall]": "“Targets”",
    "[queue]": "“The queue”",
    "[staff]": "“Shrinkage and limits”",
    "[hours]": "“Opening hours”",
    "[forecast]": "“Demand”",
    " under [costs]": "",
}


def save(form: SettingsForm, sent: Mapping[str, str], uploads: Mapping[str, FileStorage]) -> None:
    """Write the fields that have changed, and then store any tables that were given."""
    changes: dict[TablePath, object] = {}
    unfinished: dict[str, str] = {}
    for control in form.controls:
        name = control.field.name
        text = sent.get(name, control.text).strip()
        if control.role == "value" and text != control.text:
            changes[control.path] = control.parsed(text)
        elif control.role == "new_key":
            partner = name.removesuffix("what") + "to"
            if (value := sent.get(partner, "").strip()) and text:
                changes[_change_path(form, control.path, text)] = parsed(text, value)
            else:
                unfinished |= {name: text, partner: value}
    form.work.drafts["settings"] = unfinished
    form.work.update(changes)
    for control in form.controls:
        _save_table(form.work, control, sent, uploads)


def _change_path(form: SettingsForm, table: TablePath, key: str) -> TablePath:
    """Return the place of an option's change, which may be there already as nested keys."""
    paths = (each.path for each in form.controls if each.path[:3] == table)
    return next((path for path in paths if dotted(path[3:]) == key), (*table, key))


def _save_table(
    work: Workspace, control: Control, sent: Mapping[str, str], uploads: Mapping[str, FileStorage]
) -> None:
    """Store a table that was uploaded or pasted. An upload wins over the text beside it."""
    upload = uploads.get(dotted(control.path))
    if control.role == "upload" and upload:
        name, content = upload_name(upload.filename or ""), upload.read()
    elif control.role == "paste" and not upload:
        text = sent.get(control.field.name, control.text).replace("\r\n", "\n").strip("\n")
        if text == control.text:
            return
        name, content = f"{control.path[-1]}.csv", f"{text}\n".encode()
    else:
        return
    own = value_at(work.read(), control.path)
    if control.role == "paste" and not content.strip():
        work.update({control.path: None})
    else:
        work.update({control.path: work.add_file(_free_name(work, name, own), content)})


def _free_name(work: Workspace, name: str, own: object) -> str:
    """Return a name that overwrites no file but the key's `own`, if nothing else uses that."""
    if own == name and work.text().count(name) == 1 and work.schedule != name:
        return name
    return free_name(name, work.files())


def act(form: SettingsForm, action: str) -> str:
    """Do what a button asks for, if the form has it, and return the id of the part to show."""
    work = form.work
    for group in form.groups:
        if group.adds and action == f"add {dotted(group.adds)}":
            entries = value_at(work.read(), group.adds)
            path = (*group.adds, len(entries) if isinstance(entries, list) else 0)
            work.update({(*path, key): value for key, value in _new_entry(work, path).items()})
            return group_id(path)
        if group.removal and action == f"remove {dotted(group.table)}":
            return _remove(work, group.table)
    for path, _ in form.kept():
        if action == f"remove {dotted(path)}":
            work.update({path: None})
    return ""


def _new_entry(work: Workspace, path: TablePath) -> dict[str, object]:
    """Return the keys that a new entry starts with: a name that is free, and a usual length."""
    if "breaks" in path:
        return {"length": "30min"}
    keys = work.read()
    names = [value_at(keys, (path[0], index, "name")) for index in range(int(path[1]))]
    free = (f"{path[0]} {number}" for number in range(len(names) + 1, 2 * len(names) + 2))
    return {"name": next(name for name in free if name not in names)}


def _remove(work: Workspace, table: TablePath) -> str:
    if table == ("roster",):
        work.update({"roster": None, "contract": None})
        return group_id(table)
    is_last = len(value_at(work.read(), table[:-1])) == 1
    work.update({table[:-1] if is_last else table: None})
    if table[0] == "option":  # what was half typed belongs to the options by their places
        work.drafts.pop("settings", None)
    return group_id(("roster",) if table[0] == "contract" else table[:-2] or table[:1])


def reworded(message: str) -> str:
    """Return a message, with any advice on writing a scenario file turned into advice on forms."""
    for pattern, words in _REWORDINGS.items():
        message = re.sub(pattern, words, message)
    return message


def with_sections(message: str) -> str:
    """Return a message that names the form's sections in place of the scenario's tables."""
    for table, words in _TABLES.items():
        message = message.replace(table, words)
    return message


def _reworded(error: UserError) -> UserError:
    """Return the error, with its message `reworded`."""
    error.args = (reworded(str(error)),)
    return error


class Review:
    """What the library says when it loads the scenario.

    `errors` are by the name of a field, the id of a group or `FORM`. Without a forecast, only the
    values that can be judged by themselves are checked.
    """

    def __init__(self, form: SettingsForm) -> None:
        self._form, self._work = form, form.work
        self._fields = [control.field for control in form.controls]
        self.errors: dict[str, str] = {}
        self.warnings: list[str] = []
        self.has_demand = value_at(form.keys, ("forecast", "file")) is not None
        keys = form.keys if self.has_demand else {**form.keys, "forecast": {"file": ""}}
        for error in faults(ScenarioTables, keys):
            self._place(error)
        if self.has_demand and not self.errors:
            self._load()
        self._note_unfinished_changes()

    def errors_outside(self, part: str) -> dict[str, str]:
        """Return the errors, less those of a group that was just added and is still blank."""
        groups = [group for group in self._form.groups if group.id == part]
        own = {each.field.name for group in groups for each in (*group.controls, *group.rare)}
        return {
            name: text for name, text in self.errors.items() if name not in (*own, part or None)
        }

    def _load(self) -> None:
        try:
            scenario = self._work.scenario()
            loaded = load_problem(scenario)
        except (InputError, InfeasibleError) as error:
            self._place(error)
            return
        self.warnings = [self._plain(respelt(each, self._fields)) for each in loaded.warnings]
        if scenario.option and (loaded.problem.shifts or loaded.problem.fixed_servers):
            for number, fault in self._faults_of_options(scenario):
                self._place_in_option(number, fault)

    def _faults_of_options(self, scenario: Scenario) -> Iterator[tuple[int, UserError]]:
        """Yield each option's fault. One at a time, as a fault names only the table it changes."""
        if (first := self._fault_of(scenario)) is None:
            return
        options = list(scenario.option or ())
        alone = (self._fault_of(replace(scenario, option=[each])) for each in options)
        found = [(number, error) for number, error in enumerate(alone) if error]
        yield from found or [(int(first.table[1]) if first.table else len(options) - 1, first)]

    def _fault_of(self, scenario: Scenario) -> UserError | None:
        try:
            read_alternatives(scenario, None, (), None)
        except (InputError, InfeasibleError) as error:
            return error
        return None

    def _place(self, error: UserError) -> None:
        """Put an error beside its field, or else beside the file or the group that it is about."""
        ((name, message),) = errors_by_field(_reworded(error), self._fields).items()
        uploads = (each for each in self._form.controls if each.role == "upload" and each.text)
        about = (each for each in uploads if str(self._work.folder / each.text) in str(error))
        if upload := next(about, None):
            name = upload.field.name
        elif section := next((at for text, at in _SECTIONS.items() if text in str(error)), None):
            name = group_id(section)
        elif error.file is None and not error.table:  # a fault of the forecast's file
            name = FORM
        elif name == FORM and any(group.table == error.table for group in self._form.groups):
            name = group_id(error.table)
        self.errors.setdefault(name, self._plain(message, is_placed=name != FORM))

    def _place_in_option(self, number: int, error: UserError) -> None:
        error = _reworded(error)
        controls = (each for each in self._form.controls if each.path[:2] == ("option", number))
        own = [each.field for each in controls if each.text or each.role == "new_key"]
        changes = [each for each in own if each.settings]
        candidates = own if error.table[:1] == ("option",) else changes
        named = [each for key in error.settings for each in candidates if each.sets(key)]
        what = next(each for each in own if each.name.endswith(".what"))
        if not changes:  # then only a schedule of its own can be at fault
            named += [each for each in own if each.kind == "file"]
        message = self._plain(respelt(str(error), [*named, *self._fields]), is_placed=True)
        self.errors.setdefault([*named, *changes, what][0].name, message)

    def _note_unfinished_changes(self) -> None:
        halves = [each for each in self._form.controls if each.role in ("new_key", "new_value")]
        for key, value in zip(halves[::2], halves[1::2], strict=True):
            if key.text:
                self.errors.pop(key.field.name, None)
                self.errors[value.field.name] = "Give the value that it has with this option."
            elif value.text:
                self.errors[key.field.name] = "Choose what is to have this value."

    def _plain(self, message: str, is_placed: bool = False) -> str:
        """Return a message in the page's words, without the heading that its place makes clear."""
        message = self._work.plain(message)
        if is_placed:
            message = _HEADINGS.sub("", message)
        return with_sections(message)
