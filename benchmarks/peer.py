"""Run the peer, pyworkforce, in its own environment, since it needs a newer Python."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REQUIREMENT = "pyworkforce==0.5.4"
FOLDER = Path(__file__).resolve().parents[1] / ".venv-peer"


@dataclass(frozen=True)
class Peer:
    python: Path

    @classmethod
    def install(cls, interpreter: str | None = None, folder: Path = FOLDER) -> "Peer":
        """Make the environment, or use the one that is in `folder` already."""
        python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        if not python.exists():
            subprocess.run([_new_python(interpreter), "-m", "venv", folder], check=True)
        pip = [python, "-m", "pip", "--disable-pip-version-check"]
        subprocess.run([*pip, "install", "--quiet", REQUIREMENT], check=True, stdout=sys.stderr)
        return cls(python)

    def ask(self, script: Path, question: object) -> Any:
        """Run a script that reads JSON and prints JSON as its last line."""
        done = subprocess.run(
            [self.python, script],
            input=json.dumps(question),
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        )
        return json.loads(done.stdout.splitlines()[-1])


def _new_python(given: str | None) -> str:
    check = "import sys; sys.exit(sys.version_info < (3, 12))"
    for name in [given] if given else _candidates():
        found = shutil.which(name)
        if found and not subprocess.run([found, "-c", check], capture_output=True).returncode:
            return found
    raise SystemExit(f"{REQUIREMENT} needs Python 3.12 or later: name one with --python.")


def _candidates() -> Iterator[str]:
    yield from (sys.executable, "python3.12", "python3.13", "python3.14", "python3")
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    yield from map(str, sorted(pyenv.glob("versions/3*/bin/python")))
