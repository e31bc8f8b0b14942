"""The command that opens the app in a browser."""

# A command's docstring is its help, so it is worded for users.

import signal
import time
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from ..errors import InputError, rename_settings
from .command import BAD_INPUT

Port = Annotated[
    int, typer.Option(min=0, max=65535, metavar="N", help="The port, or 0 for any free one.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


def serve(port: Port = 8750, no_browser: NoBrowser = False) -> None:
    """Open queueplan in your browser, on this machine only.

    Example: queueplan serve
    """
    from ..web.server import listening, temporary_app

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), temporary_app() as app, listening(app, port) as address:
            print(f"queueplan is at {address}/", flush=True)
            if not no_browser:
                webbrowser.open(address)
            while True:
                time.sleep(3600)
    except InputError as error:
        typer.echo(rename_settings(f"Error: {error}", {"port": "--port"}), err=True)
        raise typer.Exit(BAD_INPUT) from None
