"""What several test modules need."""

import csv
import os
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.space import Space, Variable
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.sizing.problem import StructureProblem

ROOT = Path(__file__).parents[1]
needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, terminals or links")
MSLS = [sys.executable, "-m", "ohsaki_ms"]
# The lightest designs known of the bundled jobs.
JOBS = {
    "portal": "IPE400,IPE400",
    "pratt": "SHS150X150X5,SHS120X120X5,SHS160X160X5,SHS70X70X3.2,SHS60X60X3.2,SHS70X70X3.2",
    "us-office": "W24X55,W21X48,W21X48,W16X31,W12X72,W14X109,W12X53,W14X74,W12X40,W14X43",
    "uk-portal": "UC203x203x46,UB406x140x46,UB356x171x45",
    "braced": "IPE400,IPE400,IPE360,CHS139.7X5,CHS114.3X4,HEA220,HEA300,HEA160,HEA220",
}


def bundled(name):
    return ROOT / "configs" / f"{name}.yaml"


def verdict_case(name, **changes):
    """A config of tests/data/verdicts, with some keys of its problem replaced."""
    config = yaml.safe_load((ROOT / f"tests/data/verdicts/{name}.yaml").read_text("utf-8"))
    return config | {"problem": config["problem"] | changes}


def job(name, **changes):
    """A config of tests/data/cases, with some keys of its problem replaced."""
    config = yaml.safe_load((ROOT / f"tests/data/cases/{name}.yaml").read_text("utf-8"))
    return config | {"problem": config["problem"] | changes}


def plan_of(name, *overrides):
    return load_plans(bundled(name), overrides)[0]


def structure(**config):
    return StructureProblem(StructureConfig.parse(config))


def forces_of(problem, points):
    (forces,) = problem.analyse(np.array(points)).values()
    return forces


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def read_csv(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def result_bytes(folder):
    """The files that must not depend on how a run was carried out."""
    files = sorted(Path(folder).rglob("seed-*/*.csv"))
    assert files
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def split_paths(paths):
    pieces = np.split(paths.points, np.cumsum(paths.lengths))[:-1]
    return [list(map(tuple, piece.tolist())) for piece in pieces]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came about"
        time.sleep(0.01)


class Tabulated(Problem):
    """Values from an array. `allowed`, if given, is an expensive constraint."""

    def __init__(self, values, allowed=None):
        super().__init__(
            Space([Variable(f"x{i}", np.arange(q)) for i, q in enumerate(values.shape)])
        )
        self.values, self.allowed = values.astype(float), allowed
        self.constrained = allowed is not None

    def objective(self, axes, budget):
        return self.values[tuple(axes)]

    def satisfies(self, points, budget):
        if self.allowed is None:
            return super().satisfies(points, budget)
        return self.allowed[tuple(points.T)]

    def plain_value(self, point):
        feasible = np.isfinite(self.values[point]) and (self.allowed is None or self.allowed[point])
        return self.values[point] if feasible else None


def steel(kind="frame", **keys):
    """A config in kN and m, of S355 unless `keys` say otherwise."""
    problem = {"structure": kind, "units": {"force": "kN"}, "material": "S355"}
    return {"problem": problem | keys}
