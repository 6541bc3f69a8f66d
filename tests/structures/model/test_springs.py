import pytest

from ohsaki_ms import InputError, analyze, run
from tests.helpers import steel, structure


def portal(spring, **changes):
    keys = {
        "nodes": {"A": [0, 0], "M": [0, 2], "B": [0, 5], "C": [9, 5], "D": [9, 0]},
        "supports": {"A": "pinned", "D": "pinned"},
        "springs": spring and {"A": {"rz": spring}, "D": {"rz": spring}},
        "members": [["A", "M", "legs"], ["M", "B", "legs"], ["D", "C", "legs"], ["B", "C", "beam"]],
        "held": "all",
        "restraints": {"flanges": "continuous"},
        "sections": {"shapes": "IPE"},
        "load_cases": [
            {"name": "G", "members": {"members": "B-C", "uniform": [0, -12]}},
            {"name": "W", "nodes": {"B": [15, 0]}},
        ],
        "combinations": {"u": "1.35G + 1.5W", "s": "G + W"},
        "serviceability": "s",
        "limits": {"code": "ec3", "drift": "h/250"},
    }
    return steel(**keys | changes) | {"search": "guided"}


def outcome(config, design, case):
    check = analyze(config, design)
    return [row[key] for row in check.reactions if row["case"] == case for key in ("fx", "mz")]


@pytest.mark.parametrize("analysis", ["first-order", "second-order"])
@pytest.mark.parametrize("legs", ["IPE270", "IPE450"])
def test_a_share_is_that_of_the_column_of_the_design(legs, analysis):
    (inertia,) = (
        s.inertia for s in structure(**portal(None)["problem"]).sections[0] if s.name == legs
    )
    given = 0.2 * 4 * 210e6 * inertia / 5
    share, absolute = (portal(each, analysis=analysis) for each in ("20%", given))
    design = [legs, "IPE360"]
    assert outcome(share, design, "u") == pytest.approx(outcome(absolute, design, "u"))
    assert analyze(share, design).notes == analyze(absolute, design).notes


@pytest.mark.parametrize("analysis", ["first-order", "second-order"])
def test_each_limit_state_has_its_own_stiffness(analysis):
    split = {"strength": 0, "serviceability": "20%"}
    both, pinned, stiff = (portal(each, analysis=analysis) for each in (split, None, "20%"))
    design = ["IPE360", "IPE360"]
    assert outcome(both, design, "u") == pytest.approx(outcome(pinned, design, "u"), abs=1e-6)
    assert outcome(both, design, "s") == pytest.approx(outcome(stiff, design, "s"))
    assert analyze(both, design).utilisation == pytest.approx(analyze(stiff, design).utilisation)
    assert analyze(both, design).utilisation < 0.8 * analyze(pinned, design).utilisation


@pytest.mark.parametrize("spring", ["20%", {"strength": "0%", "serviceability": "20%"}])
@pytest.mark.parametrize("proof", [None, 0])
def test_the_search_and_the_proof_find_the_best_of_all_designs(spring, proof):
    config = portal(spring, analysis="first-order")
    problem = structure(**config["problem"])
    best = min(problem.survey(points).min() for points in problem.space.everything())
    (result,) = run(config | {"proof": proof})
    assert (result.fun, result.proven) == (pytest.approx(best), proof is None)


def test_what_cannot_be_meant_is_refused():
    split = {"strength": 0, "serviceability": "20%"}
    for config, cause in (
        (portal(split, serviceability=None), "is checked for both"),
        (portal(None, springs={"C": {"rz": "10%"}}), "one column that stands on this node"),
        (portal(None, springs={"B": {"x": "10%"}}), "not a percentage"),
    ):
        with pytest.raises(InputError, match=cause):
            analyze(config, "1,1")
