"""Which tests run each line, and in which order to try them."""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from coverage import CoverageData

from mutation.sample import Mutant

COVERAGE = ".coverage"
TIMES = "times.xml"


def record(folder: Path) -> None:
    """Run the tests of a copy of the project once, with each test as a context of the coverage."""
    options = "--cov=ohsaki_ms", "--cov-context=test", "--cov-report=", f"--junitxml={TIMES}"
    command = [sys.executable, "-m", "pytest", "--quiet", "--numprocesses=auto", *options]
    subprocess.run(command, cwd=folder, check=False, stdout=sys.stderr)


def _distance(test: str, mutant: Mutant) -> float:
    """Tests are laid out like the source."""
    file = Path(test.partition("::")[0])
    if file.parent.parts[1:] != mutant.file.parent.parts[1:]:
        return 1
    return 0.02 if file.name == f"test_{mutant.file.name}" else 0.3


class Covering:
    def __init__(self, folder: Path) -> None:
        self._data = CoverageData(str(folder / COVERAGE))
        self._data.read()
        self._folder = folder
        self._seconds = {
            f"{case.attrib['classname'].replace('.', '/')}.py::{case.attrib['name']}": float(
                case.attrib["time"]
            )
            for case in ElementTree.parse(folder / TIMES).iter("testcase")
            # A test that fails without a fault would seem to notice every one.
            if case.find("failure") is None and case.find("error") is None
        }

    @property
    def total_seconds(self) -> float:
        return sum(self._seconds.values())

    def _tests(self, mutant: Mutant) -> set[str]:
        """A line that is run only on import, as a constant is, counts for the file's tests."""
        by_line = self._data.contexts_by_lineno(str(self._folder / mutant.file))
        contexts = {context for line in mutant.statement for context in by_line.get(line, ())}
        if contexts == {""}:
            contexts = {context for listed in by_line.values() for context in listed}
        return {context.rpartition("|")[0] for context in contexts} & self._seconds.keys()

    def tests(self, mutant: Mutant, seconds: float) -> list[str]:
        """Return those that fit in a time, and of one function's many forms the first few.

        Quick ones come first, and the nearer a test lies to the module, the longer it may take.
        """
        by_function = defaultdict(list)
        for test in sorted(self._tests(mutant)):
            by_function[test.partition("[")[0]].append(test)
        ranks = {
            test: (self._seconds[test] + 0.02) * (1 + position) ** 0.5 * _distance(test, mutant)
            for forms in by_function.values()
            for position, test in enumerate(forms)
        }
        chosen = []
        for test in sorted(ranks, key=ranks.__getitem__):
            if self._seconds[test] <= seconds or not chosen:
                chosen.append(test)
                seconds -= self._seconds[test]
        return chosen
