"""The core stands without the kinds of problem, and loads only the one that it uses."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import MSLS, ROOT, bundled


def test_a_run_of_ackley_loads_no_other_kind():
    script = (
        "import sys; from ohsaki_ms.cli.main import msls\n"
        f"msls(['run', {str(bundled('ackley'))!r}, '--seeds', '1'], standalone_mode=False)\n"
        "print(*sys.modules, file=open('modules', 'w'))"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    loaded = Path("modules").read_text().split()
    assert "ohsaki_ms.paper_functions" in loaded
    others = tuple(f"ohsaki_ms.{name}" for name in ("usercode", "objective", "structures.config"))
    assert [name for name in loaded if name.startswith((*others, "ohsaki_ms.structures"))] == []


@pytest.fixture
def without_steel():
    ignored = shutil.ignore_patterns("structures", "__pycache__")
    shutil.copytree(ROOT / "ohsaki_ms", "copy/ohsaki_ms", ignore=ignored)
    environment = os.environ | {"PYTHONPATH": str(Path("copy").resolve())}
    return lambda *command: subprocess.run(command, env=environment, capture_output=True, text=True)


def test_all_else_works_with_the_folder_of_structures_deleted(without_steel):
    script = (
        "from ohsaki_ms import minimize; import ohsaki_ms\n"
        "assert 'copy' in ohsaki_ms.__file__\n"
        "print(minimize(lambda x: (x[0] - 3) ** 2, [range(9)], folder='results/own').x)"
    )
    assert without_steel(sys.executable, "-c", script).stdout.strip() == "[3.]"
    for command in (["run", bundled("m0"), "--seeds", "1"], ["table"], ["report"], ["--help"]):
        done = without_steel(*MSLS, *command)
        assert done.returncode == 0, done.stderr
    refused = without_steel(*MSLS, "run", bundled("portal"))
    assert (refused.returncode, "no code for a structure" in refused.stderr) == (2, True)
