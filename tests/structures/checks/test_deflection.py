from itertools import pairwise

import numpy as np
import pytest

from ohsaki_ms import analyze
from tests.helpers import forces_of, steel, structure


def cranked_beam(places):
    """A ridge over 12 m, which equal moments at its ends bend into an S."""
    names = [f"n{i}" for i in range(len(places))]
    return steel(
        nodes={n: [x, 0.5 * min(x, 12 - x)] for n, x in zip(names, places, strict=True)},
        supports={names[0]: "pinned", names[-1]: "roller"},
        members=[[a, b, "beam"] for a, b in pairwise(names)],
        sections={"shapes": "IPE200"},
        load_cases={"nodes": {names[0]: [0, 0, 50], names[-1]: [0, 0, 50]}},
        limits={"deflection": {"max": "L/500", "members": "all"}},
    )


def test_a_cranked_beam_is_measured_at_right_angles_to_its_chord():
    """Against the nodes of the same beam in many pieces, which need no curve between them."""
    finely_drawn = analyze(cranked_beam(np.linspace(0, 12, 41).tolist()), [1])
    sag = max(abs(row["uy"]) for row in finely_drawn.displacements)
    problem = structure(**cranked_beam([0, 6, 12])["problem"])
    (limit,) = problem.limits.listed
    over_the_ridge = np.isclose(limit.check.lengths, 12)
    ratios = limit.ratios(forces_of(problem, [[0]]))[over_the_ridge]
    assert ratios.max() == pytest.approx(sag / (12 / 500), rel=0.003)
