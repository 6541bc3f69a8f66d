import pytest

from ohsaki_ms import analyze
from tests.helpers import steel


def flagpole_frame(code, load, analysis):
    """A portal on fixed bases whose eaves nothing holds, so that it falls out of its plane."""
    config = steel(
        material="A992",
        nodes={"A": [0, 0], "B": [0, 5], "C": [6, 5], "D": [6, 0]},
        supports={"A": "fixed", "D": "fixed"},
        members=[["A", "B", "all"], ["B", "C", "all"], ["D", "C", "all"]],
        held=[],
        sections={"shapes": "W12X26"},
        load_cases={"nodes": {"B": [0, -load], "C": [0, -load]}},
        analysis=analysis,
        limits={"code": code},
    )
    return analyze(config, ["W12X26"])


@pytest.mark.parametrize("analysis", ["first-order", "second-order"])
def test_allowable_stress_design_checks_the_whole_frame_at_the_level_of_strength(analysis):
    """Each column buckles as a cantilever at 142 kN, which is between 105 and 1.6 times 105."""
    assert flagpole_frame("aisc360-lrfd", 105, analysis).feasible
    allowable = flagpole_frame("aisc360-asd", 105, analysis)
    factored = flagpole_frame("aisc360-lrfd", 1.6 * 105, analysis)
    assert not allowable.feasible
    assert allowable.governing.startswith("out of plane")
    assert allowable.utilisation == pytest.approx(factored.utilisation * 0.9 * 1.67 / 1.6, rel=0.02)
