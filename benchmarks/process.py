"""Time a whole command in a new process, as its user would run it."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

THIS_VERSION = (sys.executable, "-m", "queueplan")


@dataclass(frozen=True)
class Run:
    answer: dict[str, Any]
    seconds: float
    cpu_seconds: float
    gigabytes: float  # peak memory, which is never less than the parent process's


def run(*arguments: object, program: Sequence[object] = THIS_VERSION) -> Run:
    began = time.perf_counter()
    command = [*map(str, (*program, *arguments)), "--json"]
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        usage = os.wait4(child.pid, 0)[2]
        seconds = time.perf_counter() - began
        output.seek(0)
        answer = json.load(output)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return Run(answer, seconds, usage.ru_utime + usage.ru_stime, peak)
