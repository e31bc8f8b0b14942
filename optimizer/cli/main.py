"""The `queueplan` command."""

import gc
import io
import sys
from importlib import import_module
from typing import Annotated

import typer

import queueplan

# Each command's panel in the help, and the module with the function of its name.
_COMMANDS = {
    "evaluate": ("One queue", "queue_commands"),
    "staff": ("One queue", "queue_commands"),
    "seats": ("One queue", "decision_commands"),
    "patience": ("One queue", "decision_commands"),
    "max-load": ("One queue", "decision_commands"),
    "tradeoff": ("One queue", "decision_commands"),
    "init": ("Shift plans", "plan_commands"),
    "plan": ("Shift plans", "plan_commands"),
    "check": ("Shift plans", "plan_commands"),
    "frontier": ("Shift plans", "plan_commands"),
    "fit": ("Your own data", "fit_commands"),
}


def build_app(asked: str = "") -> typer.Typer:
    """Only the command asked for, which starts sooner; every command if that is none of them."""
    from .command import as_command  # brings in NumPy

    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback()(_queueplan)
    for name in [asked] if asked in _COMMANDS else _COMMANDS:
        panel, module = _COMMANDS[name]
        function = getattr(import_module(f".{module}", __package__), name.replace("-", "_"))
        app.command(name, rich_help_panel=panel)(as_command(function))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"queueplan {queueplan.__version__}")
        raise typer.Exit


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
    # Imports make many objects and no garbage, so searching them for cycles only wastes time.
    gc.disable()
    app = build_app(sys.argv[1] if len(sys.argv) > 1 else "")
    gc.freeze()
    gc.enable()
    app(prog_name="queueplan")
