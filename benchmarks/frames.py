"""The analysis of frames: against PyNite, and as they grow."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Finding, amount, at_least, at_most, command, side_by_side, stored_run
from ohsaki_ms.structures.sizing import StructureProblem
from tests import pynite
from tests.helpers import plan_of, structure


def _written_out(problem: StructureProblem) -> dict[str, Any]:
    """The frame, member by member, as the PyNite model of the tests takes it."""
    geometry, loads = problem.model.geometry, problem.model.loads
    nodes = geometry.nodes
    points = zip(loads.point_member, loads.point_at, loads.point[..., 0].tolist(), strict=True)
    case = {
        "nodes": dict(zip(nodes, loads.nodal[:, :2, 0].tolist(), strict=True)),
        "members": [{"members": geometry.members[m], "at": at, "point": p} for m, at, p in points],
    }
    return {
        "structure": "frame",
        "material": {"E": problem.solver.elasticity},
        "nodes": dict(zip(nodes, geometry.coordinates.tolist(), strict=True)),
        "supports": {nodes[node]: "fixed" for node in np.flatnonzero(geometry.held.all(axis=1))},
        "members": [
            [nodes[start], nodes[end], geometry.groups[group]]
            for (start, end), group in zip(geometry.ends, geometry.group_of, strict=True)
        ],
        "load_cases": [case],
    }


def _designs(problem: StructureProblem, count: int) -> Any:
    shape = problem.space.shape
    return np.random.default_rng(1).integers(shape, size=(count, len(shape)))


def against_pynite() -> Iterator[Finding]:
    """Ours checks every limit too; PyNite builds its model and finds the displacements."""
    problem = plan_of("frame").problem
    config, designs, few = _written_out(problem), _designs(problem, 20_000), 20

    def roof_sway_by_pynite(design: Any) -> float:
        chosen = (sections[j] for sections, j in zip(problem.sections, design, strict=True))
        groups = zip(problem.model.geometry.groups, chosen, strict=True)
        model = pynite.analysed(config, {name: (s.area, s.inertia) for name, s in groups})
        return float(model.nodes["A4"].DX[pynite.COMBO])

    sway = problem.respond(designs[:1]).displacements[problem.model.geometry.node("A4"), 0, 0, 0]
    np.testing.assert_allclose(sway, roof_sway_by_pynite(designs[0]), rtol=1e-8)
    ours, theirs = side_by_side(
        partial(problem.ratios, designs),
        lambda: list(map(roof_sway_by_pynite, designs[:few])),
        rounds=5,
    )
    ours, theirs = 1e6 * ours / len(designs), 1e6 * theirs / few
    yield Finding("microseconds a design, msls / PyNite", f"{amount(ours)} / {amount(theirs)}")
    yield at_least("ratio", theirs / ours, 500, "x")
    analyses = stored_run(plan_of("frame", "seeds=1", "trials=5000")).evaluations
    yield at_most("analyses for a set of 5,000 trials", analyses, 150_000)


def _tower(storeys: int) -> dict[str, Any]:
    quarters = [4 * storey // storeys for storey in range(storeys)]
    return {
        "structure": "frame",
        "units": {"force": "kN"},
        "material": {"E": "205 GPa"},
        "building": {
            "spans": [6] * 10,
            "storeys": [3.5] * storeys,
            "beams": [f"beams {quarter}" for quarter in quarters],
            "columns": [f"columns {quarter}" for quarter in quarters],
        },
        "sections": {"sandwich": 0.5, "areas": {"lower": 0.004, "upper": 0.06, "step": 0.004}},
        "load_cases": {
            "lateral": [40] * storeys,
            "members": {"members": "beams", "uniform": [0, -30]},
        },
        "limits": {"stress": "235 MPa", "drift": 0.005},
    }


def large_frames() -> Iterator[Finding]:
    """Four times the storeys at the same bandwidth: a dense solver would need 64 times as long."""
    heights, count = (20, 40, 80), 300
    problems = [structure(**_tower(storeys)) for storeys in heights]
    times = side_by_side(*(partial(p.ratios, _designs(p, count)) for p in problems), rounds=3)
    for storeys, seconds in zip(heights, times, strict=True):
        yield Finding(f"10 bays, {storeys} storeys: a design", amount(1e3 * seconds / count, " ms"))
    yield at_most("80 storeys over 20", times[-1] / times[0], 6, "x")
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "tower.yaml")
        config.write_text(json.dumps({"problem": _tower(20), "trials": 20}))
        _, megabytes = command("run", config, "--out", Path(folder, "run"))
    yield at_most("20 storeys, 20 trials: memory", megabytes, 1000, " MB")
