from ohsaki_ms import analyze
from tests.helpers import steel


def strut(**restraint):
    config = steel(
        nodes={"A": [0, 0], "B": [8, 0]},
        supports={"A": "pinned", "B": "roller"},
        members=[["A", "B", "strut"]],
        restraints={"members": "all", **restraint},
        sections={"shapes": "IPE300"},
        load_cases={"nodes": {"B": [-260, 0]}},
        analysis="first-order",
        limits={"code": "ec3"},
    )
    return analyze(config, ["IPE300"])


def test_one_flange_that_is_restrained_all_along_does_not_stop_twist():
    assert strut(flanges="continuous").feasible
    one_flange = strut(top="continuous")
    assert not one_flange.feasible
    assert one_flange.utilisation == strut(top="ends").utilisation
