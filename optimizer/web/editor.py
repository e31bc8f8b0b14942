"""The routes that start a piece of work, show its settings, and save, open and close it."""

import io

from flask import Blueprint, abort, redirect, render_template, request, send_file, url_for
from flask.blueprints import BlueprintSetupState
from werkzeug import Response

from ..api.examples import EXAMPLES, TEAM_EXAMPLES
from ..errors import InputError
from ..reports.safe_names import safe_names
from ..vocabulary import read_site
from . import archive
from .calculations import OwnSchedule
from .fields import FORM, Field, respelt
from .settings_edits import Review, act, save
from .settings_form import SettingsForm, dotted
from .workspace import MAX_WORKSPACES, Workspace, Workspaces, workspace, workspaces

blueprint = Blueprint("editor", __name__)

_CHOSEN = Field(
    "files", "Files to open", "A saved zip, or a scenario (.toml) together with its files.", "file"
)
_TEXT = Field("text", "The scenario", "In TOML, as the command line reads it.", "lines")
_STALE = (
    "The shifts, contracts or options had changed since that page was shown, so they were left as "
    "they are now. The other settings were saved."
)


@blueprint.record_once
def _attach(state: BlueprintSetupState) -> None:
    state.app.extensions["workspaces"] = Workspaces(state.app.config["FOLDER"] / "work")


@blueprint.post("/work")
def start() -> Response | tuple[str, int]:
    """Start a piece of work from an `example`, or else an empty one for a `kind` of place."""
    example = request.form.get("example")
    if example and example not in (*EXAMPLES, *TEAM_EXAMPLES):
        abort(400, "There is no such example.")
    try:
        kind = read_site(kind=request.form.get("kind") or None).kind
        work = workspaces().create()
    except InputError as error:
        return _open_page({FORM: respelt(str(error))}), 400
    if example:
        work.load_example(example)
    else:
        work.update({"site.kind": kind})
    return _to_step(work, "plan" if example else "demand")


@blueprint.get("/work/<work_id>/settings")
def settings(work_id: str) -> str:
    """Show the settings, with whatever the library finds wrong in them."""
    work = workspace(work_id)
    with work.lock:
        form = SettingsForm(work)
        review = Review(form)
    added, is_saved = request.args.get("add", ""), "saved" in request.args
    errors = review.errors_outside(added)
    if not (is_saved or any(section.is_used for section in form.sections[1:])):
        errors = {}  # somebody who has only just come has made no mistake yet
    if refusal := work.drafts.pop("refusal", None):
        errors = {**errors, FORM: refusal}
    return render_template(
        "settings.html",
        work=work,
        form=form,
        review=review,
        errors=errors,
        is_saved=is_saved,
        focus=added or request.args.get("remove", ""),
        dotted=dotted,
    )


@blueprint.post("/work/<work_id>/settings")
def save_settings(work_id: str) -> Response:
    """Save the settings, right or wrong, and do what the pressed button asks for."""
    work, action = workspace(work_id), request.form.get("action", "")
    sent, uploads = request.form.to_dict(), request.files.to_dict()
    with work.lock:
        form = SettingsForm(work)
        if sent.get("shape", form.shape) != form.shape:
            work.drafts["refusal"], action = _STALE, ""
            lists = ("shift.", "contract.", "option.")
            sent = {name: text for name, text in sent.items() if not name.startswith(lists)}
            uploads = {name: file for name, file in uploads.items() if not name.startswith(lists)}
        try:
            save(form, sent, uploads)
            if part := act(form, action):
                return _to_step(work, f"settings?{action.split()[0]}={part}")
        except InputError as error:
            work.drafts["refusal"], action = work.plain(error), ""
        if action in ("demand", "files") or (
            action == "plan" and not Review(SettingsForm(work)).errors
        ):
            return _to_step(work, action)
    return _to_step(work, "settings?saved")


@blueprint.get("/work/<work_id>/files")
def files(work_id: str) -> str:
    """Show the work's files, ask for any that are missing, and offer to save or close it."""
    work = workspace(work_id)
    schedule = OwnSchedule.of(work)
    text, errors = work.drafts.get("text", (work.text(), {}))
    return render_template(
        "files.html",
        work=work,
        missing=[Field(f"file-{name}", name, kind="file") for name in work.missing_files()],
        schedule=schedule and archive.saved_name(schedule),
        check_command=schedule and archive.check_command(schedule),
        text_field=_TEXT,
        text=text,
        errors={**errors, FORM: work.drafts.pop("refusal", "")},
    )


@blueprint.post("/work/<work_id>/files")
def add_files(work_id: str) -> Response:
    """Store the files that were missing, each under the name that the scenario gives it."""
    work = workspace(work_id)
    try:
        for name in work.missing_files():
            if upload := request.files.get(f"file-{name}"):
                work.store(name, upload.read())
    except InputError as error:
        work.drafts["refusal"] = str(error)
    return _after_opening(work)


@blueprint.post("/work/<work_id>/text")
def save_text(work_id: str) -> Response:
    """Replace the scenario by the text that was sent, or keep that text beside its error."""
    work, text = workspace(work_id), request.form["text"]
    work.drafts.pop("text", None)
    if request.form.get("action") == "discard":
        return _to_step(work, "files")
    try:
        work.load(text.encode())
    except InputError as error:
        work.drafts["text"] = (text, {_TEXT.name: str(error).replace("`", "")})
        return _to_step(work, "files")
    return _after_opening(work)


@blueprint.get("/work/<work_id>/save")
def download(work_id: str) -> Response:
    """Send the scenario and its files as one zip."""
    work = workspace(work_id)
    (name,) = safe_names([work.site.name or "queueplan"])
    content = io.BytesIO(archive.zipped(work))
    return send_file(content, "application/zip", as_attachment=True, download_name=f"{name}.zip")


@blueprint.post("/work/<work_id>/close")
def close(work_id: str) -> Response:
    """Forget a piece of work, with its files and results."""
    workspaces().close(workspace(work_id))
    return redirect(url_for(".open_page"), 303)


@blueprint.get("/open")
def open_page() -> str:
    """Ask for saved work to open, and list the work that is open."""
    return _open_page({})


@blueprint.post("/open")
def open_files() -> Response | tuple[str, int]:
    """Open a zip, or a scenario with its files, as a new piece of work."""
    chosen = {file.filename or "": file.read() for file in request.files.getlist("files") if file}
    work = None
    try:
        work = workspaces().create()
        archive.open_into(work, chosen)
    except InputError as error:
        if work:
            workspaces().close(work)
        return _open_page({_CHOSEN.name: str(error).replace("`", "")}), 400
    return _after_opening(work)


def _open_page(errors: dict[str, str]) -> str:
    return render_template(
        "open.html", chosen=_CHOSEN, errors=errors, works=workspaces().all(), most=MAX_WORKSPACES
    )


def _after_opening(work: Workspace) -> Response:
    return _to_step(work, "files" if work.missing_files() else "settings")


def _to_step(work: Workspace, step: str) -> Response:
    return redirect(f"/work/{work.id}/{step}", 303)
