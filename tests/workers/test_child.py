"""Workers start wherever Python does."""

import os
import subprocess
import sys
from pathlib import Path

from ohsaki_ms.usercode.sources import _is_installed
from ohsaki_ms.workers import choice
from tests.helpers import ROOT, write

SCRIPT = """
import functools, os, sys
from ohsaki_ms import minimize

@functools.cache
def steps(n):
    return 0 if n == 0 else 1 + steps(n - 1)

@functools.cache
def f(n):
    threads = os.environ["OPENBLAS_NUM_THREADS"] + os.environ["MKL_NUM_THREADS"]
    return steps(n) + 10 * sys.flags.utf8_mode + 100 * int(threads)

print("best", minimize(f, {"n": [3, 1, 2]}, named=True, workers=2, call_timeout=60).fun)
"""


def test_with_a_line_at_start_up_a_cached_function_flags_and_one_thread_variable():
    write("site/sitecustomize.py", "print('Welcome', end='')")
    environment = {key: value for key, value in os.environ.items() if "NUM_THREADS" not in key}
    paths = os.pathsep.join(["site", str(ROOT)])
    environment |= {"PYTHONPATH": paths, "PYTHONUNBUFFERED": "1", "MKL_NUM_THREADS": "2"}
    command = [sys.executable, "-X", "utf8", write("script.py", SCRIPT)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)
    assert done.stdout == "Welcomebest 1211.0\n", done.stderr
    assert "Welcome" in done.stderr


def test_a_library_from_pip_target_is_not_the_users_code(monkeypatch):
    write("vendor/lib-1.0.dist-info/RECORD", "lib/__init__.py,sha256=x,1\nsix.py,,\n../bin/x,,\n")
    vendor = Path("vendor").absolute()
    monkeypatch.syspath_prepend(vendor)
    assert _is_installed(str(vendor / "lib/core.py"))
    assert _is_installed(str(vendor / "six.py"))
    assert not _is_installed(str(vendor / "library.py"))


def test_a_containers_quota_limits_the_cores(monkeypatch):
    monkeypatch.setattr(choice, "CPU_QUOTAS", [[write("none", "max 100000")]])
    assert choice.usable_cores() >= 1
    monkeypatch.setattr(choice, "CPU_QUOTAS", [[write("half", "50000 100000")]])
    assert choice.usable_cores() == 1
