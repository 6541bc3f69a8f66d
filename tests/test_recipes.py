"""The recipes of docs/architecture.md, each followed for a small example."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from ohsaki_ms import analyze, minimize, run
from ohsaki_ms.config.fields import Block
from ohsaki_ms.experiment.plan import Setup
from ohsaki_ms.experiment.sharing import Sharing
from ohsaki_ms.kinds import KINDS, ProblemKind
from ohsaki_ms.paper_functions import FUNCTIONS
from ohsaki_ms.paper_functions import TestFunction as Function
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.space import Space, Variable
from ohsaki_ms.search.base import Paths, Search
from ohsaki_ms.search.registry import SEARCHES
from ohsaki_ms.stopping.rules import RULES, RuleKind
from ohsaki_ms.structures.checks.base import Check
from ohsaki_ms.structures.checks.limits import CHECKS
from ohsaki_ms.structures.codes.ec3 import Ec3
from ohsaki_ms.structures.codes.registry import CODES
from ohsaki_ms.structures.model import geometry_reading
from ohsaki_ms.structures.model.elements import Bar
from ohsaki_ms.structures.sections import shapes


def tie(**keys):
    """A bar of 2 m that carries 100 kN."""
    problem = {
        "structure": "truss",
        "material": "S355",
        "nodes": {"A": [0, 0], "B": [2, 0]},
        "supports": {"A": "pinned", "B": "roller"},
        "members": [["A", "B", "tie"]],
        "sections": {"areas": [0.001, 0.002, 0.003, 0.004]},
        "load_cases": [{"name": "pull", "nodes": {"B": [1e5, 0]}}],
        "limits": {"stress": "200 MPa"},
    }
    return {"problem": problem | keys}


class Bowl(Problem):
    def objective(self, axes, budget):
        return (axes[0] - 3.0) ** 2 + (axes[1] - 5.0) ** 2


class BowlConfig(Block):
    bowl: int


class BowlKind(ProblemKind):
    name = "bowl"
    config = BowlConfig

    def set_up(self, experiment, references):
        bowl = Bowl(Space([Variable(name, np.arange(experiment.problem.bowl)) for name in "ab"]))
        return Setup(bowl, Sharing(bowl, experiment))


def test_a_kind_of_problem(monkeypatch, msls):
    monkeypatch.setitem(sys.modules, "bowls", SimpleNamespace(KIND=BowlKind()))
    monkeypatch.setitem(KINDS, "bowl", "bowls")
    (result,) = run({"problem": {"bowl": 9}}, folder="results")
    assert result.x.tolist() == [3, 5]
    assert "Table 5" in msls("table").stdout


def test_a_test_function(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "bowl", Function(lambda x: (x[0] - 1) ** 2 + x[1] ** 2, -5, 5))
    (result,) = run({"problem": {"function": "bowl"}, "trials": 3})
    assert result.x.tolist() == [1, 0]


def test_a_search(monkeypatch):
    class StayPut(Search):
        def walk(self, starts, seeds, budget):
            return Paths.of(list(starts[:, None]), self.problem.objective_at(starts, budget))

    monkeypatch.setitem(SEARCHES, "stay", lambda problem, settings: StayPut(problem))
    result = minimize(lambda x: x[0], [range(5)], search="stay")
    assert [optimum.fun for optimum in result.optima] == [0, 1, 2, 3, 4]


def test_a_rule(monkeypatch):
    kind = RuleKind("per_trial", lambda *_: lambda history: history.w / history.t)
    monkeypatch.setitem(RULES, "discoveries", kind)
    assert minimize(lambda x: x[0], [range(30)], rules={"discoveries": 0.1}).trials == 10


def test_an_element(monkeypatch):
    class SlippingBar(Bar):
        def unit_stiffness(self, lengths, hinges):
            return super().unit_stiffness(lengths, hinges) / 2

    monkeypatch.setattr(geometry_reading, "Bar", SlippingBar)
    stretch = max(row["ux"] for row in analyze(tie(), [1]).displacements)
    assert stretch == pytest.approx(2 * 1e5 * 2 / (210e9 * 0.001))


def test_a_shape(monkeypatch):
    rows = shapes._rows

    def with_a_new_row(file):
        new = ["UB100x50x9", "100", "50", "4", "8", "0", "0"]
        return [*rows(file), new] if file == "british.csv" else rows(file)

    monkeypatch.setattr(shapes, "_rows", with_a_new_row)
    monkeypatch.setattr(shapes, "_european", shapes._european.__wrapped__)
    checked = analyze(tie(sections={"shapes": "UB100x50x9"}), [1])
    assert checked.volume == pytest.approx(2 * (2 * 50 * 8 + 84 * 4) * 1e-6)


def test_a_check(monkeypatch):
    class LeastArea(Check):
        def __init__(self, limit, context):
            self._on_members(context.model.geometry, np.array([0]))

        def measure(self, forces, sizes):
            return 0.0025 + 0 * forces.axial[0], sizes.of("area", self.owners)

    monkeypatch.setitem(CHECKS, "stress", LeastArea)  # in place of a new key of Limits
    (result,) = run(tie() | {"search": "guided", "proof": 0, "trials": 2})
    assert result.x.tolist() == [0.003]


def test_a_code(monkeypatch):
    class Cautious(Ec3):
        def axial(self, s, d):
            return super().axial(s, d) | {"twice": 2 * max_of(super().axial(s, d))}

    def max_of(ratios):
        return np.max(np.broadcast_arrays(*ratios.values()), axis=0)

    config = tie(sections={"shapes": "IPE200"}, limits={"code": "ec3"})
    usual = analyze(config, [1]).utilisation
    monkeypatch.setitem(CODES, "ec3", Cautious)  # in place of a new name in CodeLimit
    assert analyze(config, [1]).utilisation == pytest.approx(2 * usual)
