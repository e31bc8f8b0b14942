"""The `queueplan` command.

Nothing slow is imported at the top, because Ctrl-C there would end in a traceback.
"""

import atexit
import codecs
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    import typer

# Each command's panel in the help, and the module with the function of its name.
_COMMANDS = {
    "serve": ("In a browser", "serve_commands"),
    "evaluate": ("One queue", "queue_commands"),
    "staff": ("One queue", "queue_commands"),
    "seats": ("One queue", "queue_commands"),
    "patience": ("One queue", "queue_commands"),
    "max-load": ("One queue", "queue_commands"),
    "tradeoff": ("One queue", "queue_commands"),
    "init": ("Shift plans", "plan_commands"),
    "plan": ("Shift plans", "plan_commands"),
    "check": ("Shift plans", "plan_commands"),
    "replan": ("Shift plans", "replan_commands"),
    "frontier": ("Shift plans", "plan_commands"),
    "hiring": ("Shift plans", "plan_commands"),
    "compare": ("Shift plans", "compare_commands"),
    "fit": ("Your own data", "fit_commands"),
    "forecast": ("Your own data", "forecast_commands"),
    "validate": ("Your own data", "validate_commands"),
}
_OBJECTS_PER_COLLECTION = 100_000


def build_app(requested: str = "") -> "typer.Typer":
    """Build the app with only the requested command, or with all if there is no such command.

    Leaving out the other commands saves their imports, so the program starts sooner.
    """
    import typer

    from .command import as_command, root
    from .help import PlainCommand, PlainGroup

    app = typer.Typer(
        cls=PlainGroup,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback()(root)
    for name in [requested] if requested in _COMMANDS else _COMMANDS:
        panel, module = _COMMANDS[name]
        function = getattr(import_module(f".{module}", __package__), name.replace("-", "_"))
        command = function if name == "serve" else as_command(function)  # it has no reply to print
        app.command(name, cls=PlainCommand, rich_help_panel=panel)(command)
    return app


def main() -> None:
    """Run the command in `sys.argv`; Ctrl-C at any moment exits without a traceback."""
    try:
        with _exiting_on_interrupt():
            app = _start()
        app(prog_name="queueplan")
    except (Exception, KeyboardInterrupt) as error:
        if _is_interrupt(error):
            _exit_interrupted()
        raise


def _start() -> "typer.Typer":
    """Set up the process's encodings and hooks, and return the app."""
    if sys.getfilesystemencoding() == "ascii":
        _restart_in_utf8()
    from ..vocabulary import spell_symbols

    codecs.register_error("spell_symbols", spell_symbols)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                errors="spell_symbols"
            )  # names and currencies may not fit the console
    sys.unraisablehook = _report_unraisable
    # No matrix here is large enough for BLAS threads, which would spin on the planner's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so searching them for cycles only wastes time.
    gc.disable()
    app = build_app(sys.argv[1] if len(sys.argv) > 1 else "")
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)  # pandas and numba are still to be imported
    gc.enable()
    atexit.register(gc.freeze)  # or Python would search every object once more as it exits
    return app


def _restart_in_utf8() -> NoReturn:
    """Start again in Python's UTF-8 mode, which cannot be entered later, to allow any file name."""
    environment = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}
    os.execve(sys.executable, [sys.executable, "-P", "-m", "queueplan", *sys.argv[1:]], environment)


@contextmanager
def _exiting_on_interrupt() -> Iterator[None]:
    """Let Ctrl-C end the process at once, since an import may swallow a KeyboardInterrupt."""
    previous = signal.getsignal(signal.SIGINT)
    if previous is signal.default_int_handler:  # a job in the background ignores Ctrl-C
        signal.signal(signal.SIGINT, lambda *_: _exit_interrupted())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _is_interrupt(error: BaseException | None) -> bool:
    """Return whether Ctrl-C caused the error; a compiled library reports it as an ImportError."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _report_unraisable(unraisable: "sys.UnraisableHookArgs") -> None:
    """Act on a Ctrl-C that came in a finalizer, where Python would print it and go on."""
    if _is_interrupt(unraisable.exc_value):
        _exit_interrupted()
    sys.__unraisablehook__(unraisable)


def _exit_interrupted() -> NoReturn:
    print("Interrupted.", file=sys.stderr, flush=True)
    os._exit(128 + signal.SIGINT)
