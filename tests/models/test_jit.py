"""The cache of machine code is outside the package, never stale, and never stops a run."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import queueplan.models

LOOP = """
from copied_models.jit import compiled
from copied_models.step import step

@compiled
def outer(x):
    return step(x)

print(outer(1.0), sum(outer.stats.cache_hits.values()))
"""
STEP = "from .jit import inner\n\n@inner\ndef step(x):\n    return x + {}\n"


@pytest.fixture
def package(tmp_path):
    """A loop that calls one in another file, beside a copy of the module that compiles them."""
    folder = tmp_path / "site" / "copied_models"
    folder.mkdir(parents=True)
    for name in ("jit.py", "stopwatch.py"):
        shutil.copy(Path(queueplan.models.__file__).with_name(name), folder)
    (folder / "__init__.py").touch()
    (folder / "step.py").write_text(STEP.format(1))
    (folder.parent / "loop.py").write_text(LOOP)
    return folder


def value_and_hits(package, cache):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", package.parent / "loop.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert done.stderr == ""
    return done.stdout.split()


@pytest.fixture
def run_in_process(package, monkeypatch, capfd):
    """Run the script in this process, to save importing numba. Each run reads the cache anew."""
    monkeypatch.syspath_prepend(package.parent)

    def run(cache):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
        runpy.run_path(str(package.parent / "loop.py"), run_name="__main__")
        output = capfd.readouterr()
        assert output.err == ""
        return output.out.split()

    yield run
    for name in ("copied_models", "copied_models.jit", "copied_models.step", "copied_models.used"):
        sys.modules.pop(name, None)


def test_code_is_reused_until_a_loop_that_it_calls_changes(package, tmp_path):
    assert value_and_hits(package, tmp_path / "cache") == ["2.0", "0"]
    assert value_and_hits(package, tmp_path / "cache") == ["2.0", "1"]
    (package / "step.py").write_text(STEP.format(5))
    assert value_and_hits(package, tmp_path / "cache") == ["6.0", "0"]
    assert {path.suffix for path in package.parent.rglob("*") if path.is_file()} == {".py"}


def test_only_a_subpackage_that_the_loop_imports_from_renews_it(run_in_process, package, tmp_path):
    for name in ("used", "other"):
        (package / name).mkdir()
        (package / name / "__init__.py").touch()
    (package.parent / "loop.py").write_text("from copied_models import used" + LOOP)
    run_in_process(tmp_path / "cache")
    (package / "other" / "__init__.py").write_text("X = 1")
    assert run_in_process(tmp_path / "cache") == ["2.0", "1"]
    (package / "used" / "__init__.py").write_text("X = 1")
    assert run_in_process(tmp_path / "cache") == ["2.0", "0"]


@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_replaced(run_in_process, tmp_path):
    run_in_process(tmp_path / "cache")
    (file,) = (tmp_path / "cache").iterdir()
    whole = file.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        file.write_bytes(damaged)
        assert run_in_process(tmp_path / "cache") == ["2.0", "0"]
    assert run_in_process(tmp_path / "cache") == ["2.0", "1"]


@pytest.mark.filterwarnings("error")
def test_a_cache_that_cannot_be_written_only_costs_time(run_in_process, tmp_path):
    (tmp_path / "a file").touch()
    assert run_in_process(tmp_path / "a file" / "cache") == ["2.0", "0"]
