"""Today's source against released commits, so that speed cannot slip unnoticed."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import (
    Cost,
    Finding,
    amount,
    at_most,
    command,
    python_process,
    released,
    side_by_side,
)
from tests.helpers import JOBS, ROOT

EXAMPLES = (*JOBS, "office", "frame24", "truss10", "truss25", "truss72")
PAPER = ("ackley", "guillin", "holder", "piccioni", "m0", "test2n", "frame")


def _run_example(source: Path, name: str) -> None:
    with tempfile.TemporaryDirectory() as out:
        command("run", source / "configs" / f"{name}.yaml", "--out", out, source=source)


def bundled_structures() -> Iterator[Finding]:
    """Each commit runs its own version of an example."""
    ratios = []
    with released("f51932c") as earlier:
        for name in EXAMPLES:
            runs = (partial(_run_example, source, name) for source in (ROOT, earlier))
            now, before = side_by_side(*runs, rounds=2)
            ratios.append(now / before)
            yield Finding(f"{name}: seconds now, and before", f"{amount(now)}, {amount(before)}")
    yield at_most("time against f51932c, in the mean", statistics.mean(ratios), 1.25, "×")


TEST2N = """
def test2n(x):
    return (((x**2 - 16) * x**2 + 5 * x) / 5).sum(axis=1)
"""
TRIALS = {"min": 1000, "max": 1000}
GRID = {f"x{i}": {"lower": -5, "upper": 5, "intervals": 100} for i in range(1, 6)}
# Long paths with few neighbours: two million points, in many small calls.
IN_SMALL_STEPS = {"neighborhood": "neumann", "trials": {"min": 10_000, "max": 10_000}}


def _stored_test2n(source: Path, count: int = 5, **keys: object) -> Cost:
    variables = dict(list(GRID.items())[:count])
    problem = {"objective": "model.py:test2n", "vectorized": True, "variables": variables}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.py").write_text(TEST2N)
        config = Path(folder, "own.yaml")
        config.write_text(json.dumps({"problem": problem, "trials": TRIALS} | keys))
        arguments = "run", config, "--out", Path(folder, "run")
        return python_process("-m", "ohsaki_ms", *arguments, source=source)


def vectorised_function() -> Iterator[Finding]:
    """Test2N as a user's function: 1,000 trials, and three million points."""
    with released("bdcc7a8") as earlier:
        rounds = [[_stored_test2n(source) for source in (ROOT, earlier)] for _ in range(3)]
        runs = (partial(_stored_test2n, source, 4, **IN_SMALL_STEPS) for source in (ROOT, earlier))
        now, before = side_by_side(*runs, rounds=3)
    yield at_most(f"stored, neumann, {now:.1f} s: against bdcc7a8", now / before, 1, "×")
    for quantity in ("seconds", "megabytes"):
        now, before = (
            min(getattr(cost, quantity) for cost in c) for c in zip(*rounds, strict=True)
        )
        yield Finding(f"stored: {quantity} now, and before", f"{amount(now)}, {amount(before)}")
        yield at_most(f"stored: {quantity} against bdcc7a8", now / before, 0.5, "×")
    calls = (
        f"minimize(test2n, {GRID}, vectorized=True, search='descent', trials={TRIALS})",
        f"run({{'problem': {{'function': 'test2n'}}, 'trials': {TRIALS}}})",
    )
    scripts = (f"from ohsaki_ms import minimize, run{TEST2N}{call}" for call in calls)
    own, built_in = side_by_side(*(partial(python_process, "-c", s) for s in scripts), rounds=3)
    yield Finding("in memory: seconds, and built in", f"{amount(own)}, {amount(built_in)}")
    yield at_most("in memory: time against the built-in function", own / built_in, 5, "×")


def _reproduce(source: Path) -> None:
    configs = (source / "configs" / f"{name}.yaml" for name in PAPER)
    with tempfile.TemporaryDirectory() as out:
        command("run", *configs, "--out", out, "--workers", 2, source=source)
        for step in (
            ["table", "--compare", "--format", "markdown"],
            ["report"],
            ["table", "--compare"],
        ):
            command(*step, out, source=source)


def reproduction() -> Iterator[Finding]:
    """The commands of `make reproduce`, on two cores."""
    with released("b4b04ff") as earlier:
        now, before = side_by_side(*(partial(_reproduce, s) for s in (ROOT, earlier)), rounds=2)
    yield Finding("seconds now, and before", f"{amount(now)}, {amount(before)}")
    yield at_most("time against b4b04ff", now / before, 20 / 34, "×")
