"""The files that `fit` writes.

A fit as a commented scenario, which `plan` runs as it is.
"""

import math
import zlib
from collections.abc import Iterator

from .. import formatting
from ..clock import DAY, WEEKDAYS, time_of_day
from ..fitting.week import Flags, Week, open_intervals, runs_of
from ..results.fit import Fit
from ..results.json import to_json
from .csv import to_csv
from .decision_files import REPORT
from .files import SUMMARY, Files

FORECAST, SCENARIO = "forecast.csv", "scenario.toml"
FIT_FILES = (FORECAST, SCENARIO, REPORT, SUMMARY)


def fit_files(result: Fit) -> Files:
    from .pages.fit import fit_page  # brings in jinja2

    assert result.forecast is not None
    return {
        FORECAST: to_csv(result.forecast),
        SCENARIO: scenario_text(result),
        REPORT: fit_page(result).html(),
        SUMMARY: to_json(result),
    }


ASSUMED_SERVICE = "5min"

_HOUR = 3600
_HEAD = """\
# Written by queueplan fit. The volumes, and what is marked "measured", come from your data.
# The wages, shifts and targets are ASSUMED: put in your own before you trust a plan's cost."""
_SEAL = "\n\n# Once you edit this file, fit will not replace it. Checksum: "
_LOSS_TARGETS = """\
[targets.day]                # ASSUMED
max_abandon = "5%"

[targets.interval]           # ASSUMED
max_abandon = "15%\""""
_WAIT_TARGETS = """\
[targets.day]                # ASSUMED
service_level = "80%"
within = "20s"

[targets.interval]           # ASSUMED
service_level = "50%"
within = "20s\""""
_STAFF = """\
[staff]
shrinkage = "0%"             # ASSUMED: nobody is absent, in training or on a break"""


def scenario_text(fit: Fit) -> str:
    week = fit._week
    assert week  # no files are written without a forecast
    is_open = open_intervals(week)
    repeat = bool((is_open[:, -1] & _next_days(is_open)[:, 0]).any())
    tables = [
        _HEAD,
        "\n".join(_forecast(week, repeat)),
        "\n".join(_hours(week, is_open)),
        "\n".join(_queue(fit)),
        _WAIT_TARGETS if fit.patience is None else _LOSS_TARGETS,
        _STAFF,
        *_shifts([len(run) * week.interval for run in runs_of(is_open.ravel(), cyclic=repeat)]),
    ]
    return _sealed("\n\n".join(tables))


def is_as_written(text: str) -> bool:
    """Whether `scenario_text` made this, and nobody has edited it since."""
    return text == _sealed(text.rpartition(_SEAL)[0])


def _sealed(body: str) -> str:
    return f"{body}{_SEAL}{zlib.crc32(body.encode()):08x}\n"


def _next_days(is_open: Flags) -> Flags:
    return is_open[[*range(1, len(is_open)), 0]]


def _line(setting: str, comment: str) -> str:
    return f"{setting:<28} # {comment}"


def _forecast(week: Week, repeat: bool) -> Iterator[str]:
    yield "[forecast]"
    mean = f"the mean of the last {week.weeks} weeks" if week.weeks > 1 else "the volumes as seen"
    yield _line(f'file = "{FORECAST}"', mean)
    if week.volume_sd:
        error = "measured: the error in a day's volume, beyond chance"
        yield _line(f'volume_sd = "{min(week.volume_sd, 1):.1%}"', error)
    if repeat:
        yield _line("repeat = true", "open through midnight: the last night covers the first")


def _hours(week: Week, is_open: Flags) -> Iterator[str]:
    yield _line("[hours]", "guessed from when customers came: check them")
    for name, day in zip(WEEKDAYS if len(is_open) > 1 else ["default"], is_open, strict=True):
        ends = [(run[0], run[-1] + 1) for run in runs_of(day, cyclic=False)]
        spans = ["-".join(_time(int(end) * week.interval) for end in pair) for pair in ends]
        yield f'{name} = "{", ".join(spans) or "closed"}"'


def _time(second: int) -> str:
    return "24:00" if second == DAY else time_of_day(second)


def _queue(fit: Fit) -> Iterator[str]:
    yield "[queue]"
    if fit.service_time is None:
        yield _line(f'service_time = "{ASSUMED_SERVICE}"', "ASSUMED: the data have none")
    else:
        yield _line(f"service_time = {_seconds(fit.service_time)}", "measured")
    if fit.patience is None and fit.abandoned:
        yield "# ASSUMED: nobody gives up. Some did, but their patience could not be estimated."
    elif fit.patience is None:
        yield "# Nobody gave up in the data, so nobody does here."
    elif len(fit.stages) == 1:
        yield _line(f"patience = {_seconds(fit.patience)}", "measured")
    else:
        first, second = map(_seconds, fit.stages["patience"])
        yield _line("stages = [", f"measured; as one stage, patience = {_seconds(fit.patience)}")
        yield f"  {{ places = {fit.stages['places'][0]}, patience = {first} }},"
        yield f"  {{ patience = {second} }},"
        yield "]"


def _seconds(seconds: float) -> str:
    if seconds == math.inf:
        return '"inf"'
    return f'"{seconds:.1f}s"' if seconds >= 1 else f'"{seconds:.2g}s"'


def _shifts(openings: list[int]) -> Iterator[str]:
    """Each fits the longest opening, and one fits the shortest."""
    usual = {"full": (8 * _HOUR, 20), "half": (4 * _HOUR, 22)}
    shifts = {name: shift for name, shift in usual.items() if shift[0] <= max(openings)}
    if min(openings) < 4 * _HOUR:
        shifts["short"] = (min(openings), 24)
    for name, (length, wage) in shifts.items():
        lines = [f'name = "{name}"', f'length = "{formatting.length(length)}"']
        pay = _line(f"wage = {wage}", "for each paid hour")
        yield "\n".join([_line("[[shift]]", "ASSUMED"), *lines, pay])
