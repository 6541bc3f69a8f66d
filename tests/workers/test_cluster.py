"""Dask clusters on this machine, and their faults."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from ohsaki_ms.workers import cluster as dask_pool
from tests.helpers import bundled, read_csv, result_bytes, wait_for, write

distributed = pytest.importorskip("distributed")

OPTIONS = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **OPTIONS) as started:
        yield started


def test_one_worker_serves_two_projects_and_reads_data_afresh(msls, cluster):
    problem = {"objective": "model.py:cost", "variables": {"a": list(range(10))}}
    for folder in "ab":
        write(f"{folder}/own.yaml", json.dumps({"problem": problem, "trials": 9}))
        write(f"{folder}/model.py", "def cost(x):\n import helper\n return abs(x[0] - helper.T)")
        write(
            f"{folder}/helper.py", f"T = float(open({str(Path(folder, 'T').resolve())!r}).read())"
        )
    for folder, target in (("a", "3"), ("b", "8"), ("a", "5")):
        write(f"{folder}/T", target)
        msls("run", f"{folder}/own.yaml", "--overwrite", "--scheduler", cluster.scheduler_address)
        assert read_csv("results/own/seed-1/optima.csv")[0]["a"] == target


def test_the_guided_search_gives_the_same_bytes(msls, cluster):
    command = "run", bundled("truss200"), "--set", "trials=4", "--out"
    msls(*command, "here")
    msls(*command, "there", "--scheduler", cluster.scheduler_address)
    assert result_bytes("there") == result_bytes("here")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("sys.modules['ohsaki_ms']._edition = 'msls 0.1'", "has msls 0.1"),
        ("sys.modules['ohsaki_ms'] = None", "has no msls"),
    ],
)
def test_a_worker_with_another_msls_or_none(msls, cluster, change, words):
    with distributed.Client(cluster, set_as_default=False) as client:
        client.run(exec, f"import ohsaki_ms, sys; sys.kept = ohsaki_ms; {change}", {})
        shown = msls("run", bundled("m0"), "--scheduler", cluster.scheduler_address, status=1)
        undo = "import sys; sys.modules['ohsaki_ms'] = sys.kept; vars(sys.kept).pop('_edition', 0)"
        client.run(exec, undo, {})
    assert words in shown.stderr
    assert not read_csv("results/m0/seed-1/trials.csv")


@contextmanager
def scheduler_alone():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = f"-m dask scheduler --host 127.0.0.1 --port {port} --no-dashboard --scheduler-file up"
    with subprocess.Popen([sys.executable, *command.split()]) as process:
        try:
            wait_for(Path("up").exists)
            yield process, f"tcp://127.0.0.1:{port}"
        finally:
            process.kill()


def test_no_worker_and_then_a_frozen_scheduler(msls, monkeypatch):
    monkeypatch.setattr(dask_pool, "ANSWER_SECONDS", 1)
    monkeypatch.setattr(dask_pool, "CONNECT_SECONDS", 3)
    with scheduler_alone() as (process, address):
        command = "run", bundled("m0"), "--scheduler", address
        assert "no worker joined" in msls(*command, "--set", "time_limit=1", status=1).stderr
        assert not Path("results/m0/summary.json").exists()
        # It freezes as soon as msls says that it is waiting.
        monkeypatch.setattr(
            "ohsaki_ms.cli.run.warn", lambda _: os.kill(process.pid, signal.SIGSTOP)
        )
        assert "has stopped" in msls(*command, "--overwrite", status=1).stderr
