"""Puts the app's screens together."""

from pathlib import Path

from flask import Flask

from . import demand, editor, error_pages, guards, home, lifetime, quick, runs


def create_app(folder: Path) -> Flask:
    """Return the app, which keeps all its files under `folder`.

    The caller ends it with `lifetime.shut_down`, and then removes the folder.
    """
    app = Flask(__name__)
    lifetime.attach(app, folder)
    guards.install(app)
    error_pages.install(app)
    for screen in (home, quick, demand, editor, runs):
        app.register_blueprint(screen.blueprint)
    # Browsers ask for an icon unbidden, and log an error if there is none.
    app.add_url_rule("/favicon.ico", "icon", lambda: ("", 204))
    return app
