"""Write docs/api.md from the docstrings of the public names in `queueplan` and `queueplan.models`.

Run `python docs/make_api.py` after changing a public name, signature or docstring.
"""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import queueplan
import queueplan.models

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """\
<!-- Made from the docstrings by `python docs/make_api.py`. Edit those, not this page. -->

# API reference

This page describes every public name. [The library](library.md) introduces them with examples."""

# The sections of a NumPy-style docstring that list names, each with an indented description.
_LIST_SECTIONS = {"Parameters", "Attributes", "Returns", "Yields", "Raises", "See Also"}


def render() -> str:
    """Return the whole page as Markdown."""
    return "\n\n".join([INTRODUCTION, *_module(queueplan), *_module(queueplan.models)]) + "\n"


def _module(module: ModuleType) -> Iterator[str]:
    """Yield the paragraphs on a module: an index, then its functions, then its classes."""
    members = {name: getattr(module, name) for name in module.__all__}
    names = sorted(members, key=lambda name: (inspect.isclass(members[name]), name))
    # The kind keeps apart the anchors of names that differ only in case, as `plan` and `Plan` do.
    kinds = {name: "class" if inspect.isclass(members[name]) else "function" for name in names}
    yield f"## {module.__name__}"
    yield ", ".join(f"[`{name}`](#{name.lower()}-{kinds[name]})" for name in names)
    for name in names:
        member = members[name]
        yield f"### {name} ({kinds[name]})"
        if inspect.isfunction(member) or re.search(r"^Parameters$", _doc(member), re.MULTILINE):
            call = textwrap.fill(_call(name, member), 100, subsequent_indent="    ")
            yield f"```text\n{call}\n```"
        yield from _sections(_doc(member))
        if inspect.isclass(member):
            yield from _bases(member, members)
        if inspect.isclass(member) and (methods := list(_methods(member))):
            yield from ("**Methods and properties**", "\n".join(methods))


def _doc(member: object) -> str:
    return inspect.cleandoc(member.__doc__ or "")


def _call(name: str, function: Callable[..., Any]) -> str:
    """Return a call's signature without annotations, since the docstring gives the types."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_")
    ]
    return f"{name}{inspect.Signature(parameters)}"


def _bases(cls: type, public: dict[str, object]) -> Iterator[str]:
    """Name each public base class, and list the attributes that an internal one documents."""
    for base in cls.__bases__:
        if base in public.values() or (base.__module__ == "builtins" and base is not object):
            yield f"This class extends `{base.__name__}`."
        elif "\nAttributes\n" in _doc(base):
            paragraphs = list(_sections(_doc(base)))
            yield f"**Attributes from `{base.__name__}`**"
            yield paragraphs[paragraphs.index("**Attributes**") + 1]


def _sections(docstring: str) -> Iterator[str]:
    """Yield the paragraphs of a NumPy-style docstring as Markdown."""
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    yield summary.strip()
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        yield f"**{title}**"
        if title in _LIST_SECTIONS:
            yield "\n".join(map(_entry, re.split(r"\n+(?=\S)", body.strip())))
        else:
            yield re.sub(
                r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", body.strip(), flags=re.MULTILINE
            )


def _entry(text: str) -> str:
    """Return "name : type" and its indented description as an item of a list."""
    heading, _, description = text.partition("\n")
    name, _, kind = heading.partition(" : ")
    label = f"`{name}` ({kind})" if kind else f"`{name}`"
    return _item(label, description)


def _item(label: str, description: str) -> str:
    return f"- {label}: {' '.join(description.split())}" if description else f"- {label}"


def _methods(cls: type) -> Iterator[str]:
    """Yield a list item for each documented method and property, including inherited ones."""
    fields = (
        {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else ()
    )
    members = {
        name: member
        for base in reversed(cls.__mro__)
        if base.__module__.startswith("queueplan")
        for name, member in vars(base).items()
        if not name.startswith("_") and name not in fields
    }
    for name, member in members.items():
        if isinstance(member, property | cached_property):
            label = name
        elif inspect.isroutine(member):
            label = _call(name, getattr(cls, name))
        else:
            continue
        if summary := re.split(r"\n\w[\w ]*\n-{3,}\n", _doc(member))[0]:
            yield _item(f"`{label}`", summary)


if __name__ == "__main__":
    PAGE.write_text(render(), "utf-8", newline="\n")
