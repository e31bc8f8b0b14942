"""The record in a site's folder that tells whether its plan is still good."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

import queueplan

from ..inputs.scenario.problem import LoadedScenario
from ..reports.files import SUMMARY, Files, as_bytes
from ..results.sites import Row

RECORD = ".resume.json"


def fingerprint(loaded: LoadedScenario) -> str:
    """Of the site's settings and its own rows as they were understood, wherever they came from."""
    problem, horizon = loaded.problem, loaded.problem.horizon
    rates = problem.demand.queue.service_rate if problem.has_queue else None
    arrays = (horizon.starts, horizon.wall, problem.volume, problem.requirement.servers, rates)
    parts = [
        queueplan.__version__,
        loaded.tables.model_dump(),
        (horizon.clock.kind, horizon.clock.zone is None, horizon.interval),
        *(values is not None and _hash(np.asarray(values).tobytes()) for values in arrays),
    ]
    return _hash(json.dumps(parts, sort_keys=True, default=_spelt).encode())


def with_record(files: Files, inputs: str, row: Row) -> Files:
    hashes = {name: _hash(as_bytes(content)) for name, content in files.items()}
    record = {"inputs": inputs, "files": hashes, "row": asdict(row)}
    return {**files, RECORD: json.dumps(record, indent=2) + "\n"}


def kept_row(folder: Path, inputs: str) -> Row | None:
    """None unless these inputs gave these very files, in a search that ran to its end."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        row, files = Row(**record["row"]), record["files"]
        if record["inputs"] != inputs or row.stopped or SUMMARY not in files:
            return None
        whole = all(_hash((folder / name).read_bytes()) == files[name] for name in files)
    except (OSError, ValueError, LookupError, TypeError):
        return None
    return replace(row, resumed=True) if whole else None


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _spelt(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray) else str(value)
