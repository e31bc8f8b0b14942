"""Real processes, and a real Dask scheduler on loopback."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest
from distributed import Client, Future, LocalCluster

import queueplan
from queueplan import plan
from queueplan.sites import cluster, task
from support import ROOT
from support.cli import refusal

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals")

QUEUES = {f"Queue {number}": 10 * number for number in range(1, 9)}
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.02)
    return found


def workers_of(process):
    return [
        child for child in process.children() if "queueplan.sites.worker_process" in child.cmdline()
    ]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def serial(write_site, contents, tmp_path):
    plan(write_site("all", QUEUES), out=tmp_path / "serial")
    return contents(tmp_path / "serial")


def start_scheduler():
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=0, scheduler_kwargs=quiet, **LOOPBACK)


@pytest.fixture
def idle_scheduler():
    with start_scheduler() as started:
        yield started


@pytest.fixture(scope="module")
def scheduler():
    with start_scheduler() as started:
        yield started


@pytest.fixture(scope="module")
def worker_processes():
    """Workers take seconds to start, so the tests share them until one kills them."""
    processes = {}
    yield processes
    for process in processes.values():
        process.kill()
        process.wait()


@pytest.fixture
def dask_workers(scheduler, worker_processes, tmp_path_factory):
    """Two processes, in a folder that has none of the files, with nothing to restart them."""
    options = (
        "--nthreads 1 --no-nanny --no-dashboard --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
    )
    command = [sys.executable, "-m", "dask", "worker", scheduler.scheduler_address]
    folder = tmp_path_factory.mktemp("worker")
    for name in ("first", "second"):
        if name not in worker_processes or worker_processes[name].poll() is not None:
            worker_processes[name] = subprocess.Popen(
                [*command, *options.split(), "--name", name], cwd=folder
            )
    until(lambda: len(scheduler.scheduler.workers) == 2)
    return worker_processes


def test_a_result_that_never_comes_holds_up_neither_the_others_nor_the_exit(
    scheduler, dask_workers, write_site, monkeypatch
):
    def lose_the_first(remote):
        with lock:
            waiting.append(threading.current_thread())
            first = len(waiting) == 1
        if first:
            released.wait(120)
        return result(remote)

    def stop_at_the_last(done, _):
        if done * len(QUEUES) > len(QUEUES) - 1.5:
            raise KeyboardInterrupt

    waiting, lock, released, result = [], threading.Lock(), threading.Event(), Future.result
    monkeypatch.setattr(Future, "result", lose_the_first)
    path, address = write_site("all", QUEUES), scheduler.scheduler_address
    try:
        with pytest.raises(KeyboardInterrupt) as raised:
            plan(path, cluster=address, progress=stop_at_the_last)
    finally:
        released.set()
    assert (len(raised.value.result.plans), waiting[0].daemon) == (len(QUEUES) - 1, True)


def test_a_cluster_that_cannot_work_is_named(idle_scheduler, write_site, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 1)
    command, path = "plan {} --cluster {}", write_site("a")
    assert "has no workers" in refusal(command, path, idle_scheduler.scheduler_address)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "No Dask scheduler answers" in refusal(command, path, address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "queueplan[cluster]" in refusal(command, path, idle_scheduler.scheduler_address)


def test_a_worker_of_another_version_refuses():
    refused = f"Version mismatch: its worker has queueplan {queueplan.__version__}"
    assert refused.encode() in task.run_task("99", b"")
    unknown_class = b"cqueueplan.sites.task\nLaterTask\n."
    assert b"Version mismatch" in task.run_task(queueplan.__version__, unknown_class)


def test_a_scheduler_of_another_version_is_not_called_absent(
    idle_scheduler, write_site, monkeypatch
):
    def identity():
        """An older scheduler takes none of the arguments that a newer client sends."""

    monkeypatch.setitem(idle_scheduler.scheduler.handlers, "identity", identity)
    message = refusal("plan {} --cluster {}", write_site("a"), idle_scheduler.scheduler_address)
    assert "Version mismatch" in message


def test_a_failure_among_other_versions_names_them(
    scheduler, dask_workers, write_site, monkeypatch
):
    def versions(client, **keys):
        found = usual(client, **keys)
        found["scheduler"]["packages"]["python"] = "3.9.1.final.0"
        for worker in found["workers"].values():
            worker["packages"]["dask"] = "2020.1"
        return found

    def fail(_):
        raise RuntimeError("Error during deserialization of the task graph")

    usual = Client.get_versions
    monkeypatch.setattr(Future, "result", fail)
    path, address = write_site("a"), scheduler.scheduler_address
    assert "mismatch" not in plan(path, cluster=address).sites["reason"][0]
    monkeypatch.setattr(Client, "get_versions", versions)
    reason = plan(path, cluster=address).sites["reason"][0]
    assert reason.startswith("Version mismatch: the scheduler has python 3.9 (")
    assert reason.count("a worker has dask 2020.1") == 1


def test_a_cluster_gives_the_serial_plans_even_when_a_worker_is_killed(
    scheduler, dask_workers, write_site, contents, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    path, address = write_site("all", QUEUES).name, scheduler.scheduler_address
    plan(path, out="serial")
    plan(path, out="whole", cluster=address)
    assert contents(tmp_path / "whole") == contents(tmp_path / "serial")

    def kill_one_that_has_work(done, _):
        states = list(scheduler.scheduler.workers.values())
        if not killed and (busy := [state.name for state in states if state.processing]):
            dask_workers[busy[0]].kill()
            killed.append(done)

    killed = []
    plan(path, out="killed", cluster=address, progress=kill_one_that_has_work)
    assert killed[0] < 1
    assert contents(tmp_path / "killed") == contents(tmp_path / "serial")

    monkeypatch.setattr(cluster, "SECONDS_TO_RETURN", 0)
    result = plan(
        path, cluster=address, progress=lambda *_: [w.kill() for w in dask_workers.values()]
    )
    assert (result.status, len(result.sites)) == ("failed", len(QUEUES))
    assert result.plans
    assert "no workers left" in result.sites["reason"].iloc[-1]
    for worker in dask_workers.values():
        worker.wait()  # or later tests would find zombies among this process's children


def test_the_manuals_dask_commands_keep_their_dashboards_on_loopback():
    lines = (ROOT / "docs" / "sites.md").read_text("utf-8").splitlines()
    commands = [line for line in lines if line.startswith("dask ")]
    assert ["--dashboard-address 127.0.0.1:" in line for line in commands] == [True, True]


def test_a_process_that_dies_costs_only_its_own_site(serial, contents, tmp_path):
    def kill_one(*_):
        if not killed:
            killed.append(workers_of(psutil.Process())[0])
            killed[0].kill()

    killed = []
    result = plan(tmp_path / "all.toml", out=tmp_path / "out", jobs=2, progress=kill_one)
    failed = result.sites[result.sites["status"] == "failed"]
    assert len(failed) <= 1  # none, if it was between two sites
    assert all("worker died" in reason for reason in failed["reason"])
    assert workers_of(psutil.Process()) == []
    plans = {name: content for name, content in serial.items() if "/" in name}
    for name in failed["site"]:
        plans = {file: content for file, content in plans.items() if not file.startswith(name)}
    assert plans.items() < contents(tmp_path / "out").items()


@pytest.mark.parametrize("sent", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_leaves_no_process_and_can_be_resumed(sent, write_site, tmp_path):
    paths, out = [write_site("quick"), write_site("stuck")], tmp_path / "out"
    # The run waits for ever on this forecast, as it would on a long search.
    stuck = paths[1].with_suffix(".csv")
    stuck.unlink()
    os.mkfifo(stuck)
    others = [write_site(f"other {number}") for number in range(4)]
    command = [
        sys.executable,
        "-m",
        "queueplan",
        "plan",
        *others,
        *paths,
        "--jobs=2",
        f"--out={out}",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        try:
            with stuck.open("w"):
                workers = workers_of(psutil.Process(run.pid))
                run.send_signal(getattr(signal, sent))
                printed = run.communicate(timeout=120)[0]
        finally:
            run.kill()
    assert len(workers) == 2
    until(lambda: all(map(has_ended, workers)))
    finished = len(list(out.glob("*/summary.json")))
    assert (out / "summary.json").exists() == (sent == "SIGINT")
    if sent == "SIGINT":
        assert (run.returncode, f"Planned {finished} of 6" in printed) == (130, True)
    resumed = plan([*others, paths[0]], out=out, resume=True)
    assert (resumed.status, resumed.sites["resumed"].sum()) == ("optimal", finished)
    assert finished >= 2
