"""What lasts as long as the server: its temporary folder, and the work to undo when it stops."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from flask import Flask, current_app
from flask.sansio.app import App


def attach(app: Flask, folder: Path) -> None:
    """Give a new app its folder, and a place for its shutdown hooks."""
    app.config["FOLDER"] = folder
    app.extensions["shutdown"] = ExitStack()


def server_folder() -> Path:
    """Return the current app's one temporary folder, which is removed when the server stops."""
    folder: Path = current_app.config["FOLDER"]
    return folder


def on_shutdown(app: App, hook: Callable[[], object]) -> None:
    """Call `hook` when the server stops, before its folder is removed.

    A hook must not return until its processes and threads have stopped writing there.
    """
    app.extensions["shutdown"].callback(hook)


def shut_down(app: Flask) -> None:
    """Call each of the app's shutdown hooks once, the latest first, even if one of them fails."""
    app.extensions["shutdown"].close()
