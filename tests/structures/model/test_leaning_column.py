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
