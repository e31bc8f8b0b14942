import pytest

SCENARIO = """
[forecast]
file = "{file}"
{queue}

[queue]
service_time = "4min"
patience = "3min"

[targets.interval]
max_abandon = "5%"

[model]
carry_over = false

[[shift]]
length = "1h"
wage = 20
"""


@pytest.fixture
def write_site(tmp_path):
    """Writes a scenario and its forecast. Volumes by queue make an export of several."""

    def write(name, volumes=30, queue=None, more=""):
        path = tmp_path / f"{name}.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        times = enumerate(["09:00", "09:30", "10:00", "10:30"])
        if isinstance(volumes, dict):
            lines = [f'{time},{v + at},"{q}"' for at, time in times for q, v in volumes.items()]
            lines, queue = ["start,volume,queue", *lines], queue or "*"
        else:
            lines = ["start,volume", *(f"{time},{volumes + at}" for at, time in times)]
        path.with_suffix(".csv").write_text("\n".join(lines), encoding="utf-8")
        keys = {"file": f"{path.stem}.csv", "queue": f'queue = "{queue}"' if queue else ""}
        path.write_text(SCENARIO.format(**keys) + more, encoding="utf-8")
        return path

    return write


@pytest.fixture
def contents():
    return lambda folder: {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }
