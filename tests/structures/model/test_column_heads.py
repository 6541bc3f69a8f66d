import pytest

from ohsaki_ms import analyze
from tests.helpers import steel


def test_a_column_is_checked_at_the_underside_of_the_shallowest_haunch():
    """A T of 6 m, pushed at its head. The column's moment grows in a line from its pinned foot."""
    config = steel(
        nodes={"A": [0, 0], "B": [0, 6], "L": [-8, 6], "R": [8, 6]},
        supports={"A": "pinned", "L": "roller", "R": "roller"},
        members=[["A", "B", "column"], ["B", "L", "left"], ["B", "R", "right"]],
        haunches=[
            {"groups": "left", "at": "B", "length": 2, "depth": 0.2},
            {"groups": "right", "at": "B", "length": 2, "depth": 0.55},
        ],
        restraints={"members": "all", "flanges": "continuous"},
        sections={"shapes": ["IPE400", "IPE600"]},
        load_cases={"nodes": {"B": [85, 0]}},
        analysis="first-order",
        limits={"code": "ec3"},
    )
    checked = analyze(config, {"column": "IPE400", "left": "IPE600", "right": "IPE600"})
    underside = 6 - 0.6 / 2 - 0.2
    (column,) = (row for row in checked.schedule if row["group"] == "column")
    assert column["utilisation"] == pytest.approx(85 * underside / (1307e-6 * 355e3), rel=0.005)
    assert not checked.feasible
