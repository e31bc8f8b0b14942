"""Checks that the installed app has the checkout's templates, and serves its pages and files."""

import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

SOURCE = Path(__file__).resolve().parent.parent / "optimizer" / "web"
INSTALLED = Path(str(files("queueplan.web")))


def names_in(folder: Path) -> set[str]:
    """Return the relative names of all the files under a folder."""
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


assert INSTALLED != SOURCE, "queueplan was imported from the checkout."
assert names_in(INSTALLED / "templates") == names_in(SOURCE / "templates")
fetch = build_opener(ProxyHandler({})).open
command = [sys.executable, "-m", "queueplan", "serve", "--port", "0", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        address = server.stdout.readline().split()[-1]
        assert b"<h1" in fetch(address).read()
        assert b"<h1" in fetch(f"{address}work", b"example=restaurant").read()
        for name in names_in(SOURCE / "static"):
            served = fetch(f"{address}static/{name}").read()
            assert served == (SOURCE / "static" / name).read_bytes(), name
    finally:
        server.terminate()
assert server.returncode == 0
