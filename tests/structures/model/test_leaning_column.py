"""The columns that a frame must steady."""

import pytest

from ohsaki_ms import InputError, analyze
from tests.frames import STEEL
from tests.helpers import verdict_case


@pytest.mark.parametrize("base", ["A", 0, "0 ft"])
def test_leaning_loads_over_supports_at_two_levels_need_their_base(base):
    design = "W16X26,W16X26,W8X31,W10X39"
    with pytest.raises(InputError, match="leaning_base: A"):
        analyze(verdict_case("leaning-base-level"), design)
    check = analyze(verdict_case("leaning-base-level", leaning_base=base), design)
    assert check.utilisation == pytest.approx(1.45, rel=0.05)


def test_a_leaning_column_is_tied_at_a_floor_that_adds_no_load():
    def factor(leaning):
        nodes = {f"{line}{i}": [x, 4 * i] for line, x in (("A", 0), ("B", 6)) for i in range(3)}
        members = [[f"{line}{i}", f"{line}{i + 1}", "g"] for line in "AB" for i in range(2)]
        problem = STEEL | {
            "nodes": nodes,
            "members": [*members, ["A1", "B1", "g"], ["A2", "B2", "g"]],
            "supports": {"A0": "pinned", "B0": "pinned"},
            "sections": {"shapes": "HEB200"},
            "load_cases": {"name": "u", "leaning": leaning},
            "limits": {"stress": "300 MPa"},
        }
        return analyze({"problem": problem}, "1").critical_factors["u"]

    assert factor({"A2": 500}) == pytest.approx(factor({"A1": 0, "A2": 500}))


@pytest.mark.parametrize("loads", [(900, 100, 300), (0, 700, 50)])
def test_leaning_loads_act_as_they_do_on_a_pin_ended_column_that_is_drawn(loads):
    levels = [0, 5, 8, 12]
    lines = ("A", 0), ("B", 6), ("C", 9)

    def checked(*, is_drawn):
        nodes = {f"{c}{i}": [x, y] for c, x in lines[: 2 + is_drawn] for i, y in enumerate(levels)}
        members = [[f"{c}{i}", f"{c}{i + 1}", "g"] for c in "AB" for i in range(3)]
        members += [[f"A{i}", f"B{i}", "g"] for i in (1, 2, 3)]
        case = {"name": "u", "nodes": {"A3": [10, 0], "A1": [20, 0]}}
        if is_drawn:
            members += [[f"C{i}", f"C{i + 1}", "g", "both"] for i in range(3)]
            members += [[f"B{i}", f"C{i}", "g", "both"] for i in (1, 2, 3)]
            case["nodes"] |= {f"C{i + 1}": [0, -load] for i, load in enumerate(loads)}
        else:
            case["leaning"] = {f"B{i + 1}": load for i, load in enumerate(loads)}
        problem = STEEL | {
            "nodes": nodes,
            "members": members,
            "supports": {node: "pinned" for node in nodes if node.endswith("0")},
            "sections": {"shapes": "HEB240"},
            "load_cases": case,
            "analysis": "second-order",
            "limits": {"stress": "300 MPa"},
        }
        check = analyze({"problem": problem}, "1")
        sways = [row["ux"] for row in check.displacements if row["node"] in ("A1", "A2", "A3")]
        return [check.critical_factors["u"], *sways]

    assert checked(is_drawn=False) == pytest.approx(checked(is_drawn=True), rel=2e-3)
