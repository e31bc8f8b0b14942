import pytest

from queueplan.web.server import listening, temporary_app


@pytest.fixture
def app():
    """A fresh app, whose jobs and folder are gone after the test."""
    with temporary_app() as app:
        yield app


@pytest.fixture
def client(app):
    """A test client, which raises an unexpected error instead of showing a page for it."""
    app.testing = True
    return app.test_client()


@pytest.fixture
def server(app):
    """The address of `app` on a free port of loopback, such as http://127.0.0.1:41234."""
    with listening(app, 0) as address:
        yield address


@pytest.fixture
def page(server, watched):
    """A Playwright page on `server`: `page.goto("/")` opens the first screen.

    The test fails if `page.problems` holds a console error or an outside request at its end.
    Chromium logs any status from 400 up as an error, so a test that expects one clears the list.
    """
    with watched(server) as page:
        yield page
        assert page.problems == []
