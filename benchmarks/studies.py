"""A sweep against its options run one by one."""

import tempfile
from collections.abc import Iterator
from itertools import product

from benchmarks.measure import Finding, at_least, at_most, command, side_by_side
from tests.helpers import ROOT


def _run(*arguments: object) -> None:
    with tempfile.TemporaryDirectory() as out:
        command("run", ROOT / "configs/portal-study.yaml", "--out", out, *arguments)


def _one_by_one() -> None:
    for span, spacing in product((20, 24, 28), (6, 7.5)):
        _run("--set", f"parameters.span={span} m", "--set", f"parameters.spacing={spacing} m")


def portal_study() -> Iterator[Finding]:
    singly, swept, shared = side_by_side(_one_by_one, _run, lambda: _run("--workers", 2), rounds=2)
    yield at_most(
        f"the sweep, {swept:.1f} s, against its six single runs", swept / singly, 1.2, "×"
    )
    yield at_least("the gain from a second worker", swept / shared, 1.3, "×")
