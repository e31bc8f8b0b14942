"""Hands the sites to the workers a few at a time, and writes each plan as it comes back."""

import contextlib
import os
import pickle
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError, Interrupted
from ..inputs import units
from ..inputs.scenario import ScenarioGiven
from ..planning.search.stopping import ProgressCallback
from ..reports.files import SUMMARY, check_folder, claimed, write_files
from ..reports.plan_files import PLAN_FILES, SITES_FILES, sites_files
from ..results.plan import Plan
from ..results.sites import Row, Sites, build_sites
from .cluster import cluster_workers
from .listing import ManyGiven, Site, list_sites
from .resume import fingerprint, kept_row, with_record
from .task import Done, Planner, Task, WorkerLost, failure
from .workers import Workers, local_workers

MAX_JOBS = 256


@dataclass(frozen=True)
class Options:
    out: Path | None
    jobs: object
    cluster: str | None
    resume: bool
    progress: ProgressCallback | None


def plan_sites(given: ScenarioGiven | ManyGiven, planner: Planner, options: Options) -> Sites:
    out, hired = options.out, _workers(options)
    if options.resume and out is None:
        raise InputError("To resume, give the `out` folder of the earlier run.")
    sites = list_sites(given)
    if out is not None:
        check_folder(out, SITES_FILES, {path for site in sites for path in site.inputs})
    with contextlib.ExitStack() as held:
        workers = held.enter_context(hired)
        # The old table goes first: it would not describe the folders once one has changed.
        write = None if out is None else held.enter_context(claimed(out, withdrawn=SITES_FILES))
        result = _Run(sites, planner, options).on(workers)
        if write:
            write(sites_files(result))
    if result.status == "interrupted":
        raise Interrupted(result)
    return result


def _workers(options: Options) -> contextlib.AbstractContextManager[Workers]:
    if options.cluster is not None:
        if options.jobs is not None:
            raise InputError("Give `jobs` for this machine or `cluster`, not both.")
        if not isinstance(options.cluster, str) or not options.cluster.strip():
            raise InputError("`cluster` must be an address, such as tcp://127.0.0.1:8786.")
        return cluster_workers(options.cluster)
    given = 1 if options.jobs is None else options.jobs
    if not (jobs := int(units.count(units.amount(given, "jobs"), "jobs", most=MAX_JOBS))):
        raise InputError("`jobs` must be 1 or more.")
    return local_workers(jobs)


class _Run:
    def __init__(self, sites: Sequence[Site], planner: Planner, options: Options) -> None:
        self._sites, self._planner, self._options = sites, planner, options
        self._rows: dict[str, Row] = {}
        self._plans: dict[str, Plan] = {}
        self._running: dict[Future[bytes], tuple[Site, str]] = {}  # with its fingerprint
        self._inputs: defaultdict[str, set[Path]] = defaultdict(set)  # by their folder
        for path in {path for site in sites for path in site.inputs}:
            self._inputs[os.path.dirname(os.path.realpath(path))].add(path)

    def on(self, workers: Workers) -> Sites:
        left = Row(status="interrupted")
        try:
            self._work(workers)
        except KeyboardInterrupt:
            pass
        except WorkerLost as error:
            left = failure(error)
        rows = [self._rows.get(site.name) or self._named(site, left) for site in self._sites]
        return build_sites(rows, self._plans)

    def _work(self, workers: Workers) -> None:
        waiting = deque(self._sites)
        while waiting or self._running:
            if workers.room() > len(self._running) and waiting:
                self._start(waiting.popleft(), workers)
                patience = 0.0
            else:
                patience = 0.5
            if not self._running:
                time.sleep(patience)
            for future in wait(self._running, patience, FIRST_COMPLETED).done:
                self._finish(*self._running.pop(future), future)

    def _start(self, site: Site, workers: Workers) -> None:
        out = self._options.out
        try:
            loaded = site.load()
            inputs = fingerprint(loaded)
            if out is not None:
                folder = out / site.folder
                if self._options.resume and (row := kept_row(folder, inputs)):
                    self._note(site, replace(row, folder=site.folder))
                    return
                check_folder(folder, PLAN_FILES, self._inputs[os.path.realpath(folder)])
            future = workers.submit(Task(self._planner, loaded, wants_files=out is not None))
            self._running[future] = site, inputs
        except Exception as error:
            self._note(site, failure(error))

    def _finish(self, site: Site, inputs: str, future: Future[bytes]) -> None:
        out = self._options.out
        try:
            done: Done = pickle.loads(future.result())
            row = done.row
            if out is not None and done.files:
                write_files(out / site.folder, with_record(done.files, inputs, row))
                row = replace(row, folder=site.folder)
            if done.plan:
                self._plans[site.name] = done.plan
        except Exception as error:
            row = failure(error)
        self._note(site, row)

    def _note(self, site: Site, row: Row) -> None:
        self._rows[site.name] = self._named(site, row)
        if self._options.progress:
            self._options.progress(len(self._rows) / len(self._sites), None)

    def _named(self, site: Site, row: Row) -> Row:
        out = self._options.out
        if out is not None and not row.folder and os.path.exists(out / site.folder / SUMMARY):
            row = replace(row, warnings=f"{out / site.folder} still holds an earlier run's plan.")
        return replace(row, site=site.name)
