"""Time the app's quick answers, against a warm server that this starts on loopback."""

import json
import statistics
import time
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

from tables import print_table

from queueplan.web.server import listening, temporary_app

RUNS = 5
CASES = {
    "Call centre, exact": {"kind": "call-centre"},
    "Clinic, exact, with patience from its losses": {"kind": "clinic", "known": "losses"},
    "Restaurant with regular meals, simulated": {"kind": "restaurant", "known": "patience"},
    "The same, with patience from its losses": {"kind": "restaurant"},
}
QUESTIONS = ("staff", "seats", "worth")


def timed(address: str, path: str) -> tuple[float, float]:
    """Return the elapsed and the CPU seconds of one request for an answer with its charts."""
    began, cpu_began = time.perf_counter(), time.process_time()
    connection = HTTPConnection(urlsplit(address).netloc)
    connection.request("GET", path)
    reply = json.load(connection.getresponse())
    connection.close()
    if reply["errors"]:
        raise SystemExit(f"{path} has no answer: {reply['errors']}")
    return time.perf_counter() - began, time.process_time() - cpu_began


def cell(address: str, question: str, values: dict[str, str]) -> str:
    path = f"/quick/{question}/answer?{urlencode(values)}"
    timed(address, path)
    runs = [timed(address, path) for _ in range(RUNS)]
    elapsed, cpu = (1000 * statistics.median(each) for each in zip(*runs, strict=True))
    return f"{elapsed:,.0f} ms ({cpu:,.0f})"


def main() -> None:
    with temporary_app() as app, listening(app, 0) as address:
        print_table(
            ["Example", *map(str.capitalize, QUESTIONS)],
            (
                [name, *(cell(address, question, values) for question in QUESTIONS)]
                for name, values in CASES.items()
            ),
        )


if __name__ == "__main__":
    main()
