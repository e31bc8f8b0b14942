"""A worker process: tasks come on standard input, and what is done leaves on standard output."""

import os
import pickle
import queue
import signal
import sys
import threading


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # HiGHS may print
    from .task import perform

    tasks: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    while True:
        pickle.dump(perform(*tasks.get()), replies)
        replies.flush()


def _listen(tasks: queue.SimpleQueue[tuple[str, bytes]]) -> None:
    """The input ends when the run does, even one that was killed, and then so does the search."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
