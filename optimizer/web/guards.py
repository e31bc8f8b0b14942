"""Keeps other sites away from the app, and limits what a request may send.

Any page in the user's browser can send requests to loopback. The Host header gives away one that
has pointed its own name there (DNS rebinding), and Origin and Sec-Fetch-Site give away the rest.
"""

from flask import Flask, Response, abort, request

LOOPBACK = "127.0.0.1"
MEGABYTE = 1_000_000
MAX_UPLOAD_BYTES = 50 * MEGABYTE
MAX_FORM_FIELDS = 20_000

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # a report is one file, with its styles inside
    "img-src 'self' data:",
    "connect-src 'self'",
    "frame-src 'self'",
    "frame-ancestors 'self'",
    "form-action 'self'",
    "base-uri 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With `no-referrer`, browsers would post the app's own forms with `Origin: null`.
    "Referrer-Policy": "same-origin",
}


def install(app: Flask) -> None:
    """Put the guards around every request to the app."""
    app.config.update(
        MAX_CONTENT_LENGTH=MAX_UPLOAD_BYTES,
        MAX_FORM_MEMORY_SIZE=MAX_UPLOAD_BYTES,  # a pasted table is as welcome as an uploaded one
        MAX_FORM_PARTS=MAX_FORM_FIELDS,
    )
    app.before_request(_refuse_other_sites)
    app.before_request(_refuse_large_uploads)
    app.after_request(_add_headers)


def _refuse_other_sites() -> None:
    """Refuse a request that was meant for another host, or that another site's page made."""
    port = request.environ["SERVER_PORT"]
    suffix = "" if port == "80" else f":{port}"
    host = request.headers.get("Host", "").lower()
    is_own_host = host in (f"{LOOPBACK}{suffix}", f"localhost{suffix}")
    is_own_origin = request.headers.get("Origin") in (None, f"http://{host}")
    is_own_page = request.headers.get("Sec-Fetch-Site") in (None, "none", "same-origin")
    if not (is_own_host and is_own_origin and (is_own_page or _is_followed_link())):
        message = f"queueplan answers only its own pages. Open http://{LOOPBACK}{suffix}/\n"
        abort(Response(message, 403, mimetype="text/plain"))


def _is_followed_link() -> bool:
    """Return whether the request opens a page in a tab, as a link to a question does."""
    return request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"


def _refuse_large_uploads() -> None:
    """Refuse too large a request before a screen has changed anything for it."""
    if (request.content_length or 0) > MAX_UPLOAD_BYTES:
        abort(413)


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
