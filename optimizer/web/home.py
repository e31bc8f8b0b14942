"""The first screen, and the style that all screens share with the reports."""

from dataclasses import dataclass
from importlib.resources import files

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug import Response

from ..api.examples import FIXED_EXAMPLES
from ..errors import InputError, TablePath
from ..vocabulary import read_site
from .fields import KINDS
from .workspace import workspaces

blueprint = Blueprint("home", __name__)


@dataclass(frozen=True)
class Decision:
    """Something to decide. `task` names a quick question, or what to do with the `example`."""

    task: str
    question: str
    detail: str
    example: str | None = None


_DECISIONS = {
    "call-centre": (
        Decision("staff", "How many agents do I need?", "To answer a busy hour's calls in time."),
        Decision("seats", "How long should the queue be?", "The places for callers on hold."),
        Decision("worth", "What is one more agent worth?", "The calls saved, against the cost."),
        Decision("plan", "Which shifts should I plan?", "With breaks and wages.", "call_centre"),
        Decision("plan", "Who works when?", "A rota for a named team.", "call_centre_team"),
        Decision("check", "Is my schedule good enough?", "Where it falls short.", "call_centre"),
        Decision("compare", "Which option is best?", "In money and service.", "call_centre"),
    ),
    "clinic": (
        Decision("staff", "How many clinicians do I need?", "To see walk-in patients in time."),
        Decision("seats", "How many seats in the waiting room?", "So that few leave unseen."),
        Decision("worth", "What is one more clinician worth?", "Or one more seat."),
        Decision("plan", "Which shifts should I plan?", "With their hours and wages.", "clinic"),
        Decision("plan", "Who works when?", "A rota for a named team.", "clinic_team"),
        Decision("check", "Is my schedule good enough?", "Where it falls short.", "clinic"),
        Decision("compare", "Which option is best?", "In money and service.", "clinic"),
    ),
    "restaurant": (
        Decision("staff", "How many tables do I need?", "To seat the guests of a busy hour."),
        Decision("seats", "How many waiting seats?", "So that few parties walk away."),
        Decision("worth", "What is one more table worth?", "Or one more waiting seat."),
        Decision("check", "Are my tables enough?", "When parties wait or leave.", "restaurant"),
        Decision("compare", "More tables, or more seats?", "In money and service.", "restaurant"),
    ),
}

# The examples with shifts have no [[option]] of their own to compare.
_OPTIONS = {
    "call_centre": {"name": "Answer 90% in time", "set": {"targets.day.service_level": "90%"}},
    "clinic": {"name": "Lose at most 2%", "set": {"targets.day.max_abandon": "2%"}},
}


@blueprint.get("/")
def first_screen() -> str:
    """Show what can be decided for a `kind` of place, and the work that is open."""
    try:
        kind = read_site(kind=request.args.get("kind") or None).kind or KINDS[0][0]
    except InputError:
        abort(404, "There is no such kind of place.")
    return render_template(
        "home.html", kind=kind, kinds=KINDS, decisions=_DECISIONS[kind], works=workspaces().all()
    )


@blueprint.post("/example/<example>")
def start_example(example: str) -> Response:
    """Start a piece of work from an example, and pass the form on to have its `kind` worked out."""
    task = request.form.get("kind")
    offered = {(each.example, each.task) for listed in _DECISIONS.values() for each in listed}
    if (example, task) not in offered:
        abort(404, "There is no such example.")
    try:
        work = workspaces().create()
    except InputError as error:
        abort(429, str(error))
    work.load_example(example)
    if task == "check" and example not in FIXED_EXAMPLES:
        name = f"{example}_schedule.csv"
        work.schedule = work.add_file(name, files("queueplan.configs").joinpath(name).read_bytes())
    if task == "compare" and example not in FIXED_EXAMPLES:
        option: dict[TablePath, object] = {
            ("option", 0, key): value for key, value in _OPTIONS[example].items()
        }
        work.update(option)
    return redirect(url_for("runs.start", work_id=work.id), 307)  # 307 has the form sent again


@blueprint.get("/page.css")
def report_style() -> Response:
    """Return the reports' style sheet, so that their tables and charts look the same here."""
    style = files("queueplan.reports.pages").joinpath("page.css").read_bytes()
    return Response(style, mimetype="text/css")
