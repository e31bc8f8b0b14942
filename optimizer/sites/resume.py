"""The record in a site's folder that tells whether its plan is still up to date."""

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
    """Return a hash of the version, the site's settings, its rows of the forecast and its team.

    The rows are hashed as they were understood, so it does not matter which file they came from.
    """
    problem, horizon = loaded.problem, loaded.problem.horizon
    rates = problem.demand.queue.service_rate if problem.has_queue else None
    arrays = (horizon.starts, horizon.wall, problem.volume, problem.requirement.servers, rates)
    parts = [
        queueplan.__version__,
        loaded.tables.model_dump(exclude=None if loaded.team else {"roster", "contract"}),
        (horizon.clock.kind, horizon.clock.zone is None, horizon.interval),
        *(values is not None and _hash(np.asarray(values).tobytes()) for values in arrays),
        *([asdict(loaded.team)] if loaded.team else []),
    ]
    return _hash(json.dumps(parts, sort_keys=True, default=_to_json_value).encode())


def with_record(files: Files, input_hash: str, row: Row) -> Files:
    """Return a plan's files plus the record, which has their hashes and the site's table row."""
    hashes = {name: _hash(as_bytes(content)) for name, content in files.items()}
    record = {"inputs": input_hash, "files": hashes, "row": asdict(row)}
    return {**files, RECORD: json.dumps(record, indent=2) + "\n"}


def resumable_row(folder: Path, input_hash: str) -> Row | None:
    """Return the site's row from an earlier run, or None if it must be planned again.

    The inputs and every file must be unchanged, and the search must have run to its end.
    """
    try:
        record = json.loads((folder / RECORD).read_bytes())
        row, files = Row(**record["row"]), record["files"]
        if record["inputs"] != input_hash or row.stopped or SUMMARY not in files:
            return None
        intact = all(_hash((folder / name).read_bytes()) == files[name] for name in files)
    except (OSError, ValueError, LookupError, TypeError):
        return None
    return replace(row, resumed=True) if intact else None


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _to_json_value(value: object) -> object:
    if isinstance(value, frozenset):
        return sorted(value)
    return value.tolist() if isinstance(value, np.ndarray) else str(value)
