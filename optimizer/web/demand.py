"""The step that gets a forecast: uploaded, pasted or typed, or made from a history.

Every form's answer is a redirect to the step's page, which is drawn from the work and its `Draft`.
A history is read by a job, as a long one takes a while.
"""

import shutil
from dataclasses import dataclass, field, replace
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug import Response

from ..errors import InputError
from ..vocabulary import Words
from . import demand_grid as grid
from . import demand_sources as sources
from . import demand_view as view
from .demand_sources import Estimate, HistoryReading, Kind, Origin, Source
from .fields import FORM, Field, respelt
from .guards import MAX_UPLOAD_BYTES, MEGABYTE
from .jobs import Job, jobs
from .workspace import Workspace, value_at, workspace

blueprint = Blueprint("demand", __name__, url_prefix="/work/<work_id>/demand")

PASTED = "pasted.txt"
_SECONDS_TO_WAIT = 1  # for a history, so that a short one needs no second page
_FIELDS = {
    each.name: each
    for each in (
        Field(
            "file",
            "File",
            f"A CSV, text or Excel file of up to {MAX_UPLOAD_BYTES // MEGABYTE} MB.",
            "file",
        ),
        Field("pasted", "Cells", "Copy the table with its headings, and paste it here.", "lines"),
        Field("file_kind", "The file holds", kind="choice", choices=view.KINDS),
        Field("pasted_kind", "The cells hold", kind="choice", choices=view.KINDS),
        Field("table_kind", "This table is", kind="choice", choices=view.KINDS),
    )
}


@dataclass(eq=False)
class Draft:
    """What the step knows beyond the scenario. It is changed only under the work's lock."""

    typed: dict[str, str] = field(default_factory=dict)  # by the name of the field
    cells: grid.Cells | None = None
    errors: dict[str, str] = field(default_factory=dict)  # of the form that was sent last
    pending: Source | None = None  # a table that is being read, or could not be
    job: Job | None = None  # that reads the pending table
    history: HistoryReading | None = None  # from which a forecast was made last
    filled: list[Estimate] = field(default_factory=list)

    @property
    def is_reading(self) -> bool:
        """Whether a job is still reading the pending table."""
        return self.job is not None and not self.job.ended.is_set()


def _draft(work: Workspace) -> Draft:
    draft: Draft = work.drafts.setdefault("demand", Draft())
    return draft


@blueprint.get("")
def show(work_id: str) -> str:
    """Show how the forecast was read, any doubt about a new one, and the ways to give one."""
    work = workspace(work_id)
    with work.lock:
        draft, words = _draft(work), work.site.words
        errors, pending, is_reading = dict(draft.errors), draft.pending, draft.is_reading
        source, reading = None, None
        try:
            source, reading = _present(work)
        except InputError as error:
            errors.setdefault("file", respelt(work.plain(error)))
        form = None if is_reading or source is None else view.answers_form(source, words)
        if pending and not is_reading:
            doubt = _doubt_about(pending, words, errors)
            form, pending = (doubt, pending) if doubt else (form, None)
        return render_template(
            "demand.html",
            work=work,
            words=words,
            reading=reading,
            form=form,
            pending=pending,
            is_reading=is_reading,
            fields=_FIELDS,
            typed=draft.typed,
            errors=errors,
            grid=grid,
            cells=_cells(work),
            several=view.SEVERAL,
        )


def _doubt_about(pending: Source, words: Words, errors: dict[str, str]) -> view.AnswersForm | None:
    """Return the form for a table that could not be read, unless no answer could help.

    A fault that no answer is asked about goes into `errors`, beside the field that gave the table.
    """
    if pending.error is None:  # its job failed, and logged why
        pending.error = InputError(f"queueplan failed on {pending.path.name}: see its terminal.")
    form = view.answers_form(pending, words)
    if form.asked or pending.origin == "answers":
        return form
    errors.setdefault(pending.origin, form.errors.pop(FORM))
    return form if pending.choices and pending.origin != "grid" else None


