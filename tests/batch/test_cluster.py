"""Against a real scheduler and two workers, each a process of its own on loopback."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from hhc_compile.batch import Runner, cluster
from hhc_compile.errors import InputError, SolverError
from support.batch_tasks import began, hold, misbehave, square, wait_until

pytest.importorskip("distributed")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def dask(tmp_path):
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "TMPDIR": str(tmp_path),
    }
    contact = tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as processes:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *loopback, *arguments]
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            processes.enter_context(process)
            processes.callback(process.kill)
            return process

        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [start("dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with pytest.importorskip("distributed").Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        # The source may have been edited since an earlier test hashed it.
        cluster.code_version.cache_clear()
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


def run(dask, function, items):
    with Runner(scheduler=dask.address) as runner:
        return runner.map(function, items)


def test_a_run_outlives_a_failed_solve_and_a_lost_worker(dask, tmp_path, cli):
    outcomes = run(dask, misbehave, ["raise", "refuse", "fine"])
    assert [type(o.error) for o in outcomes] == [SolverError, InputError, type(None)]

    with ThreadPoolExecutor(1) as background:
        running = background.submit(run, dask, hold, [(str(tmp_path), n) for n in range(8)])
        try:
            wait_until(lambda: len(began(tmp_path)) == 2 or (running.done() and running.result()))
            lost, left = dask.workers
            [orphan] = [number for number, pid in began(tmp_path) if pid == lost.pid]
            lost.kill()
            lost.wait()
        finally:
            (tmp_path / "go").touch()
        assert [outcome.value for outcome in running.result(120)] == [n**2 for n in range(8)]
    assert (orphan, left.pid) in began(tmp_path)

    options = ("--over", "vehicles=0,2", "--method", "milp", "--scheduler", dask.address, "--json")
    rows = cli("sweep", "misprint-eq12", *options).json["rows"]
    assert [row["objective"] for row in rows] == pytest.approx([None, 193.77356])


def test_other_code_is_refused_and_a_lost_scheduler_is_an_error(dask, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        # Dask sends this function to the workers, where it gives another answer than here.
        patch.setattr(cluster, "code_version", os.getpid)
        with pytest.raises(InputError, match="runs another version"):
            run(dask, square, [1])

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "_python", lambda: "3.99")
        with pytest.raises(InputError, match=r"the scheduler runs Python 3\.\d+\n.*3\.99"):
            run(dask, square, [1])

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    with ThreadPoolExecutor(1) as background:
        running = background.submit(run, dask, hold, [(str(tmp_path), n) for n in range(4)])
        wait_until(lambda: began(tmp_path) or running.done())
        dask.scheduler.kill()
        with pytest.raises(SolverError, match="lost the connection"):
            running.result(120)


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        nobody = SimpleNamespace(address=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run(nobody, square, [1])


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"hhc-compile\[cluster\]"):
        run(SimpleNamespace(address="tcp://127.0.0.1:0"), square, [1])
