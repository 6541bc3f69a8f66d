"""The search against a plain Python loop, and the paper's experiment as commands."""

import tempfile
from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Finding, amount, at_least, at_most, command, side_by_side, stored_run
from ohsaki_ms.paper_functions import FUNCTIONS
from tests import plain
from tests.helpers import bundled, plan_of


def _plain_loop(name: str, trials: int) -> None:
    value, shape = plain.on_grid(name)
    for _ in plain.rows(plain.paths(value, shape, 1, trials)):
        pass


def against_a_plain_loop() -> Iterator[Finding]:
    """The bundled config, files included, against the tests' plain algorithm, which writes none."""
    for name, plain_trials, target in (("test2n", 40, 100), ("ackley", 5000, 10)):
        trials = sum(record.trials for record in stored_run(plan_of(name)).sets)
        ours, theirs = side_by_side(
            lambda name=name: stored_run(plan_of(name)),
            partial(_plain_loop, name, plain_trials),
            rounds=3,
        )
        ours = trials / ours
        theirs = plain_trials / theirs
        yield Finding(
            f"{name}: trials a second, msls / plain", f"{amount(ours)} / {amount(theirs)}"
        )
        yield at_least(f"{name}: ratio", ours / theirs, target, "x")


def whole_commands() -> Iterator[Finding]:
    yield at_most("msls --help", min(command("--help")[0] for _ in range(5)), 0.3, " s")
    with tempfile.TemporaryDirectory() as out:
        costs = (
            command("run", *map(bundled, FUNCTIONS), "--out", out),
            command("table", out, "--compare"),
        )
    yield at_most("Tables 1-3: time", sum(seconds for seconds, _ in costs), 30, " s")
    yield at_most("Tables 1-3: memory", max(megabytes for _, megabytes in costs), 500, " MB")
    functions = map(bundled, ("ackley", "guillin", "holder", "piccioni", "m0"))
    yield at_most("audit of five functions, 1,000 sets", command("audit", *functions)[0], 60, " s")
    with tempfile.TemporaryDirectory() as out:
        drift = "--set", "problem.limits.drift=0.012"
        seconds, _ = command("landscape", bundled("frame"), *drift, "--out", out)
    yield at_most("landscape of the frame", seconds, 45, " s")
