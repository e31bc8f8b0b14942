"""The plan step, which starts jobs, shows their progress, and serves their reports and files."""

import io
import zipfile
from collections.abc import Mapping
from copy import copy
from functools import partial

from flask import Blueprint, abort, redirect, render_template, request, send_file, url_for
from flask.blueprints import BlueprintSetupState
from werkzeug import Response

from ..errors import InputError
from ..reports.decision_files import REPORT
from ..vocabulary import Site
from . import calculations
from .calculations import OwnSchedule, Snapshot, Written, failure_of, inputs_of, title_of
from .fields import FORM, Field, errors_by_field, field
from .jobs import MAX_KEPT, MAX_RUNNING, Job, Jobs, LimitError, jobs
from .lifetime import on_shutdown
from .workspace import Workspace, free_name, upload_name, workspace, workspaces

blueprint = Blueprint("runs", __name__, url_prefix="/work/<work_id>/plan")

_PASTED = "pasted-schedule.csv"
_TYPED = ("pasted", "staff_column", "where")
# What each download is called. Any other file goes by its name.
_DOWNLOADS = {
    "plan.xlsx": "Workbook",
    REPORT: "Report",
    "shifts.csv": "Shifts",
    "roster.csv": "Roster",
    "people.csv": "People",
    "intervals.csv": "Intervals",
    "options.csv": "Options",
    "frontier.csv": "Nearby choices",
    "summary.json": "Summary",
}


@blueprint.record_once
def _attach(state: BlueprintSetupState) -> None:
    state.app.extensions["jobs"] = store = Jobs(state.app.config["FOLDER"] / "jobs")
    on_shutdown(state.app, store.close)


@blueprint.teardown_app_request
def _drop_jobs_of_closed_work(_: BaseException | None) -> None:
    jobs().drop_orphans(lambda owner: workspaces().get(owner) is not None)


@blueprint.get("")
def step(work_id: str) -> str:
    """Show what can be worked out, and the results so far."""
    return _step_page(workspace(work_id))


@blueprint.post("")
def start(work_id: str) -> Response | tuple[str, int]:
    """Start the calculation that the form names as its `kind`."""
    work, kind = workspace(work_id), request.form.get("kind", "")
    offered = calculations.offered_kinds(work)
    try:
        if "pasted" in request.form:
            _keep_schedule(work)
        if kind not in offered:
            return _step_page(work, {FORM: "The settings have changed: choose again below."}), 409
        takes_schedule = "plan" in offered and (kind == "check" or "own" in request.form)
        schedule = OwnSchedule.of(work) if takes_schedule else None
        if takes_schedule and not schedule:
            raise InputError("Choose the file of your schedule, or paste it below.")
        snapshot = Snapshot.of(work, schedule)
        task = partial(calculations.calculate, snapshot)
        job = jobs().start(work.id, kind, task, snapshot.inputs)
    except LimitError as error:
        return _step_page(work, {FORM: str(error)}), 429
    except InputError as error:
        return _step_page(work, {"schedule": str(error)}), 422
    return _to_job(job)


@blueprint.get("/<job_id>")
def show(work_id: str, job_id: str) -> str | Response:
    """Show a job's progress, its result, or why it failed."""
    work, job = _find(work_id, job_id)
    if job is _schedule_in_doubt(work):
        return redirect(url_for(".step", work_id=work.id), 303)
    state = job.state  # read once, as the job may end at any moment
    files = job.result.files if state == "finished" else {}
    return render_template(
        "run.html",
        work=work,
        job=job,
        state=state,
        title=title_of(job, work.site.words),
        progress=_progress(job, work.site),
        failure=failure_of(job, work.site.words),
        is_stale=_is_stale(work, job),
        downloads={name: label for name, label in _DOWNLOADS.items() if name in files},
        calendars=[name for name in files if name.endswith(".ics")],
    )


@blueprint.get("/<job_id>/progress")
def progress(work_id: str, job_id: str) -> dict[str, object]:
    """Return a job's progress, for its page to poll."""
    work, job = _find(work_id, job_id)
    return {"ended": job.ended.is_set(), "done": job.done, "text": _progress(job, work.site)}


@blueprint.post("/<job_id>/stop")
def stop(work_id: str, job_id: str) -> Response:
    """Stop a job, which then keeps the best that it has."""
    _, job = _find(work_id, job_id)
    if not job.ended.is_set():
        job.cancel.set()
    return _to_job(job)


@blueprint.post("/<job_id>/delete")
def delete(work_id: str, job_id: str) -> Response | tuple[str, int]:
    """Delete a result and its files."""
    work, job = _find(work_id, job_id)
    try:
        jobs().delete(job)
    except InputError as error:
        return _step_page(work, {FORM: str(error)}), 409
    return redirect(url_for(".step", work_id=work.id), 303)


@blueprint.get("/<job_id>/report")
def report(work_id: str, job_id: str) -> Response:
    """Return a job's report as a page of its own."""
    return send_file(_written(work_id, job_id).files[REPORT])


