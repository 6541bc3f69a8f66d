"""Workers, signals and kills, on real processes."""

import json
import os
import random
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from ohsaki_ms.workers.child import Child
from tests.helpers import MSLS, bundled, needs_posix, result_bytes, wait_for, write

KILLED = -signal.SIGKILL if os.name == "posix" else 1
BRIEFLY = "--set", "trials=100", "--set", "sweep={}"


@contextmanager
def started(*arguments, **options):
    command = [*MSLS, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def calls(log="calls"):
    return (
        [line.split() for line in Path(log).read_text().splitlines()] if Path(log).exists() else []
    )


def kill_worker(pid):
    (worker,) = [ours for ours in psutil.Process().children(recursive=True) if ours.pid == int(pid)]
    worker.kill()


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def undisturbed(msls, model):
    msls("run", model, "--out", "undisturbed")
    Path("calls").unlink()
    return result_bytes("undisturbed")


def test_two_workers_share_one_set_of_a_users_function(msls, model, undisturbed):
    write("pause", "0.001")
    # On Windows, two processes that append to one file can overwrite each other's lines.
    write("model.py", Path("model.py").read_text().replace('"calls"', 'f"calls-{os.getpid()}"'))
    msls("run", model, "--out", "run", "--workers", 2)
    assert result_bytes("run") == undisturbed
    made = [call for log in Path().glob("calls-*") for call in calls(log)]
    assert len({pid for pid, *_ in made} - {str(os.getpid())}) == 2
    assert len({tuple(x) for _, *x in made}) == len(made) - 1  # One tests for noise.


def test_two_workers_give_the_same_bytes_for_functions_and_structures(msls):
    command = "run", bundled("ackley"), bundled("frame"), "--seeds", 3, *BRIEFLY
    msls(*command, "--out", "one")
    msls(*command, "--out", "two", "--workers", 2)
    assert result_bytes("two") == result_bytes("one")


def test_a_local_worker_that_dies_is_replaced(model, undisturbed):
    write("pause", "0.002")
    with started("run", model, "--out", "run", "--workers", 2) as process:
        wait_for(lambda: len(calls()) > 100)
        kill_worker(calls()[50][0])
        assert process.wait() == 0
    assert result_bytes("run") == undisturbed


def test_many_kills_at_random_moments(msls, model, undisturbed):
    write("pause", "0.003")
    moments = random.Random(1)
    for _ in range(8):
        before = len(calls())
        with started("run", model, "--out", "run") as process:
            wait_for(lambda before=before: len(calls()) > before)
            time.sleep(moments.uniform(0, 0.3))
        assert process.returncode == KILLED
    Path("pause").unlink()
    msls("run", model, "--out", "run")
    assert result_bytes("run") == undisturbed
    # A kill loses a few tenths of a second of calls at most.
    assert len(calls()) - len({tuple(x) for _, *x in calls()}) < 8 * 70


@pytest.mark.parametrize("search", ["first", "pattern", "guided"])
def test_kills_at_random_moments_with_each_search(msls, model, search):
    command = "run", bundled("office") if search == "guided" else model, "--seeds", 1
    command += "--set", f"search={search}", "--set", "trials={min: 30, max: 30}", "--out"
    msls(*command, "undisturbed")
    write("pause", "0.003")
    moments, file, size = random.Random(1), Path("run/seed-1/trials.csv"), 0
    for _ in range(3):
        with started(*command, "run") as process:
            wait_for(lambda size=size: file.exists() and file.stat().st_size > size)
            time.sleep(moments.uniform(0, 0.05))
        assert process.returncode == KILLED
        size = file.stat().st_size
    Path("pause").unlink()
    msls(*command, "run")
    assert result_bytes("run") == result_bytes("undisturbed")


def test_kills_in_mid_write(msls):
    command = "run", bundled("ackley"), "--seeds", 3, "--set", "trials.min=30000"
    for seed, size in ((1, 0), (1, 1e6), (2, 2e6), (3, 5e5)):
        file = Path(f"run/seed-{seed}/trials.csv")
        with started(*command, "--out", "run"):
            wait_for(lambda file=file, size=size: file.exists() and file.stat().st_size >= size)
    msls(*command, "--out", "run")
    msls(*command, "--out", "undisturbed")
    assert result_bytes("run") == result_bytes("undisturbed")


@needs_posix
@pytest.mark.parametrize(("sent", "workers"), [("SIGINT", 1), ("SIGTERM", 2), ("SIGKILL", 2)])
def test_a_signal_keeps_the_work_and_leaves_no_worker(msls, model, undisturbed, sent, workers):
    write("pause", "0.002")
    with started("run", model, "--out", "run", "--workers", workers) as process:
        wait_for(lambda: len(calls()) > 300)
        children = psutil.Process(process.pid).children(recursive=True)
        write("longer", "600").replace("pause")  # No call in flight can be waited for.
        time.sleep(0.3)
        process.send_signal(getattr(signal, sent))
        wait_for(lambda: process.poll() is not None and all(map(is_gone, children)))
        if sent != "SIGKILL":
            assert process.returncode == 130
            assert "run the same command again" in process.stderr.read()
            assert json.loads(Path("run/summary.json").read_text())["sets"][0]["trials"] > 0
    assert "unfinished" in msls("table", "run").stdout
    Path("pause").unlink()
    msls("run", model, "--out", "run")
    assert result_bytes("run") == undisturbed


def test_a_second_process_on_the_same_folder_is_refused(refusal, model, undisturbed):
    write("pause", "0.01")
    with started("run", model, "--out", "run") as process:
        wait_for(calls)
        for more in ([], ["--overwrite"]):
            assert "in use by another msls process" in refusal("run", model, "--out", "run", *more)
        write("shorter", "0").replace("pause")
        assert process.wait() == 0
    assert result_bytes("run") == undisturbed


@pytest.mark.parametrize("room", [3000, 70_000, 300_000])
def test_a_full_disk_loses_nothing(msls, room):
    resource = pytest.importorskip("resource")

    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    command = "run", bundled("ackley"), "--seeds", 2
    with started(*command, "--out", "run", preexec_fn=fill_up) as process:
        message = process.stderr.read()
        assert process.wait() == 1
    assert message.startswith("Error: cannot write to run")
    assert len(message.splitlines()) == 1
    msls(*command, "--out", "run")
    msls(*command, "--out", "undisturbed")
    assert result_bytes("run") == result_bytes("undisturbed")


def test_a_cluster_with_no_shared_disk_that_loses_a_worker(msls, model, undisturbed, monkeypatch):
    distributed = pytest.importorskip("distributed")
    command = "run", bundled("frame"), "--seeds", 2, *BRIEFLY
    msls(*command, "--out", "frame-here")
    here, log = Path.cwd(), write("remote/pause", "0.002").resolve().with_name("calls")
    monkeypatch.chdir("remote")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        monkeypatch.chdir(here)
        scheduler = "--scheduler", cluster.scheduler_address
        msls(*command, "--out", "frame-there", *scheduler)
        with started("run", model, "--out", "run", *scheduler) as process:
            wait_for(lambda: len(calls(log)) > 200)
            for source in ("model.py", "shape.py"):  # The replacement worker cannot read them.
                Path(source).unlink()
            kill_worker(calls(log)[100][0])
            assert process.wait() == 0, process.stderr.read()
    assert result_bytes("run") == undisturbed
    assert result_bytes("frame-there") == result_bytes("frame-here")
    assert str(process.pid) not in {pid for pid, *_ in calls()}


def test_an_unreachable_scheduler(msls):
    pytest.importorskip("distributed")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        message = msls("run", bundled("m0"), "--scheduler", address, status=1).stderr
    assert f"cannot reach a Dask scheduler at {address}" in message


def test_several_threads_can_close_one_worker_at_once():
    """An interrupt does so: the thread that kills a worker, and the one that was calling it."""
    children = [Child(one_thread=True, preload="json") for _ in range(4)]
    with ThreadPoolExecutor(4) as threads:
        for child in children:
            pid = child.call(os.getpid)
            for closing in [threads.submit(child.close, grace) for grace in (1, 1, 1, 0)]:
                closing.result(timeout=20)
            assert not psutil.pid_exists(pid)


def own_function(source, **problem):
    write("model.py", source)
    problem = {"objective": "model.py:cost", "variables": {"a": list(range(40))}} | problem
    return write("own.yaml", json.dumps({"problem": problem, "trials": 12}))


def our_process(root, pid):
    (found,) = [child for child in root.children(recursive=True) if child.pid == int(pid)]
    return found


def test_a_kill_ends_a_worker_that_is_inside_a_call_of_c_code():
    config = own_function(
        """
        import os, re
        def cost(x):
            print(os.getpid(), file=open("calls", "a"), flush=True)
            re.match("(a+)+b", "a" * 99)
        """
    )
    with started("run", config) as process:
        wait_for(calls)
        worker = our_process(psutil.Process(process.pid), calls()[0][0])
    wait_for(lambda: is_gone(worker), seconds=10)


def test_a_solver_does_not_outlive_the_function_that_started_it_and_crashed():
    config = own_function(
        """
        import os, subprocess, sys, time
        def cost(x):
            solver = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(90)"])
            print(solver.pid, file=open("calls", "a"), flush=True)
            while not os.path.exists("crash"):
                time.sleep(0.01)
            os._exit(3)
        """
    )
    with started("run", config) as process:
        wait_for(calls)
        solver = our_process(psutil.Process(process.pid), calls()[0][0])
        write("crash", "")
        wait_for(lambda: is_gone(solver), seconds=10)


@needs_posix
def test_ctrl_c_while_the_workers_start_prints_one_line(model):
    write("pause", "0.01")
    with started("run", model, "--workers", 2, "--quiet", start_new_session=True) as process:
        wait_for(psutil.Process(process.pid).children)
        os.killpg(process.pid, signal.SIGINT)  # A terminal sends it to the whole group.
        assert process.wait() == 130
        assert len(process.stderr.read().splitlines()) == 1


@pytest.mark.parametrize("constraints", [False, True])
def test_a_kill_while_one_call_straggles_loses_no_finished_call(msls, constraints):
    config = own_function(
        f"""
        import os, time
        def cost(x):
            print(*x, file=open("begun", "a"), flush=True)
            if len(open("begun").readlines()) > 5 and not os.path.exists("resumed"):
                time.sleep(90)
            time.sleep(0 if os.path.exists("resumed") else 0.15)
            print(*x, file=open("calls", "a"), flush=True)
            return (x[0], [-1.0]) if {constraints} else x[0]
        """,
        constraints=constraints or None,
    )
    with started("run", config, "--workers", 2):
        wait_for(lambda: len(calls("begun")) > 5)
        time.sleep(0.6)
    paid = {point for (point,) in calls()}
    Path("calls").replace("resumed")
    msls("run", config, "--set", "recheck=0")
    assert len(paid) >= 4
    assert len(paid & {point for (point,) in calls()}) <= 1  # One tests for noise.
