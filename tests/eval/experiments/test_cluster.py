"""Real processes, on loopback: interruptions, and a scheduler with two workers."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import psutil
import pytest

from pedtwin.core.errors import InputError, RunError
from pedtwin.eval import sweep
from pedtwin.eval.experiments.jobs import cluster, digests
from pedtwin.eval.experiments.jobs.job import Execution, Job
from pedtwin.eval.experiments.jobs.running import run_jobs

SWEEP = (
    'scenario = "walk.toml"\nseeds = 3\nmetrics = ["idf1"]\n[set]\ntracker.options.jitter = 0.02\n'
)
COMMAND = [Path(sys.executable).with_name("pedtwin"), "sweep", "noted.toml", "--out", "out"]


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def started(lab):
    """Seed, process, worker and folder of each run that has begun."""
    log = lab / "started.log"
    return [line.split(" ", 3) for line in log.read_text().splitlines()] if log.exists() else []


def seeds_started(lab):
    return sorted(int(seed) for seed, *_ in started(lab))


def stored(lab):
    return list((lab / "out/runs").glob("[!.]*.json"))


@pytest.fixture
def noted(lab):
    (lab / "noted.toml").write_text(f"{SWEEP}tracker.options.notes = {json.dumps(str(lab))}\n")
    return lab


@pytest.fixture
def held(noted):
    """The command on two workers, with two runs stored and the third held in its tracker."""
    (noted / "hold-1").touch()
    with subprocess.Popen(
        [*COMMAND, "--workers", "2"],
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            wait_until(lambda: len(stored(noted)) == 2 and len(started(noted)) == 3)
            yield run
        finally:
            run.kill()


@pytest.mark.slow
def test_local_workers_give_results_in_the_order_of_the_jobs():
    jobs = [Job(digests.digest, [number]) for number in range(5)]
    results = run_jobs(jobs, Execution(workers=1))
    assert [result.value for result in results] == [digests.digest(job.spec) for job in jobs]


@pytest.mark.slow
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes_and_no_process_is_left(held, lab, interruption):
    family = psutil.Process(held.pid).children(recursive=True)
    held.send_signal(interruption)
    _, errors = held.communicate(timeout=120)
    wait_until(lambda: all(map(is_gone, family)))
    assert "Traceback" not in errors
    if interruption == signal.SIGINT:
        assert (held.returncode, "the same command resumes" in errors) == (130, True)
    (lab / "hold-1").unlink()
    assert sweep("noted.toml", out="out", workers=0)["idf1"].tolist() == [1, 1, 1]
    assert seeds_started(lab) == [0, 1, 1, 2]


@pytest.mark.slow
def test_a_killed_workers_run_goes_to_another_and_all_listen_on_loopback(held, lab):
    parent = psutil.Process(held.pid)
    sockets = [c for p in (parent, *parent.children()) for c in p.net_connections("inet")]
    assert {c.laddr.ip for c in sockets if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    [(_, tracker, worker, _)] = [run for run in started(lab) if run[0] == "1"]
    tracker = psutil.Process(int(tracker))
    os.kill(int(worker), signal.SIGKILL)
    wait_until(lambda: is_gone(tracker))
    (lab / "hold-1").unlink()
    _, errors = held.communicate(timeout=240)
    assert (held.returncode, "Traceback" in errors) == (0, False)
    assert seeds_started(lab) == [0, 1, 1, 2]
    sweep("noted.toml", out="alone", workers=0)
    assert (lab / "out/results.csv").read_bytes() == (lab / "alone/results.csv").read_bytes()


@pytest.mark.slow
def test_a_disk_too_full_for_the_report_loses_no_run(noted, pedtwin):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    sweep("noted.toml", seeds=[0], out="out", workers=0)
    full = pedtwin(*COMMAND[1:], "--workers", "1", preexec_fn=limit_files)
    assert (full.returncode, "File too large" in full.stderr) == (1, True)
    assert not list((noted / "out").rglob(".*"))
    assert len(sweep("noted.toml", out="out", workers=0)) == 3
    assert seeds_started(noted) == [0, 1, 2]


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """`dask scheduler` and two of `dask worker`, in a folder with none of the user's files."""
    home = tmp_path_factory.mktemp("cluster")
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *quiet]
            process = subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)

        start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        wait_until(
            lambda: (home / "address.json").exists() and (home / "address.json").stat().st_size
        )
        address = json.loads((home / "address.json").read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", home)
        with cluster.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=240)
        yield address


@pytest.mark.slow
def test_files_and_tracker_travel_to_a_cluster_that_gives_the_same_table(noted, scheduler):
    walks = pd.DataFrame({"frame": [0, 20], "id": 1, "x": [-1.0, 1.0], "y": 16.0})
    walks.to_csv(noted / "walks.csv", index=False)
    replay = {"crowd.replay": "walks.csv", "crowd.replay_fps": 10, "crowd.people": []}
    here = sweep("noted.toml", overrides=replay, workers=0)
    (noted / "started.log").unlink()

    def take_the_files_away(done, total):
        if done == 1:
            for name in ("walks.csv", "mine.py", "shift.py"):
                (noted / name).unlink()

    there = sweep("noted.toml", overrides=replay, scheduler=scheduler, progress=take_the_files_away)
    pd.testing.assert_frame_equal(there, here, check_exact=True)
    assert there["idf1"].tolist() == [1, 1, 1]
    assert len({worker for _, _, worker, _ in started(noted)}) == 2
    assert str(noted) not in {folder for *_, folder in started(noted)}


@pytest.mark.slow
def test_a_cluster_runs_the_trackers_newest_code(noted, scheduler):
    before = sweep("noted.toml", seeds=[0, 1], scheduler=scheduler)
    (noted / "shift.py").write_text("SHIFT = 0.3\n")
    after = sweep("noted.toml", seeds=[0, 1], scheduler=scheduler)
    assert (after["position_rmse"] > before["position_rmse"] + 0.1).all()


@pytest.mark.slow
def test_workers_with_another_pedtwin_are_refused(noted, scheduler, installation):
    with pytest.raises(InputError, match="a worker has another pedtwin"):
        sweep("noted.toml", scheduler=scheduler)


@pytest.mark.slow
def test_a_scheduler_that_goes_away_ends_the_command(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with cluster.LocalCluster(n_workers=0, **loopback) as empty:
        monkeypatch.setattr(cluster, "_as_finished", closing_first(empty, cluster._as_finished))
        with pytest.raises(RunError, match="the scheduler"):
            run_jobs([Job(digests.digest, 1)], Execution(scheduler=empty.scheduler_address))


def closing_first(doomed, function):
    return lambda *arguments: (doomed.close(), function(*arguments))[1]


def test_an_address_with_no_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        execution = Execution(scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
        with pytest.raises(InputError, match="no dask scheduler answers"):
            run_jobs([Job(digests.digest, 1)], execution)


def test_files_too_large_to_send_are_refused_before_connecting(lab, monkeypatch):
    monkeypatch.setattr(cluster, "MAX_SHIPPED_BYTES", 10)
    monkeypatch.setattr(cluster, "Client", None)
    with pytest.raises(InputError, match=r"walk\.toml: .* over the limit"):
        run_jobs([Job(digests.digest, str(lab / "walk.toml"))], Execution(scheduler="unused"))
