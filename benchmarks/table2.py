"""Which reading of the paper's Table 2 fits: one seed, at which trial?"""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Finding
from ohsaki_ms.paper_functions import FUNCTIONS
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.reporting.published import paper_rows
from ohsaki_ms.reporting.readable_tables import MEASURES, shares
from tests.helpers import plan_of

SETS = 200
TRIALS = (3000, 5000, 10_000)
CELLS = ("max", "min", "std")


def samples(name: str) -> np.ndarray:
    """Of shape (sets, trials, cells)."""
    plan = plan_of(name)
    found = []
    for seed in range(1, SETS + 1):
        tally = plan.search.new_tally()
        tally.count(plan.search.finished(plan.search.run(seed, 1, max(TRIALS), Budget())))
        found.append([shares(tally.counts(t).s, plan.goal.known_optima) for t in TRIALS])
    return np.array(found)[..., [list(MEASURES).index(cell) for cell in CELLS]]


def readings() -> Iterator[Finding]:
    """The standard deviations at trial 5,000 are those of reporting/paper/table2_spread.csv."""
    worst = []
    for name in FUNCTIONS:
        ours = samples(name)
        printed = [paper_rows(2, name)[0][cell] for cell in CELLS]
        rounding = np.array([10.0 ** -len(each.partition(".")[2]) for each in printed]) / 12**0.5
        spread = ours.std(axis=0, ddof=1)
        off = (ours.mean(axis=0) - np.array(printed, float)) / np.hypot(spread, rounding)
        worst.append(np.abs(off))
        yield Finding(
            f"{name}: standard deviations at 5,000", "", ",".join(f"{s:.3g}" for s in spread[1])
        )
    for trial, offs in zip(TRIALS, np.swapaxes(worst, 0, 1), strict=True):
        within = f"{(offs <= 2).sum()} of {offs.size}"
        yield Finding(
            f"trial {trial:,}: cells within 2 SD", within, f"the worst is {offs.max():.1f} off"
        )
