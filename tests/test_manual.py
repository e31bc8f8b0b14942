"""The manual's commands and code run, and print what it shows."""

import contextlib
import re

import pytest

from support import ROOT
from support.cli import run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [page for page in PAGES if re.search("```(console|python)", page.read_text("utf-8"))]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_a_page_runs_as_written(page, tmp_path):
    names = {}
    blocks = re.findall(r"```(console|python)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    with contextlib.chdir(tmp_path):
        for language, block in blocks:
            if language == "python":
                exec(block, names)
                continue
            for session in block.replace("\\\n", "").split("$ queueplan ")[1:]:
                command, _, shown = session.partition("\n")
                result = run(command)
                if shown.strip():
                    assert (result.stdout or result.stderr).split() == shown.split(), command
                else:
                    assert result.exit_code == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
