"""Equal angles as pin-ended bars, to AISC 360."""

from functools import reduce

from ohsaki_ms.structures.codes.aisc360 import (
    SHEAR_MODULUS,
    Aisc360,
    PlateElement,
    lost_area,
    nominal_stress,
    root_e_fy,
)
from ohsaki_ms.structures.codes.aisc360_records import AiscAngle, AiscAngleBar, AiscAngleBrace
from ohsaki_ms.structures.codes.angle_bars import (
    Connection,
    angle_count,
    coupled,
    shear_centre,
)
from ohsaki_ms.structures.codes.base import BeyondScope, Ratios, Rules
from ohsaki_ms.structures.sections.section import Shape
from ohsaki_ms.structures.traced_formulas import (
    PI_SQUARED,
    Operand,
    Value,
    greater,
    least,
    let,
    most,
    sqrt,
    when,
    where_given,
)

LEG = PlateElement(0.45, 0.22, 1.49)
E5_UP_TO = 200  # the effective slenderness
# Past that, E5 gives no strength. This share of it is left, so that rounding noise can pass.
BEYOND_E5 = 1e-3


def euler_stress(symbol: str, s: AiscAngle, slenderness: Value) -> Value:
    return let(symbol, PI_SQUARED * s.E / slenderness**2, "F/L2", "E3-4")


def flexural_torsional_stress(s: AiscAngle, flexural: Value) -> Value:
    """E4. `flexural` is the Euler stress about the axis of symmetry."""
    offset = shear_centre(s.shape, s.x, s.t)
    polar = let("r_o", sqrt(offset**2 + (s.Ix + s.Iy) / s.Ag), "L", "E4-9")
    torsional = let("F_ez", SHEAR_MODULUS * s.E * s.J / (s.Ag * polar**2), "F/L2", "E4-7")
    H = let("H", 1 - (offset / polar) ** 2, "", "E4-8")
    return let("F_e,FT", coupled(flexural, torsional, H), "F/L2", "E4-3")


def double_angle_stress(s: AiscAngle, d: AiscAngleBar) -> Value:
    """The connectors are so close that E6 changes nothing, which is a condition of the verdict."""
    in_plane = euler_stress("F_ex", s, d.in_plane / let("r_x", sqrt(s.Ix / s.Ag), "L"))
    lateral = euler_stress("F_ey", s, d.lateral / let("r_y", sqrt(s.Iy / s.Ag), "L"))
    return let("F_e", least(in_plane, flexural_torsional_stress(s, lateral)), "F/L2")


def shear_lag_factor(s: AiscAngle, connection: Connection) -> Operand:
    """Table D3.1. It need not be less than the connected leg's share of the area."""
    floor = {0: 0.5, 2: 0.5, 3: 0.6}.get(connection.bolts, 0.8)
    length = connection.length
    if not length:
        return floor
    U = 1 - s.x / length
    if connection.weld:
        U = 3 * length**2 / (3 * length**2 + s.b**2) * U
    return let("U", most(U, floor), "", "Table D3.1")


class AiscAngles(Rules[AiscAngle, AiscAngleBar, AiscAngleBrace]):
    section_record = AiscAngle
    bar_record = AiscAngleBar
    member_record = AiscAngleBrace

    def __init__(self, code: Aisc360, connection: Connection) -> None:
        self._code = code
        self._connection = connection

    def _single_angle_stress(self, s: AiscAngle, d: AiscAngleBar) -> Value:
        longest = let("L", most(d.in_plane, d.lateral), "L")
        along_a_leg = let("(L/r)_a", longest / sqrt(s.Ix / s.Ag))
        effective = when(along_a_leg <= 80, 72 + 0.75 * along_a_leg, 32 + 1.25 * along_a_leg)
        effective = let("(L/r)_E5", effective, "", "E5-1, E5-2")
        slenderness = most(effective, d.minor / let("r_z", sqrt(s.Iz / s.Ag), "L"))
        if self._connection.is_stated:  # Only then do the chords restrain a web member's ends.
            slenderness = where_given(d.is_web, effective, slenderness)
        Fe = euler_stress("F_e,c", s, let("(L/r)_c", slenderness))
        major = euler_stress("F_ew", s, longest / sqrt((2 * s.Ix - s.Iz) / s.Ag))
        twisting = least(Fe, flexural_torsional_stress(s, major))
        Fe = when(s.b / s.t <= 0.71 * root_e_fy(s), Fe, twisting)
        return let("F_e", when(effective <= E5_UP_TO, Fe, BEYOND_E5 * Fe), "F/L2")

    def axial(self, s: AiscAngle, d: AiscAngleBar) -> Ratios:
        code = self._code
        if s.shape is Shape.ANGLE:
            clauses = "E5, E7"
            Fn = nominal_stress(s.Fy, self._single_angle_stress(s, d))
        else:
            clauses = "E3, E4, E7"
            Fn = nominal_stress(s.Fy, double_angle_stress(s, d))
        lost = 2 * angle_count(s.shape) * lost_area("leg", s.b, s.t, LEG, s, Fn)
        Pn = let("P_n", Fn * let("A_e", s.Ag - lost, "L2", "E7"), "F", "E3-1, E7-1")
        net = self._connection.net(s.shape, s.Ag, s.t)
        rupture = s.Fu * (shear_lag_factor(s, self._connection) * net)
        return {
            "D2 tension": d.tension / least(*code.tensile_strengths(s)),
            "D3 tension at the connection": d.end_tension
            / code.available("T_c,end", rupture, "F", 0.75, 2.0),
            f"{clauses} compression": d.compression / code.available("P_c", Pn, "F"),
        }

    def member(self, s: AiscAngle, d: AiscAngleBrace) -> Ratios:
        axial = self.axial(s, d)
        p = let("p", reduce(greater, axial.values()), "", "the worst of the axial checks")
        return axial | {"H2 with its own weight": p + d.moment / self._yield_moment(s)}

    def beyond_scope(self, s: AiscAngle) -> list[BeyondScope]:
        return self._connection.unfit(s.b, s.t)

    def _yield_moment(self, s: AiscAngle) -> Value:
        """F10: an angle that is free to move sideways yields at 0.8 Fy Sx."""
        return self._code.available("M_c", 0.8 * s.Fy * s.Sx, "F L")
