"""Try a sample of mutants, each in a copy of the project, and list those that no test notices."""

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Queue

from mutation.covering import Covering, record
from mutation.sample import Mutant, sample

ROOT = Path(__file__).parents[1]
WORK = ROOT / ".mutants"
AIM = 0.85
FAILURES = 1, 2, 4  # pytest's exit codes for a test, a test module and conftest.py


def copy_of(project: Path, name: str) -> Path:
    folder = WORK / name
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(project, folder, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    return folder


def is_caught(mutant: Mutant, tests: list[str], folder: Path, seconds: float) -> bool:
    """A mutant that makes the tests hang is caught too."""
    if not tests:
        return False
    file = folder / mutant.file
    original = file.read_text("utf-8")
    # Python knows a changed file by its size and its second, which a mutant may share.
    shutil.rmtree(file.parent / "__pycache__", ignore_errors=True)
    file.write_text(mutant.source, "utf-8")
    (folder / "chosen.txt").write_text("\n".join(tests), "utf-8")
    command = [sys.executable, "-m", "pytest", "-x", "--tb=no", "-p", "mutation.chosen"]
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=60 + 4 * seconds)
    except subprocess.TimeoutExpired:
        return True
    finally:
        file.write_text(original, "utf-8")
        shutil.rmtree(file.parent / "__pycache__", ignore_errors=True)
    return done.returncode in FAILURES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--share", type=float, default=0.015, help="of all tests' time, for each")
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    covered = copy_of(ROOT, "covered")
    record(covered)
    covering = Covering(covered)
    mutants, possible = sample(covered, arguments.count, arguments.seed)
    seconds = arguments.share * covering.total_seconds  # So a slow machine runs the same tests.
    tests = [covering.tests(mutant, seconds) for mutant in mutants]
    workers = os.cpu_count() or 1
    folders: Queue[Path] = Queue()
    for worker in range(workers):
        folders.put(copy_of(covered, str(worker)))

    def attempt(mutant: Mutant, its_tests: list[str]) -> bool:
        folder = folders.get()
        caught = is_caught(mutant, its_tests, folder, seconds)
        folders.put(folder)
        if not caught:
            print(f"{'missed' if its_tests else 'not run'}: {mutant}", flush=True)
        return caught

    with ThreadPoolExecutor(workers) as pool:
        caught = sum(pool.map(attempt, mutants, tests))
    share = caught / len(mutants)
    print(f"{caught} of {len(mutants)} caught: {share:.0%}, and the aim is {AIM:.0%}.")
    print(f"They were drawn from {possible:,} with the seed {arguments.seed}.")


if __name__ == "__main__":
    main()
