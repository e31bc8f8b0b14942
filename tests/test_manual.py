"""The manual's commands and code run and print what it shows, and its links lead somewhere.

A `console` block holds commands and perhaps their output. A `python` block is executed. A block
that opens with "csv NAME" is saved under that name for the page's later blocks to read.
"""

import contextlib
import re
import runpy
from pathlib import Path

import pytest

from support import ROOT
from support.cli import run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RUNNABLE = [page for page in PAGES if re.search("```(console|python)", page.read_text("utf-8"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def links(page):
    """Return the file and the anchor of each link to another part of the project."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    """Return the anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_commands(block):
    for session in block.replace("\\\n", "").split("$ queueplan ")[1:]:
        command, _, shown = session.partition("\n")
        result = run(command)
        if shown.strip():
            assert (result.stdout or result.stderr).split() == shown.split(), command
        else:
            assert result.exit_code == 0, result.stderr


@pytest.mark.parametrize("page", RUNNABLE, ids=page_id)
def test_a_page_runs_as_written(page, tmp_path):
    names = {}
    with contextlib.chdir(tmp_path):
        for language, file_name, block in BLOCK.findall(page.read_text("utf-8")):
            if file_name:
                Path(file_name).write_text(block, "utf-8")
            elif language == "python":
                exec(block, names)
            elif language == "console":
                run_commands(block)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_to_a_file_and_a_heading(page):
    assert [target for target, _ in links(page) if not target.exists()] == []
    assert [
        (to, anchor) for to, anchor in links(page) if anchor and anchor not in anchors(to)
    ] == []


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert set(others) <= {target for target, _ in links(readme)}


def test_the_api_reference_matches_the_docstrings():
    script = runpy.run_path(str(ROOT / "docs/make_api.py"))
    up_to_date = script["PAGE"].read_text("utf-8") == script["render"]()
    assert up_to_date, "docs/api.md is out of date. Remake it with: python docs/make_api.py"