def _present(work: Workspace) -> tuple[Source | None, view.Reading | None]:
    """Return the table behind the work's forecast, and how it was read if it could be."""
    source, words = sources.present_source(work), work.site.words
    if source is None:
        return None, None
    if history := _history_behind(work, source):
        filled = sources.still_filled(work, _draft(work).filled)
        return history.source, view.history_reading(history, filled, words)
    read = sources.read_as_forecast(source)
    return source, view.forecast_reading(source, read, words) if read else None


def _history_behind(work: Workspace, present: Source | None) -> HistoryReading | None:
    """Return the history that the present forecast was made from, unless it has been replaced."""
    history = _draft(work).history
    return history if history and present and present.path.read_bytes() == history.csv else None


def _cells(work: Workspace) -> grid.Cells:
    """Return what was typed in the grid, in this session or in work that was saved."""
    if (cells := _draft(work).cells) is not None:
        return cells
    return grid.from_table(work.file(grid.TYPED).read_bytes()) if grid.TYPED in work.files() else {}


@blueprint.post("/file")
def upload(work_id: str) -> Response:
    """Read an uploaded file."""
    work, file = workspace(work_id), request.files.get("file")
    kind = _remembered_kind(work, "file_kind")
    if file is None or not file.filename:
        return _refuse(work, {"file": "Choose a file first."})
    return _take(work, "file", kind, file.filename, file.read())


@blueprint.post("/pasted")
def paste(work_id: str) -> Response:
    """Read cells that were pasted from a spreadsheet."""
    work, text = workspace(work_id), request.form.get("pasted", "")
    _draft(work).typed["pasted"] = text
    kind = _remembered_kind(work, "pasted_kind")
    if not text.strip():
        return _refuse(work, {"pasted": "Paste some cells first."})
    return _take(work, "pasted", kind, PASTED, text.encode())


@blueprint.post("/grid")
def type_week(work_id: str) -> Response:
    """Read the week that was typed in the grid."""
    work = workspace(work_id)
    cells = _draft(work).cells = grid.typed_cells(request.form)
    if not cells:
        return _refuse(work, {"grid": "Type a number for at least one hour."})
    if errors := grid.cell_errors(cells):
        return _refuse(work, {**errors, "grid": " ".join(list(errors.values())[:3])})
    return _take(work, "grid", "forecast", grid.TYPED, grid.to_table(cells))


@blueprint.post("/answers")
def answer(work_id: str) -> Response:
    """Read the pending table, or else the present one, again with the user's answers."""
    work = workspace(work_id)
    with work.lock:
        draft = _draft(work)
        source = draft.pending
        if not request.form.get("is_pending"):
            try:
                source = _present(work)[0]
            except InputError:
                source = None
        if source is None or source.path.name != request.form.get("table") or draft.is_reading:
            message = "The table has changed since that page was shown, so look at it again."
            return _refuse(work, {FORM: message})
        if (kind := _kind("table_kind")) == source.kind:
            answers = _answers(work, source)
            source = replace(source, origin="answers", answers=answers, error=None)
        else:
            shared = {key: request.form.get(key) for key in ("sheet", "date_order", "queue")}
            answers = sources.first_answers(work, kind) | {k: v for k, v in shared.items() if v}
            source = Source(kind, source.path, "answers", answers)
    return _read(work, source)


def _answers(work: Workspace, source: Source) -> dict[str, Any]:
    """Return a source's answers, with those of the form in place of any that it showed."""
    answers = dict(source.answers)
    for each in view.answer_fields(source, work.site.words):
        text = request.form.get(each.name, "")
        value = text if each.kind == "choice" else text.strip()
        answers[each.name] = request.form.getlist(each.name) if each.name in view.SEVERAL else value
    return {key: value for key, value in answers.items() if value}


@blueprint.post("/discard")
def discard(work_id: str) -> Response:
    """Forget the pending table. A job that is reading it runs on, but changes nothing."""
    work = workspace(work_id)
    with work.lock:
        draft = _draft(work)
        draft.pending, draft.errors, draft.job = None, {}, None
        _remove_unused(work)
    return _to_page(work)


