import pytest

from ohsaki_ms import InputError, analyze
from tests.frames import example
from tests.helpers import JOBS, steel


def strut(push=900, **restraint):
    config = steel(
        nodes={"A": [0, 0], "B": [8, 0]},
        supports={"A": "pinned", "B": "roller"},
        members=[["A", "B", "strut"]],
        restraints={"members": "all", **restraint},
        sections={"shapes": "IPE300"},
        load_cases={"nodes": {"B": [-push, 0]}},
        analysis="first-order",
        limits={"code": "ec3"},
    )
    return analyze(config, ["IPE300"])


def test_one_flange_that_is_restrained_all_along_does_not_stop_twist():
    assert strut(flanges="continuous").feasible
    one_flange = strut(top="continuous")
    assert not one_flange.feasible
    assert one_flange.utilisation < 0.5 * strut(top="ends").utilisation


def test_restraints_that_nearly_coincide_are_one():
    def ratio(stays):
        held = [{"groups": "rafters", "top": {"spacing": 1.3}, "bottom": stays}]
        return analyze(example("portal", restraints=held), JOBS["portal"]).schedule[1][
            "utilisation"
        ]

    exact = ratio({"spacing": 2.6})
    assert ratio({"at": [round(2.6 * i / 12.0934, 3) for i in range(1, 5)]}) == pytest.approx(
        exact, rel=0.01
    )
    assert ratio({"at": ["2.6 m", "5200 mm", "7.8 m", "10.4 m"]}) == pytest.approx(exact)
    with pytest.raises(InputError, match="is not on member B-C"):
        ratio({"at": 2.6})
