"""Builds the files that `fit` writes, among them a scenario that `plan` runs as it is.

The scenario is written as text, because its comments mark each value as measured or assumed. It
ends with a checksum, by which a later `fit` tells whether the user has edited it.
"""

import math
import zlib
from collections.abc import Iterator

import numpy as np

from .. import formatting
from ..clock import DAY, WEEKDAYS, time_of_day
from ..fitting.history import Flags
from ..fitting.opening_hours import open_intervals, runs_of
from ..fitting.week import UsualWeek
from ..inputs.question import MAX_SERVICE_CV
from ..results.fit import Fit
from .csv import to_csv
from .decision_files import REPORT
from .files import SUMMARY, Files
from .text.fit import week_basis

FORECAST, SCENARIO = "forecast.csv", "scenario.toml"
FIT_FILES = (FORECAST, SCENARIO, REPORT, SUMMARY)

_HOUR = 3600
_MAX_SERVICE_TIME_SD = 0.5  # that a scenario takes
_HEADER = """\
# Written by queueplan fit. The volumes, and what is marked "measured", come from your data.
# The wages, shifts and targets are ASSUMED: put in your own before you trust a plan's cost."""
_CHECKSUM_LABEL = "\n\n# Once you edit this file, fit will not replace it. Checksum: "
_ABANDONMENT_TARGETS = """\
[targets.day]                # ASSUMED
max_abandon = "5%"

[targets.interval]           # ASSUMED
max_abandon = "15%\""""
_SERVICE_LEVEL_TARGETS = """\
[targets.day]                # ASSUMED
service_level = "80%"
within = "20s"

[targets.interval]           # ASSUMED
service_level = "50%"
within = "20s\""""
# By the staff that the availability refers to, so that no lost time is counted twice.
_STAFF = {
    None: """\
[staff]
shrinkage = "0%"             # ASSUMED: nobody is absent, in training or on a break""",
    "column": """\
# The availability refers to the people in your history's column of staff, and so does a plan.
# It already includes all the time that they lost while that column counted them. If the column
# counts people who are on a break, give the shifts no breaks, or these would count twice.
[staff]
shrinkage = "0%"             # add only what that column leaves out, such as absence""",
    "log": """\
# The availability refers to the agents whom your log shows to be present, and so does a plan.
# It already includes their pauses of up to 15 minutes, so do not add those again. It leaves out
# longer breaks and absence: add each once, as a shift's breaks or as shrinkage.
[staff]
shrinkage = "0%"             # ASSUMED: nobody is absent, in training or on a long break""",
}


def fit_files(result: Fit) -> Files:
    """Return the contents of each file, by name. The result must have a forecast."""
    assert result.forecast is not None
    return {
        FORECAST: to_csv(result.forecast),
        SCENARIO: _scenario_text(result),
        REPORT: result.to_html().encode(),
        SUMMARY: result.to_json(),
    }


def _scenario_text(fit: Fit) -> str:
    week = fit.week
    assert week  # no files are written without a forecast
    is_open = open_intervals(week)
    # The week repeats if the site is ever open on both sides of midnight.
    repeat = bool((is_open[:, -1] & np.roll(is_open[:, 0], -1)).any())
    tables = [
        _HEADER,
        *_site_tables(fit),
        "\n".join(_forecast_lines(fit, week, repeat)),
        "\n".join(_hours_lines(week, is_open)),
        "\n".join(_queue_lines(fit)),
        _SERVICE_LEVEL_TARGETS if fit.patience is None else _ABANDONMENT_TARGETS,
        _STAFF[fit.staff_basis],
        *_shift_tables(
            [len(run) * week.interval for run in runs_of(is_open.ravel(), cyclic=repeat)]
        ),
    ]
    return _with_checksum("\n\n".join(tables))


def is_as_written(text: str) -> bool:
    """Return whether `fit` wrote this scenario, and nobody has edited it since."""
    return text == _with_checksum(text.rpartition(_CHECKSUM_LABEL)[0])


def _with_checksum(body: str) -> str:
    return f"{body}{_CHECKSUM_LABEL}{zlib.crc32(body.encode()):08x}\n"


def _commented(setting: str, comment: str) -> str:
    return f"{setting:<28} # {comment}"


def _site_tables(fit: Fit) -> Iterator[str]:
    """Yield the [site] table, if a kind or a currency was given."""
    given = {"kind": fit.site.kind, "currency": fit.site.currency}
    if lines := [f'{key} = "{value}"' for key, value in given.items() if value]:
        yield "\n".join(["[site]", *lines])


def _forecast_lines(fit: Fit, week: UsualWeek, repeat: bool) -> Iterator[str]:
    yield "[forecast]"
    mean = week_basis(fit) if week.weeks > 1 else "the volumes as seen"
    yield _commented(f'file = "{FORECAST}"', mean)
    if week.volume_sd:
        error = "measured: the error in a day's volume, beyond chance"
        yield _commented(f'volume_sd = "{min(week.volume_sd, 1):.1%}"', error)
    if (drift := fit.service_time_sd or 0) >= 0.001:
        error = "measured: the error in a day's service time, beyond chance"
        yield _commented(f'service_time_sd = "{min(drift, _MAX_SERVICE_TIME_SD):.1%}"', error)
    if repeat:
        yield _commented("repeat = true", "open through midnight: the last night covers the first")