@blueprint.get("/status")
def status(work_id: str) -> dict[str, bool]:
    """Say whether a history is still being read."""
    return {"reading": _draft(workspace(work_id)).is_reading}


@blueprint.get("/report")
def report(work_id: str) -> str:
    """Show the report of the forecast that was made from a history."""
    history = _draft(workspace(work_id)).history or abort(404, "No history has been read.")
    coming, plain = history.coming, history.source.plain
    warnings = tuple(map(plain, coming.warnings))
    return replace(coming, history=plain(coming.history), warnings=warnings).to_html()


def _kind(name: str) -> Kind:
    return "history" if request.form.get(name) == "history" else "forecast"


def _remembered_kind(work: Workspace, name: str) -> Kind:
    kind = _draft(work).typed[name] = _kind(name)
    return kind


def _take(work: Workspace, origin: Origin, kind: Kind, name: str, content: bytes) -> Response:
    """Read a new table. A new version of the forecast's own file keeps the answers about it."""
    with work.lock:
        try:
            path = sources.staged(work, name, content)
        except InputError as error:
            return _refuse(work, {origin: str(error)})
        answers = sources.first_answers(work, kind)
        is_same = path.name == value_at(work.read(), ("forecast", "file"))
        if is_same and (origin, kind) == ("file", "forecast"):
            answers = sources.reading_keys(work)
        if origin == "grid":
            answers.pop("required_column", None)
        source = _draft(work).pending = Source(kind, path, origin, answers)
    return _read(work, source)


def _read(work: Workspace, source: Source) -> Response:
    """Make a source the pending one and read it. If it has no fault, it becomes the forecast."""
    with work.lock:
        draft = _draft(work)
        draft.pending, draft.errors, draft.job = source, {}, None
        try:
            if source.kind == "history":
                draft.job = _start_job(work, source)
            elif sources.read_as_forecast(source):
                sources.adopt_forecast(work, source)
                draft.pending = draft.history = None
        except InputError as error:  # a limit on files or jobs
            source.error = error
        _remove_unused(work)
        job = draft.job
    if job:
        job.ended.wait(_SECONDS_TO_WAIT)
    return _to_page(work)


def _start_job(work: Workspace, source: Source) -> Job:
    """Start to read a history, and forget earlier readings, which count towards the limit."""
    for job in jobs().of(work.id):
        if job.kind == "history" and job.ended.is_set():
            jobs().delete(job)
    return jobs().start(work.id, "history", lambda _: _read_history(work, source))


def _read_history(work: Workspace, source: Source) -> None:
    """Read a history and, if it is still the pending table, give the work what it shows."""
    reading = sources.read_as_history(source, work.site.kind)
    with work.lock:
        draft = _draft(work)
        if reading is None or draft.pending is not source:
            return
        try:
            sources.adopt_history(work, reading)
        except InputError as error:
            source.error = error
            return
        for estimate in sources.still_filled(work, draft.filled):  # those of an earlier reading
            work.update(estimate.replaced)
        draft.filled = sources.fill_estimates(work, reading.estimates)
        draft.history, draft.pending, draft.job = reading, None, None


def _remove_unused(work: Workspace) -> None:
    """Delete the tables that are neither pending nor the history behind the forecast."""
    draft = _draft(work)
    used = [draft.pending, draft.history and draft.history.source]
    for folder in work.root.glob("demand/*"):
        if not any(source and source.path.parent == folder for source in used):
            shutil.rmtree(folder, ignore_errors=True)


def _refuse(work: Workspace, errors: dict[str, str]) -> Response:
    """Show a form's errors, in place of that about any earlier file that was no table at all."""
    with work.lock:
        draft = _draft(work)
        draft.errors = errors
        if draft.pending and draft.pending.error and not draft.pending.choices:
            draft.pending = None
    return _to_page(work)


def _to_page(work: Workspace) -> Response:
    return redirect(url_for("demand.show", work_id=work.id), 303)
