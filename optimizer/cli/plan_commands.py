"""The commands about shift plans: init, plan, check and frontier."""

# A command's docstring is its help, so it is worded for users.
# ruff: noqa: D401

import shlex
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import queueplan

from ..api.examples import EXAMPLES, FIXED_EXAMPLES, HISTORY, TEAM_EXAMPLES, write_example
from ..errors import InputError, Interrupted
from ..inputs.definitions import (
    HISTORY_COLUMNS,
    HISTORY_ROWS,
    OUT,
    SCHEDULE,
    STAFF_COLUMN,
    WHERE,
    Group,
    Option,
)
from ..reports.text.summary import Summary
from .command import BAD_INPUT, CANNOT_MEET, INTERRUPTED, Reply
from .options import Values
from .progress import progress_bar, search_log

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A TOML file.")]
ScenarioFiles = Annotated[
    list[Path], typer.Argument(metavar="SCENARIO", help="TOML files, or folders of them.")
]
_SITES_PANEL = "Many sites"
_WORKERS = (
    Option("jobs", "N", "How many sites to plan at once on this machine. Default: 1."),
    Option("cluster", "ADDRESS", "Plan them on this Dask scheduler's workers."),
)
Resume = Annotated[
    bool,
    typer.Option(
        "--resume",
        help="Keep the plans whose inputs have not changed.",
        rich_help_panel=_SITES_PANEL,
    ),
]
Verbose = Annotated[
    bool, typer.Option("--verbose", help="Log the steps of the search on standard error.")
]
_WRITE_MODEL = Option("write_model", "FILE", "Write the integer programme, as .lp or .mps.")
ACTUALS = Group(
    "What happened, and how to read it",
    (
        Option("actuals", "FILE", "A report or a log to compare with the plan.", repeated=True),
        *(
            replace(option, name=f"actuals_{option.name}", spellings=())
            for option in (*HISTORY_ROWS.options, *HISTORY_COLUMNS.options)
        ),
    ),
)
_RANGE = (
    Option(
        "vary",
        "RANGE",
        "A target or any numeric key, and its ends, such as day.max_abandon=1%..8%.",
    ),
    Option("steps", "N", "How many plans. Default: 8."),
)


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path(),
    example: Annotated[
        str,
        typer.Option(
            metavar="NAME", help=f"One of {', '.join([*EXAMPLES, *TEAM_EXAMPLES])} or {HISTORY}."
        ),
    ] = EXAMPLES[0],
) -> Reply:
    """Write an example scenario and its forecast, or a history, to start from.

    Example: queueplan init my-site --example clinic
    """
    result = write_example(example, folder)
    if result.history:
        decision = (
            f"Wrote a made-up call centre's history, {result.history}, and the week that "
            f"followed it, {result.actuals}."
        )
        words = ["fit", result.history, "--out", str(folder / "fit")]
    else:
        decision = f"Wrote {result.scenario} and its made-up forecast, {result.forecast}."
        if result.people:
            decision += f" Its made-up team is in {result.people}, with leave in {result.leave}."
        verb = "compare" if example in FIXED_EXAMPLES else "plan"
        words = [verb, str(result.scenario), "--out", str(folder / verb)]
    command = shlex.join(["queueplan", *words])
    return Reply(result, lambda: f"{Summary(decision).text()}\nNext: {command}\n")


def plan(
    scenarios: ScenarioFiles,
    output: Annotated[Values, Group("Answer", (OUT, _WRITE_MODEL))],
    sites: Annotated[Values, Group(_SITES_PANEL, _WORKERS)],
    resume: Resume = False,
    verbose: Verbose = False,
) -> Reply:
    """The cheapest shifts that meet the targets, for one site or many.

    Example: queueplan plan call_centre.toml --out plan
    """
    from ..reports.text.plan import plan_summary  # brings in pandas
    from ..reports.text.sites import site_failures, sites_summary
    from ..results.sites import Sites

    given = scenarios if len(scenarios) > 1 else scenarios[0]
    options = {**output, **sites, **({"resume": True} if resume else {})}
    if verbose and sites:
        raise InputError(
            "--verbose cannot show the steps of workers: leave out `jobs` and `cluster`."
        )
    try:
        with search_log() if verbose else progress_bar("Planning") as progress:
            result = queueplan.plan(given, progress=progress, **options)
        code = {"short": CANNOT_MEET, "failed": BAD_INPUT}.get(result.status, 0)
    except Interrupted as interrupted:
        result, code = interrupted.result, INTERRUPTED
    if isinstance(result, Sites):
        return Reply(result, lambda: sites_summary(result), site_failures(result), code)
    return Reply(result, lambda: plan_summary(result), [result.forecast], code)


def check(
    scenario: ScenarioFile,
    schedule: Annotated[Values, Group("The schedule", (SCHEDULE, WHERE, STAFF_COLUMN))],
    happened: Annotated[Values, ACTUALS],
    output: Annotated[Values, Group("Answer", (OUT,))],
) -> Reply:
    """The service that a schedule of yours delivers, and why real days differed.

    Example: queueplan check call_centre.toml --schedule plan/shifts.csv
    """
    from ..reports.text.plan import check_summary  # brings in pandas

    actuals = happened.pop("actuals", None)
    options = {name.removeprefix("actuals_"): value for name, value in happened.items()}
    with progress_bar("Comparing") if actuals else nullcontext() as progress:
        result = queueplan.check(
            scenario,
            actuals=actuals,
            actuals_options=options,
            progress=progress,
            **schedule,
            **output,
        )
    read = [result.forecast, result.schedule]
    read += [result.comparison.actuals] if result.comparison else []
    code = 0 if result.meets_targets and not result.breaches else CANNOT_MEET
    return Reply(result, lambda: check_summary(result), read, code)


def frontier(
    scenario: ScenarioFile,
    sweep: Annotated[Values, Group("The range", _RANGE)],
    output: Annotated[Values, Group("Answer", (OUT,))],
) -> Reply:
    """How the cost changes with a target or any other setting.

    Example: queueplan frontier call_centre.toml --vary day.max_abandon=1%..8% --out frontier
    """
    from ..reports.text.frontier import frontier_summary  # brings in pandas

    if "vary" not in sweep:
        raise InputError(
            "Give the target to `vary`, or any numeric key, such as day.max_abandon=1%..8%."
        )
    try:
        with progress_bar("Planning") as progress:
            result = queueplan.frontier(scenario, progress=progress, **sweep, **output)
        code = CANNOT_MEET if all(plan.status == "short" for plan in result.plans) else 0
    except Interrupted as interrupted:
        result, code = interrupted.result, INTERRUPTED
    return Reply(result, lambda: frontier_summary(result), [result.forecast], code)


def hiring(scenario: ScenarioFile, output: Annotated[Values, Group("Answer", (OUT,))]) -> Reply:
    """How many people to hire in each month.

    Example: queueplan hiring call_centre.toml --out hiring
    """
    from ..reports.text.hiring import hiring_summary  # brings in pandas

    with progress_bar("Planning each month") as progress:
        result = queueplan.hiring(scenario, progress=progress, **output)
    code = CANNOT_MEET if result.status == "short" else 0
    return Reply(result, lambda: hiring_summary(result), [result.forecast, result.volumes], code)
