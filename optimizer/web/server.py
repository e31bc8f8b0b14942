"""Serves the app on loopback, and leaves nothing behind when it stops."""

import errno
import logging
import os
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.server import create_server

from ..errors import InputError
from .app import create_app
from .guards import LOOPBACK
from .lifetime import shut_down
from .local_copy import copy_scenario
from .workspace import workspaces

_THREADS = 8
_SECONDS_FOR_LAST_REQUESTS = 2


@contextmanager
def temporary_app() -> Iterator[Flask]:
    """Yield an app with a temporary folder, then stop its jobs and remove the folder."""
    with tempfile.TemporaryDirectory(prefix="queueplan-", ignore_cleanup_errors=True) as folder:
        app = create_app(Path(folder))
        try:
            yield app
        finally:
            shut_down(app)


def first_path(app: Flask, scenario: Path | None) -> str:
    """Return the path of the page to open: the first screen, or a copy of the given scenario."""
    if scenario is None:
        return "/"
    with app.app_context():
        work = workspaces().create()
    copy_scenario(scenario, work)
    return f"/work/{work.id}/plan"


@contextmanager
def listening(app: Flask, port: int) -> Iterator[str]:
    """Answer requests on other threads during the block, and yield the address, with no path.

    Port 0 means any free port.
    """
    logging.getLogger("waitress").setLevel(logging.ERROR)  # it warns whenever a request waits
    channels: dict[int, Any] = {}
    stopped = threading.Event()

    def answer() -> None:
        while not stopped.is_set():
            wasyncore.loop(timeout=1, map=channels, count=1)

    with _bound(port) as listener:
        server: Any = create_server(app, map=channels, sockets=[listener], threads=_THREADS)
        thread = threading.Thread(target=answer, daemon=True)
        thread.start()
        try:
            yield f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        finally:
            stopped.set()
            server.pull_trigger()
            thread.join()
            server.task_dispatcher.shutdown(timeout=_SECONDS_FOR_LAST_REQUESTS)
            wasyncore.close_all(channels)


def _bound(port: int) -> socket.socket:
    """Return a socket that listens on this port of loopback, or say why there can be none."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use, perhaps by queueplan in another window. "
                "Stop that program, or choose another number with `port`."
            ) from None
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. "
            "Choose another number with `port`."
        ) from None
