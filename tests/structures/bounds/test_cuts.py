import numpy as np

from ohsaki_ms.structures.sizing.proofs import new_tree
from tests.helpers import structure


def test_a_cut_allows_for_a_weight_that_changes_together_with_a_stiffness():
    """A heavy block hangs from a wire. A thicker wire stretches less under the added weight."""
    problem = structure(
        structure="truss",
        material="S355",
        nodes={"top": [0, 0], "hook": [0, -10], "end": [0, -10.1]},
        supports={"top": "pinned", "hook": "x", "end": "x"},
        members=[["top", "hook", "wire"], ["hook", "end", "block"]],
        groups={"wire": {"areas": [1e-4, 2e-4, 4e-4]}, "block": {"areas": [1, 8, 64]}},
        load_cases={"self_weight": True},
        limits={"displacement": {"max": 0.02, "nodes": "hook", "directions": "y"}},
    )
    designs = np.vstack(list(problem.space.everything()))
    tree = new_tree(problem.criteria, problem.costs, np.array([1, 1]))
    terms = tree._cutter.cuts(tree._root, tree._watch.watched).terms
    bounds = (terms[:, designs[:, 0]] + terms[:, 3 + designs[:, 1]]).max(axis=0)
    assert (bounds <= problem.ratios(designs)[0] - 1).all()
