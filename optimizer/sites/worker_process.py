"""A local worker process, which reads tasks on standard input and replies on standard output."""

import os
import pickle
import queue
import signal
import sys
import threading


def main() -> None:
    """Run pickled tasks one after another, until standard input closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # HiGHS may print
    from .task import run_task

    tasks: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    while True:
        pickle.dump(run_task(*tasks.get()), replies)
        replies.flush()


def _listen(tasks: queue.SimpleQueue[tuple[str, bytes]]) -> None:
    """Queue the tasks as they arrive, and end the process when the input closes.

    The input closes when the run ends, even if it was killed, so no search outlives its run.
    """
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
