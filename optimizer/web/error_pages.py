"""Answers a request that failed with a plain page in the app's own layout."""

from flask import Flask, render_template
from werkzeug.exceptions import HTTPException

from .guards import MAX_FORM_FIELDS, MAX_UPLOAD_BYTES, MEGABYTE

_OTHERWISE = ("That did not work", "Go back, reload the page, and try again.")
_WORDS = {
    404: ("There is nothing here", "The address may be mistyped, or out of date."),
    405: ("This address only receives a form", "Go back to the form, and send it again."),
    413: (
        "That is too much to send at once",
        f"The limit is {MAX_UPLOAD_BYTES // MEGABYTE} MB and {MAX_FORM_FIELDS:,} fields, and "
        "nothing was changed. Go back and choose a smaller file. The command line reads larger "
        "ones.",
    ),
    500: (
        "Something went wrong in queueplan",
        "It is still running, so you can go back and carry on. The window in which you started it "
        "shows the details.",
    ),
}


def install(app: Flask) -> None:
    """Show these pages for every refusal, and for any unexpected error once Flask has logged it."""
    app.register_error_handler(HTTPException, _error_page)


def _error_page(error: HTTPException) -> tuple[str, int, list[tuple[str, str]]]:
    """Return the page for an error, with a screen's own explanation if it gave one to `abort`."""
    status = error.code or 500
    heading, advice = _WORDS.get(status, _OTHERWISE)
    if error.description != type(error).description:
        advice = str(error.description)
    page = render_template("error.html", heading=heading, advice=advice)
    return page, status, error.get_headers()
