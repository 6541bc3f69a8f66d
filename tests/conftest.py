import shutil

import pytest
from click.testing import CliRunner
from hypothesis import settings

from ohsaki_ms.cli.main import msls as command
from tests.helpers import ROOT, write

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would be skipped.")


def _without_skip(report, config):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome = "failed"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _without_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _without_skip((yield), collector.config)


@pytest.fixture
def browser(request):
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip(f"{request.node.name} needs Chromium on the PATH: apt-get install chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opensees(request):
    try:
        import openseespy.opensees
    except (ImportError, RuntimeError):
        pytest.skip(
            f"{request.node.name} needs OpenSees with BLAS and LAPACK: pip install openseespy, "
            "and apt-get install libblas3 liblapack3"
        )
    return openseespy.opensees


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")


@pytest.fixture(scope="session")
def msls():
    """Run the command in this process, and check its exit status."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def refusal(msls):
    """The message of a command that must refuse its input, briefly and on stderr."""

    def run(*arguments):
        result = msls(*arguments, status=2)
        assert result.stdout == ""
        assert len(result.stderr.splitlines()) <= 2
        return result.stderr

    return run


@pytest.fixture
def model():
    """A config whose objective logs each call, and waits as long as the file `pause` says."""
    write("shape.py", "from math import cos, sin\ndef waves(a, b): return sin(a) + cos(b) + a / 99")
    write(
        "model.py",
        """
        import os, pathlib, time
        from shape import waves

        def cost(x):
            pause = pathlib.Path("pause")
            with open("calls", "a") as log:
                print(os.getpid(), *x, file=log)
            time.sleep(float(pause.read_text()) if pause.exists() else 0)
            return waves(*x)
        """,
    )
    return write(
        "own.yaml",
        """
        problem:
          objective: model.py:cost
          variables:
            a: {lower: 0, upper: 20, intervals: 39}
            b: {lower: 0, upper: 20, intervals: 39}
        seeds: 2
        """,
    )


@pytest.fixture
def cases(_in_an_empty_folder):
    """The configs of tests/data/cases, in the working directory."""
    shutil.copytree(ROOT / "tests/data/cases", ".", dirs_exist_ok=True)