@blueprint.get("/<job_id>/files/<path:name>")
def download(work_id: str, job_id: str, name: str) -> Response:
    """Return one of the files that a job wrote. The name is looked up, and never opened."""
    path = _written(work_id, job_id).files.get(name) or abort(404, "This result has no such file.")
    return send_file(path, as_attachment=True)


@blueprint.get("/<job_id>/results.zip")
def download_all(work_id: str, job_id: str) -> Response:
    """Return all the files that a job wrote."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, path in _written(work_id, job_id).files.items():
            archive.write(path, name)
    content.seek(0)
    return send_file(content, as_attachment=True, download_name="results.zip")


def _find(work_id: str, job_id: str) -> tuple[Workspace, Job]:
    work, job = workspace(work_id), jobs().find(work_id, job_id)
    if job is None or job.kind not in calculations.KINDS:
        abort(404, "This result is no longer kept. You can work it out again on the plan step.")
    return work, job


def _written(work_id: str, job_id: str) -> Written:
    written: Written | None = _find(work_id, job_id)[1].result
    return written or abort(404, "This calculation has written no files.")


def _to_job(job: Job) -> Response:
    return redirect(url_for(".show", work_id=job.owner, job_id=job.id), 303)


def _jobs_of(work: Workspace) -> list[Job]:
    return [job for job in jobs().of(work.id) if job.kind in calculations.KINDS]


def _step_page(work: Workspace, errors: Mapping[str, str] | None = None) -> str:
    """Return the step's page, with these errors or else any about the last schedule."""
    doubted, words = _schedule_in_doubt(work), work.site.words
    error = copy(doubted.error) if doubted else None
    fields = _schedule_fields(error.choices if isinstance(error, InputError) else {})
    if doubted and isinstance(error, InputError) and not errors:
        error.args = (calculations.plain(doubted, error),)
        found = errors_by_field(error, fields.values())
        errors = {name or "schedule": message for name, message in found.items()}
    return render_template(
        "plan.html",
        work=work,
        words=words,
        kinds=calculations.offered_kinds(work),
        has_options=bool(work.read().get("option")),
        schedule=OwnSchedule.of(work),
        fields=fields,
        typed=work.drafts.get("plan", {}),
        errors=errors or {},
        results=[(job, title_of(job, words), _status(work, job)) for job in _jobs_of(work)],
        elsewhere=[
            job
            for job in jobs().running()
            if job.owner != work.id and job.kind in calculations.KINDS
        ],
        max_running=MAX_RUNNING,
        max_kept=MAX_KEPT,
    )


def _schedule_fields(choices: Mapping[str, tuple[str, ...]]) -> dict[str, Field]:
    """Return the fields about a schedule, with a list of the columns if the reader gave one."""
    columns = [(name, name) for name in choices.get("staff_column", ())]
    fields = (
        field(
            "schedule",
            kind="file",
            help="A workbook or CSV file: a list of shifts, a grid of names by days, or the "
            "people on duty in each interval.",
        ),
        Field("pasted", "Or paste it", "Copy the cells with their headings.", "lines"),
        field("staff_column", choices=[("", "Work it out"), *columns] if columns else ()),
        field("where", kind="lines", help="One on each line, such as Site=North."),
    )
    return {each.name: each for each in fields}


def _keep_schedule(work: Workspace) -> None:
    """Keep what was typed about the schedule, and store its file, or else its pasted text."""
    typed = work.drafts["plan"] = {name: request.form.get(name, "") for name in _TYPED}
    upload = request.files.get("schedule")
    if upload and upload.filename:
        name, content = upload_name(upload.filename), upload.read()
    elif typed["pasted"].strip():
        name, content = _PASTED, typed["pasted"].encode()
    else:
        return
    # It must not replace the forecast or the team.
    work.schedule = work.add_file(free_name(name, work.named_files()), content)
    if upload:
        typed["pasted"] = ""


def _schedule_in_doubt(work: Workspace) -> Job | None:
    """Return the latest job, if it could not read the schedule that the form still has."""
    for job in _jobs_of(work)[:1]:
        failure = failure_of(job, work.site.words)
        is_shown = "plan" in calculations.offered_kinds(work)
        if failure and failure.step == "schedule" and is_shown and not _is_stale(work, job):
            return job
    return None


def _is_stale(work: Workspace, job: Job) -> bool:
    """Return whether the settings or the files have changed since a job started."""
    inputs = inputs_of(job)
    return Snapshot.of(work, inputs.schedule and OwnSchedule.of(work)).inputs != inputs


def _status(work: Workspace, job: Job) -> str:
    """Return a few words on how a job stands, for the list of results."""
    if (state := job.state) != "finished":
        return "no result" if state == "failed" else state
    status = "stopped early" if job.result.was_stopped else "finished"
    return status + (", and the settings have changed since" if _is_stale(work, job) else "")


def _progress(job: Job, site: Site) -> str:
    """Return the sentences that say how far a running job has got."""
    if job.cancel.is_set():
        return "Stopping, and writing up the best so far."
    text = f"Working: {job.done:.0%} done." if job.done >= 0.01 else "Working."
    if job.cost is None:
        return text
    subject = "The latest option's best cost" if job.kind == "compare" else "The best cost"
    return f"{text} {subject} so far is {site.money(round(job.cost))}."
