"""What `Restarts` and `msls enough` cost, and how their promises fare on real solvers."""

import bisect
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Finding, amount, at_most, python_process, seconds
from ohsaki_ms import Restarts, multistart

STORED = 3000
DRAWS = 300
PYOMO_DRAWS = 5
CHANCE = 0.05


def _loop(restarts: Restarts, values: list[float]) -> None:
    for value in values:
        restarts.add(value)
        assert not restarts.enough


def cost_of_a_restart() -> Iterator[Finding]:
    """A third of the restarts end at optima of their own, and no rule is ever met."""
    rng = np.random.default_rng(1)
    values = np.where(rng.random(202_000) < 0.3, rng.random(202_000), rng.zipf(1.5, 202_000))
    rules = (
        {"incumbent": 1e-6},
        {"coverage": 0.05},
        {"rule1": 0.99},
        {"rule2": 1e-300},
        {"rule3": 1e-9},
    )
    for rule in (*rules, {lambda counts: 1.0: 0.5}):
        restarts = Restarts(rule)
        name = next(each if isinstance(each, str) else "a user's rule" for each in rule)
        for before in (1000, 200_000):
            for value in values[restarts.trials : before].tolist():
                restarts.add(value)
            assert not restarts.enough
            taken = seconds(partial(_loop, restarts, values[before : before + 2000].tolist()))
            yield at_most(f"{name}: add and enough, after {before:,}", taken / 2, 0.3, " ms")
    script = "import sys; from ohsaki_ms import Restarts; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    others = {name.partition(".")[0] for name in loaded if name[0] != "_"} - sys.stdlib_module_names
    yield Finding("packages that importing Restarts loads", " ".join(sorted(others)))


def long_tables() -> Iterator[Finding]:
    rng = np.random.default_rng(1)
    for what, draw in (("a few optima", partial(rng.zipf, 2.5)), ("all distinct", rng.random)):
        times = []
        for rows in (100_000, 1_000_000):
            with tempfile.TemporaryDirectory() as folder:
                table = np.column_stack([np.arange(rows), 1e7 * draw(rows)])
                path = Path(folder, "restarts.csv")
                np.savetxt(path, table, ["%d", "%.12g"], ",", header="run,nll", comments="")
                options = "--value", "nll", "--tol", "1e-12"
                times.append(python_process("-m", "ohsaki_ms", "enough", path, *options).seconds)
        yield at_most(f"a million rows, {what}", times[1], 15, " s")
        yield at_most(f"ten times the rows, {what}", times[1] / times[0], 12, "x")


def _stop(rule: str, values: np.ndarray) -> int:
    restarts = Restarts({rule: CHANCE})
    for first in range(0, len(values), 250):
        for value in values[first : first + 250].tolist():
            restarts.add(value)
        if restarts.enough:
            break
    bounds = restarts.history["better" if rule == "incumbent" else "unseen"]
    return int(np.flatnonzero(bounds <= CHANCE)[0]) + 1


def _best_seen_three_times(values: np.ndarray) -> int:
    best, times = np.inf, 0
    for t, value in enumerate(values.tolist(), start=1):
        best, times = (value, 1) if value < best else (best, times + (value == best))
        if times == 3:
            return t
    return len(values)


def _pyomo(values: np.ndarray) -> int:
    from pyomo.contrib.multistart.high_conf_stop import should_stop

    listed = values.tolist()
    stops = range(1, len(listed) + 1)
    return 1 + bisect.bisect(stops, False, key=lambda t: should_stop(listed[:t], CHANCE, 0.05, 0))


def promises() -> Iterator[Finding]:
    """The stored restarts are taken as the whole truth, and runs are drawn from them."""
    from benchmarks.solvers import SOLVERS

    for solver in SOLVERS:
        stored = multistart(solver, trials={"min": STORED, "max": STORED}, workers=2)
        ranks = {optimum.number: optimum.rank for optimum in stored.optima}
        population = np.array([ranks[number] for number in stored.history["optimum"]], float)
        rng = np.random.default_rng(1)
        stops = {"incumbent": [], "best seen three times": [], "coverage": []}
        broken = dict.fromkeys(stops, 0)
        for _ in range(DRAWS):
            values = rng.choice(population, 30_000)
            for rule in stops:
                t = _stop(rule, values) if " " not in rule else _best_seen_three_times(values)
                stops[rule].append(t)
                unseen = ~np.isin(population, values[:t])
                missed = unseen if rule == "coverage" else population < values[:t].min()
                broken[rule] += missed.mean() > CHANCE
        name = solver.__name__.replace("_", " ")
        yield Finding(f"{name}: optima in {STORED:,} restarts", amount(len(stored.optima)))
        for rule, counts in stops.items():
            what = f"  {rule}, {np.median(counts):,.0f} restarts: broken"
            share = 100 * broken[rule] / DRAWS
            yield Finding(what, amount(share, "%")) if " " in rule else at_most(what, share, 5, "%")
        needed = [_pyomo(rng.choice(population, 100_000)) for _ in range(PYOMO_DRAWS)]
        yield Finding("  Pyomo's rule, restarts", amount(np.median(needed)))
