"""Pages in headless Chromium, which note their errors and cannot reach anything outside."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def chromium():
    """Yield the system's Chromium, or skip the test if it or Playwright is missing."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        no_names = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=program, args=[no_names])
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, home):
    """Yield a page whose `problems` list its errors, and its blocked requests outside `home`."""
    problems = []

    def note_error(message):
        if message.type == "error":
            problems.append(f"console: {message.text} ({message.location['url']})")

    def block(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    with browser.new_context(base_url=home) as context:
        context.on("console", note_error)
        context.on("weberror", lambda error: problems.append(f"script: {error.error}"))
        context.route(lambda url: not f"{url}/".startswith(f"{home}/"), block)
        page = context.new_page()
        page.problems = problems
        yield page
