"""Equal angles as pin-ended bars, to EN 1993-1-1 and EN 1993-1-8."""

from functools import reduce

import numpy as np

from ohsaki_ms.structures.codes.angle_bars import (
    AngleBar,
    Connection,
    angle_count,
    coupled,
    shear_centre,
)
from ohsaki_ms.structures.codes.base import BeyondScope, Ratios, Rules
from ohsaki_ms.structures.codes.ec3 import STOCKY, B, Ec3, euler_load, reduction, shear_modulus
from ohsaki_ms.structures.codes.ec3_records import Ec3Angle, Ec3AngleBrace
from ohsaki_ms.structures.codes.ec3_sections import Plate, epsilon, lost_area
from ohsaki_ms.structures.sections.section import Shape
from ohsaki_ms.structures.traced_formulas import (
    Constant,
    Value,
    greater,
    least,
    let,
    most,
    sqrt,
    where_given,
)

LEG = Plate(11.5, 0.43, 0.188)  # Table 5.2, sheet 3. Its width is the whole leg.


def effective_area(s: Ec3Angle) -> Value:
    lost = lost_area("leg", s.h, s.t, LEG, epsilon(s))
    return let("A_eff", s.A - 2 * angle_count(s.shape) * lost, "L2", "6.2.2.5")


def flexural_torsional_load(s: Ec3Angle, flexural: Value) -> Value:
    """6.3.1.4. `flexural` is the Euler load about the axis of symmetry."""
    offset = shear_centre(s.shape, s.c, s.t)
    polar = let("i_0", sqrt(offset**2 + (s.Iy + s.Iz) / s.A), "L")
    torsional = let("N_cr,T", shear_modulus(s) * s.It / polar**2, "F")
    beta = let("β_TF", 1 - (offset / polar) ** 2)
    return let("N_cr,TF", coupled(flexural, torsional, beta), "F", "6.3.1.4")


def shear_lag_factor(connection: Connection) -> float:
    """EN 1993-1-8, Table 3.8."""
    pitch = connection.pitch / connection.hole if connection.hole else 0
    beta = np.interp(pitch, [2.5, 5], [0.4 if connection.bolts == 2 else 0.5, 0.7])
    return Constant("β", float(beta))


class Ec3Angles(Rules[Ec3Angle, AngleBar, Ec3AngleBrace]):
    section_record = Ec3Angle
    bar_record = AngleBar
    member_record = Ec3AngleBrace

    def __init__(self, code: Ec3, connection: Connection) -> None:
        self._code = code
        self._connection = connection

    def _slenderness(self, s: Ec3Angle, d: AngleBar, NRk: Value) -> Value:
        in_plane = euler_load(s, "y", s.Iy, d.in_plane)
        lateral = euler_load(s, "z", s.Iz, d.lateral)
        if s.shape is Shape.DOUBLE_ANGLE:
            critical = least(in_plane, flexural_torsional_load(s, lateral))
            return let("λ̄", sqrt(NRk / critical), "", "6.50")
        major = euler_load(s, "u", 2 * s.Iy - s.Iv, most(d.in_plane, d.lateral))
        twisting = let("λ̄_T", sqrt(NRk / flexural_torsional_load(s, major)), "", "6.53")
        minor = let("λ̄_v", sqrt(NRk / euler_load(s, "v", s.Iv, d.minor)), "", "6.51")
        along_a_leg = let("λ̄_yz", sqrt(NRk / least(in_plane, lateral)))
        effective = most(0.35 + 0.7 * minor, 0.5 + 0.7 * along_a_leg)
        effective = let("λ̄_eff", effective, "", "BB.1.2, for the eccentric connection")
        slenderness = most(effective, minor, along_a_leg, twisting)
        if self._connection.is_stated:  # Only then do the chords restrain a web member's ends.
            slenderness = where_given(d.is_web, most(effective, twisting), slenderness)
        return let("λ̄", slenderness)

    def axial(self, s: Ec3Angle, d: AngleBar) -> Ratios:
        code = self._code
        NRk = let("N_Rk", effective_area(s) * s.fy, "F")
        lam = self._slenderness(s, d, NRk)
        chi = reduction("b", lam, Constant("α_b", B))
        ratios = {"6.2.3 tension": d.tension / code.tension_resistance(s.A, s.fy, s.fu)}
        if self._connection.bolts:  # A welded equal angle develops its whole area (4.13).
            net = self._connection.net(s.shape, s.A, s.t)
            NuRd = shear_lag_factor(self._connection) * net * s.fu / code.gamma_m2_at_bolts
            NuRd = let("N_u,Rd", NuRd, "F", "EN 1993-1-8, 3.12 and 3.13")
            ratios["3.10.3 tension at the bolts"] = d.end_tension / NuRd
        NcRd = let("N_c,Rd", NRk / code.gamma_m0, "F", "6.10, 6.11")
        NbRd = let("N_b,Rd", chi * NRk / code.partial_factor(lam > STOCKY), "F", "6.47, 6.48")
        ratios["6.2.4 compression"] = d.compression / NcRd
        ratios["6.3.1 buckling"] = d.compression / NbRd
        return ratios

    def member(self, s: Ec3Angle, d: Ec3AngleBrace) -> Ratios:
        axial = self.axial(s, d)
        n = let("n", reduce(greater, axial.values()), "", "the worst of the axial checks")
        return axial | {"6.2.1 with its own weight": n + d.moment / self._yield_moment(s)}

    def beyond_scope(self, s: Ec3Angle) -> list[BeyondScope]:
        return self._connection.unfit(s.h, s.t)

    def _yield_moment(self, s: Ec3Angle) -> Value:
        """An angle that is free to move sideways yields at 0.8 of its moment about a leg's axis."""
        return let("M_Rd", 0.8 * s.Wel * s.fy / self._code.gamma_m0, "F L")
