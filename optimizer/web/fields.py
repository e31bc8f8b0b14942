"""The fields of the app's forms, and the placing of the library's errors beside them.

A view builds its fields with `field`, and its template shows each with the macro of the same name
in `fields.html`. Values stay text, so the checks are the library's own.

>>> fields = [field("queue.service_time"), field("shift.0.length")]
>>> errors_by_field(InputError("`service_time` needs a unit."), fields)
{'queue.service_time': '“Mean service time” needs a unit.'}
"""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..errors import InfeasibleError, InputError, TablePath
from ..inputs.labels import label_and_help
from ..vocabulary import CURRENCIES, NEUTRAL, WORDS, Words, capitalized

FORM = ""  # the key of an error that belongs to no one field

Kind = Literal["text", "number", "date", "choice", "switch", "file", "lines"]
Choices = Sequence[tuple[str, str]]  # each value with its label

KINDS: Choices = tuple((kind, capitalized(kind.replace("-", " "))) for kind in WORDS)
_CHOICES: dict[str, Choices] = {
    "kind": (("", "Another kind"), *KINDS),
    "currency": (("", "None"), *((code, code) for code in CURRENCIES)),
    "date_order": (("", "Work it out"), ("dmy", "Day first"), ("mdy", "Month first")),
    "service_level_of": (
        ("", "All who arrive"),
        ("answered", "Those served"),
        ("removed", "Those who leave the queue"),
    ),
}
_SWITCHES = ("repeat", "observed", "carry_over", "simulate", "paid")
# A scenario's error starts with its table, such as `[[shift]] "Early" breaks 1: `.
_TABLE_HEADING = re.compile(r'\[\[?[\w.]+\]\]?(?: ".*?")?(?: \w+)*: ')


@dataclass(frozen=True)
class Field:
    """One control of a form.

    Its `name` is an argument such as `service_time`, or the path of a scenario's key such as
    `shift.0.length`. `settings` are further arguments that are worked out from it, so that their
    errors appear beside it too.
    """

    name: str
    label: str
    help: str = ""
    kind: Kind = "text"
    choices: Choices = ()
    settings: tuple[str, ...] = ()

    @property
    def id(self) -> str:
        """The control's id in the page."""
        return "field-" + re.sub(r"\W", "-", self.name)

    @property
    def table(self) -> TablePath:
        """The path of the scenario's table that holds the key. It is empty for an argument."""
        return tuple(int(step) if step.isdecimal() else step for step in self.name.split(".")[:-1])

    def sets(self, setting: str) -> bool:
        """Return whether the field gives the value of a setting that a message names."""
        return setting in (self.name.rpartition(".")[2], *self.settings)


def field(name: str, words: Words = NEUTRAL, **changes: Any) -> Field:
    """Return the field of an argument or a scenario's key, in a trade's words.

    `changes` replace attributes of the field. With `choices`, it becomes a list to choose from.
    """
    steps = [step for step in name.split(".") if not step.isdecimal()]
    choices = changes.get("choices", _CHOICES.get(steps[-1], ()))
    kind: Kind = "choice" if choices else "switch" if steps[-1] in _SWITCHES else "text"
    return replace(Field(name, *label_and_help(".".join(steps), words), kind, choices), **changes)


def errors_by_field(error: InputError | InfeasibleError, fields: Iterable[Field]) -> dict[str, str]:
    """Return the error's message in the labels' words, under the name of the field at fault.

    That is the first field that the message names, within the error's table if it has one. If
    there is none, the message is under `FORM`.
    """
    fields = list(fields)
    depth = len(error.table)
    near = [each for each in fields if not each.table or each.table[:depth] == error.table]
    near.sort(key=lambda each: each.table != error.table)
    at_fault = next((each for name in error.settings for each in near if each.sets(name)), None)
    message = str(error).removeprefix(f"{error.file}: ")
    if at_fault and (heading := _TABLE_HEADING.match(message)):
        message = message[heading.end() :]
    return {at_fault.name if at_fault else FORM: respelt(message, [*near, *fields])}


def respelt(message: str, fields: Iterable[Field] = ()) -> str:
    """Return a message or a warning with each backticked setting replaced by its label."""
    fields = list(fields)

    def label(found: re.Match[str]) -> str:
        own = next((each for each in fields if each.sets(found[1])), None)
        return f"“{own.label if own else field(found[1]).label}”"

    return re.sub(r"`([a-z]\w*)`", label, message).replace("`", "")


def command_line(command: str, settings: Iterable[tuple[str, str]]) -> str:
    """Return the command that has these settings as its options."""
    options = (f"--{name.replace('_', '-')} {_quoted(text)}" for name, text in settings)
    return " ".join(["queueplan", command, *options])


def _quoted(text: str) -> str:
    """Return text as one argument, in the double quotes that every shell knows if they suffice."""
    if re.fullmatch(r"[\w./%+:=-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
