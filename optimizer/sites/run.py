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
from ..planning.search.context import ProgressCallback
from ..reports.files import SUMMARY, check_folder, claimed, write_files
from ..reports.plan_files import SITES_FILES, plan_file_names, sites_files
from ..results.plan import Plan
from ..results.sites import Row, Sites, build_sites
from .cluster import cluster_workers
from .listing import ManyGiven, Site, list_sites
from .resume import fingerprint, resumable_row, with_record
from .task import Planner, SiteResult, SiteTask, WorkerLost, failure_row
from .workers import Workers, local_workers

MAX_JOBS = 256


@dataclass(frozen=True)
class RunOptions:
    """Where a run of many sites is carried out and written, as `queueplan.plan` was told."""

    out: Path | None
    jobs: object
    cluster: str | None
    resume: bool
    progress: ProgressCallback | None


def plan_sites(given: ScenarioGiven | ManyGiven, planner: Planner, options: RunOptions) -> Sites:
    """Plan every site with `planner`, and return the table of sites.

    A site that fails gets a row that says why. After Ctrl-C the table is still written, and is
    raised inside `Interrupted`.
    """
    out, pool = options.out, _worker_pool(options)
    if options.resume and out is None:
        raise InputError("To resume, give the `out` folder of the earlier run.")
    sites = list_sites(given)
    if out is not None:
        check_folder(out, SITES_FILES, {path for site in sites for path in site.inputs})
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(pool)
        # The old table goes first: it would not describe the folders once one has changed.
        write = None if out is None else stack.enter_context(claimed(out, withdrawn=SITES_FILES))
        result = _Run(sites, planner, options).execute(workers)
        if write:
            write(sites_files(result))
    if result.status == "interrupted":
        raise Interrupted(result)
    return result


def _worker_pool(options: RunOptions) -> contextlib.AbstractContextManager[Workers]:
    """Check `jobs` and `cluster`, and return a context manager that starts those workers."""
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
    """The state of one run: the sites in progress, and the rows and plans of those finished."""

    def __init__(self, sites: Sequence[Site], planner: Planner, options: RunOptions) -> None:
        self._sites, self._planner, self._options = sites, planner, options
        self._rows: dict[str, Row] = {}
        self._plans: dict[str, Plan] = {}
        self._running: dict[Future[bytes], tuple[Site, str]] = {}  # with its fingerprint
        self._inputs: defaultdict[str, set[Path]] = defaultdict(set)  # by their folder
        for path in {path for site in sites for path in site.inputs}:
            self._inputs[os.path.dirname(os.path.realpath(path))].add(path)

    def execute(self, workers: Workers) -> Sites:
        """Plan the sites until all are done, Ctrl-C is pressed, or no worker is left."""
        unfinished = Row(status="interrupted")
        try:
            self._plan_all(workers)
        except KeyboardInterrupt:
            pass
        except WorkerLost as error:
            unfinished = failure_row(error)
        rows = [
            self._rows.get(site.name) or self._labelled(site, unfinished) for site in self._sites
        ]
        return build_sites(rows, self._plans)

    def _plan_all(self, workers: Workers) -> None:
        """Keep the workers supplied with sites, and collect each result as it arrives."""
        waiting = deque(self._sites)
        while waiting or self._running:
            if workers.capacity() > len(self._running) and waiting:
                self._start(waiting.popleft(), workers)
                timeout = 0.0
            else:
                timeout = 0.5
            if not self._running:
                time.sleep(timeout)
            for future in wait(self._running, timeout, FIRST_COMPLETED).done:
                self._finish(*self._running.pop(future), future)

    def _start(self, site: Site, workers: Workers) -> None:
        """Load a site and submit it, unless it can be resumed or fails to load."""
        out = self._options.out
        try:
            loaded = site.load()
            input_hash = fingerprint(loaded)
            if out is not None:
                folder = out / site.folder
                if self._options.resume and (row := resumable_row(folder, input_hash)):
                    self._record(site, replace(row, folder=site.folder))
                    return
                inputs = self._inputs[os.path.realpath(folder)]
                check_folder(folder, plan_file_names(loaded), inputs)
            cores = workers.cores_each(len(self._sites))
            future = workers.submit(SiteTask(self._planner, loaded, out is not None, cores))
            self._running[future] = site, input_hash
        except Exception as error:
            self._record(site, failure_row(error))

    def _finish(self, site: Site, input_hash: str, future: Future[bytes]) -> None:
        """Write a finished site's files, or keep its plan, and record its row."""
        out = self._options.out
        try:
            result: SiteResult = pickle.loads(future.result())
            row = result.row
            if out is not None and result.files:
                write_files(out / site.folder, with_record(result.files, input_hash, row))
                row = replace(row, folder=site.folder)
            if result.plan:
                self._plans[site.name] = result.plan
        except Exception as error:
            row = failure_row(error)
        self._record(site, row)

    def _record(self, site: Site, row: Row) -> None:
        """Store a site's row, and report the progress."""
        self._rows[site.name] = self._labelled(site, row)
        if self._options.progress:
            self._options.progress(len(self._rows) / len(self._sites), None)

    def _labelled(self, site: Site, row: Row) -> Row:
        """Return the row with its site's name, and a warning if its folder holds a stale plan."""
        out = self._options.out
        if out is not None and not row.folder and os.path.exists(out / site.folder / SUMMARY):
            row = replace(row, warnings=f"{out / site.folder} still holds an earlier run's plan.")
        return replace(row, site=site.name)