def _hours_lines(week: UsualWeek, is_open: Flags) -> Iterator[str]:
    yield _commented("[hours]", "guessed from when customers came: check them")
    for name, day in zip(WEEKDAYS if len(is_open) > 1 else ["default"], is_open, strict=True):
        ends = [(run[0], run[-1] + 1) for run in runs_of(day, cyclic=False)]
        spans = ["-".join(_clock_time(int(end) * week.interval) for end in pair) for pair in ends]
        yield f'{name} = "{", ".join(spans) or "closed"}"'


def _clock_time(second: int) -> str:
    return "24:00" if second == DAY else time_of_day(second)


def _queue_lines(fit: Fit) -> Iterator[str]:
    yield "[queue]"
    if fit.service_time is None:
        assumed = formatting.length(round(fit.assumed["service_time"]))
        yield _commented(f'service_time = "{assumed}"', "ASSUMED: the data have none")
    elif fit.availability is None:
        yield _commented(f"service_time = {_toml_duration(fit.service_time)}", "measured")
    else:
        yield f"# The service time is measured by time of day, and is a column of {FORECAST}."
    yield from _shape_lines(fit)
    if fit.availability is not None:
        share = f'availability = "{fit.availability:.1%}"'
        yield _commented(share, "measured: see [staff] for what it includes")
    yield from _patience_lines(fit)
    if fit.abandoned:
        yield "# A phone system's volumes already include redials, so add no redial to these."


def _shape_lines(fit: Fit) -> Iterator[str]:
    if fit.service_shape and fit.service_cv is not None:
        spread = f'service_cv = "{min(fit.service_cv, MAX_SERVICE_CV):.0%}"'
        yield _commented(spread, "measured: the standard deviation over the mean")
        yield _commented(f'service_shape = "{fit.service_shape}"', "measured; plans are simulated")


def _patience_lines(fit: Fit) -> Iterator[str]:
    if len(fit.stages) > 1 and (fit.patience is not None or fit.balked):
        yield from _stage_lines(fit)
    elif guess := fit.assumed.get("patience"):
        reason = "ASSUMED: the data lack the waits of those who gave up"
        yield _commented(f"patience = {_toml_duration(guess)}", reason)
    elif fit.patience is None and fit.balked:
        yield "# Nobody gave up after waiting in the data, so nobody does here."
    elif fit.patience is None and fit.abandoned:
        yield "# ASSUMED: nobody gives up. Some did, but their patience could not be estimated."
    elif fit.patience is None and math.isnan(fit.stages["patience"][0]):
        yield "# ASSUMED: nobody gives up. The data do not say whether anybody did."
    elif fit.patience is None:
        yield "# Nobody gave up in the data, so nobody does here."
    else:
        yield _commented(f"patience = {_toml_duration(fit.patience)}", "measured")
    if fit.balked and len(fit.stages) == 1:
        balk = f'balk = "{fit.stages["balk"][0]:.1%}"'
        yield _commented(balk, "measured: of those who would have to wait")


def _stage_lines(fit: Fit) -> Iterator[str]:
    overall = _toml_duration(fit.patience or math.inf)
    yield _commented("stages = [", f"measured; as one stage, patience = {overall}")
    for stage in fit.stages.to_dict("records"):
        keys = [f"places = {stage['places']}"] if stage["places"] else []
        keys.append(f"patience = {_toml_duration(stage['patience'])}")
        if fit.balked:
            keys.append(f'balk = "{stage["balk"]:.1%}"')
        yield f"  {{ {', '.join(keys)} }},"
    yield "]"


def duration_text(seconds: float) -> str:
    """Return a measured duration as a scenario states it."""
    if seconds == math.inf:
        return "inf"
    return f"{seconds:.1f}s" if seconds >= 1 else f"{seconds:.2g}s"


def _toml_duration(seconds: float) -> str:
    return f'"{duration_text(seconds)}"'


def _shift_tables(openings: list[int]) -> Iterator[str]:
    """Yield assumed shifts for opening periods of these lengths, in seconds.

    Every shift fits the longest period, and at least one fits the shortest.
    """
    standard = {"full": (8 * _HOUR, 20), "half": (4 * _HOUR, 22)}
    shifts = {name: shift for name, shift in standard.items() if shift[0] <= max(openings)}
    if min(openings) < 4 * _HOUR:
        shifts["short"] = (min(openings), 24)
    for name, (length, wage) in shifts.items():
        lines = [f'name = "{name}"', f'length = "{formatting.length(length)}"']
        pay = _commented(f"wage = {wage}", "for each paid hour")
        yield "\n".join([_commented("[[shift]]", "ASSUMED"), *lines, pay])
