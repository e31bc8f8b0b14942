"""Commands about shift plans."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import queueplan

from ..api.examples import EXAMPLES, write_example
from ..errors import Interrupted
from ..reports.digest import Digest
from .command import CANNOT_MEET, INTERRUPTED, Reply
from .options import OUT, Group, Values
from .progress import progress_bar


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path(),
    example: Annotated[
        str, typer.Option(metavar="NAME", help=f"One of {', '.join(EXAMPLES)}.")
    ] = EXAMPLES[0],
) -> Reply:
    """Write an example scenario and its forecast, to start from.

    Example: queueplan init my-site --example clinic
    """
    result = write_example(example, folder)
    decision = f"Wrote {result.scenario} and its made-up forecast, {result.forecast}."
    command = shlex.join(["queueplan", "plan", result.scenario, "--out", str(folder / "plan")])
    return Reply(result, lambda: f"{Digest(decision).text()}\nNext: {command}\n")


def plan(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A TOML file.")],
    answer: Annotated[Values, Group("Answer", (OUT,))],
) -> Reply:
    """The cheapest shifts that meet the targets.

    Example: queueplan plan call_centre.toml --out plan
    """
    from ..reports.plan_digests import plan_digest  # brings in pandas

    try:
        with progress_bar("Planning") as progress:
            result = queueplan.plan(scenario, progress=progress, **answer)
        code = CANNOT_MEET if result.status == "short" else 0
    except Interrupted as interrupted:
        result, code = interrupted.result, INTERRUPTED
    return Reply(result, lambda: plan_digest(result), [result.forecast], code)
