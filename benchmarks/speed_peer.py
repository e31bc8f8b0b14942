"""The peer's side of speed.py. It runs in the peer's environment, where times are in minutes."""

import json
import sys
import time

from pyworkforce.queuing import ErlangA, ErlangC


def staff(rate: float, service_time: float, question: dict[str, float]) -> dict[str, float]:
    queue = {
        "transactions": rate * 900,
        "interval": 15,
        "aht": service_time / 60,
        "asa": question["within"] / 60,
    }
    if "patience" not in question:
        return ErlangC(**queue).required_positions(question["service_level"])
    return ErlangA(**queue, patience=question["patience"] / 60).required_positions(
        question["service_level"], max_abandonment=question["max_abandon"]
    )


def main() -> None:
    question = json.load(sys.stdin)
    start = time.process_time()
    answers = [staff(rate, service_time, question) for rate, service_time in question["rows"]]
    reply = {
        "seconds": time.process_time() - start,
        "servers": [answer["raw_positions"] for answer in answers],
        "service_level": [answer["service_level"] for answer in answers],
    }
    print(json.dumps(reply))


if __name__ == "__main__":
    main()
