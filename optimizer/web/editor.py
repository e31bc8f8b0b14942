"""The routes that start a piece of work, show its settings, and save and open it."""

from pathlib import Path

from flask import Blueprint, abort, redirect, request
from flask.blueprints import BlueprintSetupState
from werkzeug import Response

from ..api.examples import EXAMPLES, TEAM_EXAMPLES, write_example
from ..errors import InputError
from ..vocabulary import read_site
from .workspace import Workspace, Workspaces, workspaces

blueprint = Blueprint("editor", __name__)


@blueprint.record_once
def _attach(state: BlueprintSetupState) -> None:
    state.app.extensions["workspaces"] = Workspaces(state.app.config["FOLDER"] / "work")


@blueprint.post("/work")
def start() -> Response:
    """Start a piece of work from an `example`, or else an empty one for a `kind` of place."""
    example = request.form.get("example")
    if example and example not in (*EXAMPLES, *TEAM_EXAMPLES):
        abort(400, "There is no such example.")
    try:
        kind = read_site(kind=request.form.get("kind") or None).kind
        work = workspaces().create()
    except InputError as error:
        abort(400, str(error))
    if example:
        Path(write_example(example, work.folder).scenario or "").replace(work.path)
    else:
        work.update({"site.kind": kind})
    return _to_step(work, "plan" if example else "demand")


def _to_step(work: Workspace, step: str) -> Response:
    return redirect(f"/work/{work.id}/{step}", 303)
