"""The `queueplan` command."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import queueplan

from . import decision_commands, plan_commands, queue_commands
from .command import Reply, as_command

_COMMANDS: dict[str, tuple[Callable[..., Reply], ...]] = {
    "One queue": (
        queue_commands.evaluate,
        queue_commands.staff,
        decision_commands.seats,
        decision_commands.patience,
        decision_commands.max_load,
        decision_commands.tradeoff,
    ),
    "Shift plans": (plan_commands.init, plan_commands.plan),
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for _panel, _functions in _COMMANDS.items():
    for _function in _functions:
        app.command(_function.__name__.replace("_", "-"), rich_help_panel=_panel)(
            as_command(_function)
        )


def _print_version(asked: bool) -> None:
    if asked:
        print(f"queueplan {queueplan.__version__}")
        raise typer.Exit


@app.callback()
def _queueplan(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """From service targets to people, shifts, seats and cost."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # users' names may not fit the console
    app(prog_name="queueplan")
