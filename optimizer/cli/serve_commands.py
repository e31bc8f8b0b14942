"""The command that opens the app in a browser."""

import os
import signal
import sys
import tempfile
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError, rename_settings
from .command import BAD_INPUT

ScenarioToOpen = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO]", help="A TOML file, to work on a copy of it.")
]
Port = Annotated[
    int, typer.Option(min=0, max=65535, metavar="N", help="The port, or 0 for any free one.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]
_SECONDS_BETWEEN_LOOKS = 0.1


def serve(
    scenario: ScenarioToOpen = None, port: Port = 8750, no_browser: NoBrowser = False
) -> None:
    """Open queueplan in your browser, on this machine only.

    Example: queueplan serve
    """
    try:
        _serve_until_stopped(scenario, port, opens_browser=not no_browser)
    except InputError as error:
        message = rename_settings(f"Error: {error}", {"port": "--port"})
        print(message.replace("`", ""), file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None
    # Threads may still be inside compiled code, which can crash while Python takes itself apart.
    os._exit(0)


def _serve_until_stopped(scenario: Path | None, port: int, *, opens_browser: bool) -> None:
    """Serve the app until a signal asks for the end, and then clean up."""
    from ..web.server import first_path, listening, temporary_app
    from ..web.warm_up import warm_up

    is_stopped = _catch_stop_signals()
    with temporary_app() as app:
        path = first_path(app, scenario)
        with listening(app, port) as address:
            tempfile.tempdir = str(app.config["FOLDER"])  # so that libraries' files go with it
            print(f"queueplan is at {address}{path}")
            print("Keep this window open. Save your work, then press Ctrl-C to stop.", flush=True)
            if opens_browser:  # some browsers do not return until they are closed
                threading.Thread(target=webbrowser.open, args=[address + path], daemon=True).start()
            threading.Thread(target=warm_up, daemon=True).start()
            while not is_stopped():
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            with suppress(OSError):  # the window may be gone
                print("Stopping.", flush=True)


def _catch_stop_signals() -> Callable[[], bool]:
    """Return a function that says whether Ctrl-C, `kill` or the closing of the window has come.

    The signals raise nothing, so that a second Ctrl-C cannot cut the cleaning short.
    """
    caught: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, lambda received, _: caught.append(received))
    return lambda: bool(caught)
