import pytest
from click.testing import CliRunner
from hypothesis import settings

from ohsaki_ms.cli.main import msls as command

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
