from math import pi, sqrt

import pytest

from ohsaki_ms import InputError, analyze
from tests.helpers import structure
from tests.single_members import along, clauses, member, uniform


def test_the_tabulated_resistance_of_a_uk_beam():
    held = {"flanges": "continuous"}
    config = member("UB457x191x74", 6000, "ec3", uniform(100), restraints=held, annex="UK")
    assert 100 * 6**2 / 8 / clauses(config)[1]("6.2.5") == pytest.approx(586, rel=0.003)


@pytest.mark.parametrize(
    ("shape", "alpha", "fy"),
    [("UB610x178x82", 0.76, 355), ("UB457x152x82", 0.49, 345), ("UC305x305x283", 0.34, 335)],
)
def test_the_curve_and_the_yield_strength_under_uniform_moment(shape, alpha, fy):
    loads = {"nodes": {"A": [0, 0, -1e8], "B": [0, 0, 1e8]}}
    s, ratio = clauses(member(shape, 7000, "ec3", loads, annex="uk"))
    euler = pi**2 * 210e3 * s.weak_inertia / 7000**2
    critical = sqrt(
        euler
        * (210e3 / 2.6 * s.torsion * s.torsion_correction + pi**2 * 210e3 * s.warping / 7000**2)
    )
    slenderness = sqrt(s.plastic_modulus * fy / critical)
    phi = 0.5 * (1 + alpha * (slenderness - 0.4) + 0.75 * slenderness**2)
    reduction = min(1 / (phi + sqrt(phi**2 - 0.75 * slenderness**2)), slenderness**-2)
    assert ratio("6.3.2") == pytest.approx(1e8 / (reduction * s.plastic_modulus * fy), rel=1e-3)


@pytest.mark.parametrize(("given", "gamma"), [(None, 1.1), (1.3, 1.3)])
def test_the_net_section_and_a_value_that_the_config_gives(given, gamma):
    code = {"name": "ec3", "net_area": 0.7, "gamma_m2": given}
    s, ratio = clauses(member("SHS100X5", 2000, code, along(3e5), annex="UK"))
    assert ratio("6.2.3") == pytest.approx(3e5 * gamma / (0.9 * 0.7 * s.area * 470))


def test_the_combinations_and_what_is_refused():
    config = member("IPE300", 6000, "ec3", {}, annex="UK", combinations="en1990")
    config["load_cases"] = [{"name": k[0], "kind": k, **uniform(1)} for k in ("snow", "wind")]
    assert {"s": 1.5, "w": 0.75} in analyze({"problem": config}, "1").combinations.values()
    for change, cause in (
        ({"annex": "FR"}, "unknown annex"),
        ({"limits": {"code": "aisc360-lrfd"}}, "is for the Eurocodes"),
    ):
        with pytest.raises(InputError, match=cause):
            structure(**config | change)
