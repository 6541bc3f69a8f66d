"""What the formulas of AISC 360 read, in kips and inches. x is the strong axis."""

from dataclasses import dataclass

from ohsaki_ms.structures.codes.angle_bars import AngleBar
from ohsaki_ms.structures.codes.records import AngleRecord, BeamRecord, Record, quantity
from ohsaki_ms.structures.traced_formulas import Value


@dataclass(frozen=True)
class AiscSection(BeamRecord):
    E: Value = quantity("elasticity", "E")
    Fy: Value = quantity("fy", "F_y")
    Fu: Value = quantity("fu", "F_u")
    Ag: Value = quantity("area", "A_g")
    d: Value = quantity("depth", "d")
    bf: Value = quantity("width", "b_f")
    tw: Value = quantity("web", "t_w")
    tf: Value = quantity("flange", "t_f")
    r: Value = quantity("fillet", "r")
    Ix: Value = quantity("inertia", "I_x")
    Iy: Value = quantity("weak_inertia", "I_y")
    Sx: Value = quantity("modulus", "S_x")
    Zx: Value = quantity("plastic_modulus", "Z_x")
    J: Value = quantity("torsion", "J")
    Cw: Value = quantity("warping", "C_w")


@dataclass(frozen=True)
class AiscBar(Record):
    Pr: Value = quantity("compression", "P_r", "compression")
    Tr: Value = quantity("tension", "T_r", "tension")
    Lcx: Value = quantity("strong", "L_cx", "buckling length, strong axis")
    Lcy: Value = quantity("weak", "L_cy", "buckling length, weak axis")
    Lcz: Value = quantity("twist", "L_cz", "length between restraints against twist")
    La: Value = quantity("flange spacing", "L_a", "spacing of the restraints on one flange")


@dataclass(frozen=True)
class AiscMember(AiscBar):
    Tmin: Value = quantity("least tension", "T_min", "least tension along the member")
    Mr: Value = quantity("moment", "M_r", "moment")
    Vr: Value = quantity("shear", "V_r", "shear")
    Lb: Value = quantity("unbraced", "L_b", "unbraced length of the compressed flange")
    Lv: Value = quantity("span", "L_v", "length of the member")
    mA: Value = quantity("mA", "m_A", "moment at the first quarter point, over the greatest")
    mB: Value = quantity("mB", "m_B", "moment in the middle, over the greatest")
    mC: Value = quantity("mC", "m_C", "moment at the last quarter point, over the greatest")
    Cbh: Value = quantity("Cbh", "C_b,h", "Cb with the other flange held all along, Eq. C-F1-5")
    Ch: Value = quantity("Ch", "C_h", "factor for the moment diagram, about the restrained flange")
    Ct: Value = quantity("Ct", "C_t", "the same factor, with torsion")
    a: Value = quantity("tension flange spacing", "L_t", "spacing on the tension flange")
    C2: Value = quantity("C2", "C_2", "factor for loads on the top flange")


@dataclass(frozen=True)
class AiscAngle(AngleRecord):
    """x lies across the plane of the structure, y in it, and z is the minor axis."""

    E: Value = quantity("elasticity", "E")
    Fy: Value = quantity("fy", "F_y")
    Fu: Value = quantity("fu", "F_u")
    Ag: Value = quantity("area", "A_g")
    b: Value = quantity("depth", "b")
    t: Value = quantity("flange", "t")
    x: Value = quantity("centroid", "x̄")
    Ix: Value = quantity("inertia", "I_x")
    Iy: Value = quantity("lateral_inertia", "I_y")
    Iz: Value = quantity("weak_inertia", "I_z")
    Sx: Value = quantity("modulus", "S_x")
    J: Value = quantity("torsion", "J")


@dataclass(frozen=True)
class AiscAngleBar(AngleBar):
    compression: Value = quantity("compression", "P_r", "compression")
    tension: Value = quantity("tension", "T_r", "tension")
    end_tension: Value = quantity("end tension", "T_r,end", "tension at a connected end")


@dataclass(frozen=True)
class AiscAngleBrace(AiscAngleBar):
    moment: Value = quantity("moment", "M_r", "moment from its own weight")
