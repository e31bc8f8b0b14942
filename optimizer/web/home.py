"""The first screen, and the style that all screens share with the reports."""

from importlib.resources import files

from flask import Blueprint, Response

blueprint = Blueprint("home", __name__)


@blueprint.get("/page.css")
def report_style() -> Response:
    """Return the reports' style sheet, so that their tables and charts look the same here."""
    style = files("queueplan.reports.pages").joinpath("page.css").read_bytes()
    return Response(style, mimetype="text/css")
