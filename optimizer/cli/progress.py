"""Shows on standard error how a long search is going: as a progress bar, or as a log."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .. import formatting


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, float | None], None] | None]:
    """Show a progress bar and yield its callback, or yield None if there is no terminal.

    The callback takes the share of the work that is done and the best cost so far.
    """
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = (
        title,
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        "{task.description}",
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)

        def update(done: float, cost: float | None) -> None:
            best = None if cost is None else f"best so far {formatting.money(round(cost))}"
            bar.update(task, total=1 if done else None, completed=done, description=best)

        yield update


@contextmanager
def search_log() -> Iterator[None]:
    """Print the library's log of the search, in place of a progress bar."""
    logger, handler = logging.getLogger("queueplan"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
