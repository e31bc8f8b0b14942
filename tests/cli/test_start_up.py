"""The real process, in an ASCII locale and under Ctrl-C."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="It needs locales and signals")

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
SCENARIO = """
[forecast]
file = "données.csv"
queue = "*"
required_column = "required"

[[shift]]
length = "1h"
wage = 20
"""
# It does what the console script does, and is interrupted as one module is imported.
INTERRUPTED = """
import signal, sys

class Finalized:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

class Finder:
    def find_spec(self, name, *_):
        if name == module and how == "in a finalizer":
            Finalized()
        elif name == module:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as error:
                raise ImportError("initialization failed") from error

module, how, sys.argv[1:] = *sys.argv[1:], ["plan", "absent.toml"]
sys.meta_path.insert(0, Finder())
from queueplan.cli.main import main
main()
"""


def python(*arguments, folder=None, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, cwd=folder, env=os.environ | environment)


@pytest.fixture
def site(tmp_path):
    (tmp_path / "données.csv").write_text(
        "start,required,queue\n09:00,1,東京\n10:00,2,東京\n", "utf-8"
    )
    for name in ("café.toml", "cafe.toml"):
        (tmp_path / name).write_text(SCENARIO, "utf-8")
    return tmp_path


def test_any_file_name_works_in_an_ascii_locale(site):
    done = python("-m", "queueplan", "plan", "café.toml", "--out", "été", folder=site, **ASCII)
    assert (done.returncode, done.stdout.isascii()) == (0, True), done.stderr
    assert (site / "été" / "東京" / "plan.xlsx").exists()


def test_the_library_explains_a_name_that_the_locale_cannot_hold(site):
    done = python("-c", "import queueplan; queueplan.plan('cafe.toml')", folder=site, **ASCII)
    assert b"InputError" in done.stderr.splitlines()[-1]
    assert b"PYTHONUTF8=1" in done.stderr


@pytest.mark.parametrize("module", ["typer", "numpy", "pandas"])
@pytest.mark.parametrize("how", ["as an ImportError", "in a finalizer"])
def test_ctrl_c_during_an_import_is_no_traceback(module, how):
    done = python("-c", INTERRUPTED, module, how)
    assert (done.returncode, done.stderr) == (130, b"Interrupted.\n")
