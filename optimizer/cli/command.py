"""Wraps a function as a Typer command, with shared options, printing and exit codes."""

import contextlib
import inspect
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Annotated, Any, get_args

import typer

import queueplan

from ..errors import InfeasibleError, InputError, rename_settings
from ..inputs.definitions import Group, Option
from ..reports.text.summary import Summary, wrapped
from ..results.json import to_json

BAD_INPUT, CANNOT_MEET, INTERRUPTED = 2, 3, 130

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, for programs.")]


@dataclass(frozen=True)
class Reply:
    """A command's output, before it is printed.

    Standard output gets `text()`, or `result` with --json. Standard error gets the `remarks` and
    the result's warnings.
    """

    result: Any
    text: Callable[[], Summary | str]
    remarks: list[str] = field(default_factory=list)
    exit_code: int = 0


def _print_version(asked: bool) -> None:
    if asked:
        print(f"queueplan {queueplan.__version__}")
        raise typer.Exit


def root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """From service targets to people, shifts, seats and cost."""


def as_command(function: Callable[..., Reply]) -> Callable[..., None]:
    """Return a function with the signature that Typer needs, which prints the reply.

    A parameter that is annotated with a `Group` is expanded into the group's options, and receives
    a dict of those that the user gave. Every command also gains --json.
    """
    parameters = inspect.signature(function).parameters
    groups = {
        name: metadata
        for name, parameter in parameters.items()
        for metadata in get_args(parameter.annotation)
        if isinstance(metadata, Group)
    }

    def run(as_json: bool, **arguments: Any) -> None:
        for name, group in groups.items():
            values = {
                option.name: arguments.pop(f"{name}_{option.name}") for option in group.options
            }
            arguments[name] = {key: value for key, value in values.items() if value is not None}
        raise typer.Exit(
            _run_and_print(lambda: function(**arguments), as_json, _spellings(groups.values()))
        )

    declared = [
        p.replace(kind=p.KEYWORD_ONLY) for name, p in parameters.items() if name not in groups
    ]
    grouped = [
        _parameter(name, group, option)
        for name, group in groups.items()
        for option in group.options
    ]
    json_flag = inspect.Parameter(
        "as_json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=AsJson
    )
    signature = inspect.Signature([*declared, *grouped, json_flag])
    run.__dict__["__signature__"] = signature
    run.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    run.__doc__ = function.__doc__
    return run


def _run_and_print(command: Callable[[], Reply], as_json: bool, spellings: dict[str, str]) -> int:
    """Run a command, print its reply or its error, and return the exit code."""

    def remark(message: str) -> None:
        # A log or a pipe gets each message as one line.
        text = rename_settings(message, spellings).replace("`", "")
        print(wrapped(text) if sys.stderr.isatty() else text, file=sys.stderr)

    try:
        reply = command()
    except (InputError, InfeasibleError) as error:
        remark(f"Error: {error}" if isinstance(error, InputError) else str(error))
        return BAD_INPUT if isinstance(error, InputError) else CANNOT_MEET
    except KeyboardInterrupt:
        remark("Interrupted.")
        return INTERRUPTED
    for message in (*reply.remarks, *(f"Warning: {text}" for text in reply.result.warnings)):
        remark(message)
    output = to_json(reply.result) if as_json else reply.text()
    try:
        print(output if isinstance(output, str) else output.text() + "\n", end="", flush=True)
    except BrokenPipeError:
        raise  # the reader has seen enough, and Typer ends quietly
    except OSError as error:
        remark(f"Error: Cannot write the answer: {error.strerror or error}.")
        with contextlib.suppress(OSError):
            sys.stdout.close()  # or Python would try again as it ends
        return BAD_INPUT
    return reply.exit_code


def _parameter(prefix: str, group: Group, option: Option) -> inspect.Parameter:
    """Return the parameter that declares one option of a group to Typer."""
    info = typer.Option(
        None,
        *option.flags,
        help=option.help,
        metavar=option.metavar or None,
        rich_help_panel=group.title,
    )
    return inspect.Parameter(
        f"{prefix}_{option.name}",
        inspect.Parameter.KEYWORD_ONLY,
        default=info,
        annotation=(list[str] if option.repeated else str if option.metavar else bool) | None,
    )


def _spellings(groups: Iterable[Group]) -> dict[str, str]:
    """Map each setting to the flag that the user typed for it, or else to its first flag."""
    typed = {word.partition("=")[0] for word in sys.argv}
    return {
        option.name: next((flag for flag in option.flags if flag in typed), option.flags[0])
        for group in groups
        for option in group.options
    }
