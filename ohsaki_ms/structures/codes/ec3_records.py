"""What the formulas of EN 1993-1-1 read, in newtons and millimetres. y is the strong axis."""

from dataclasses import dataclass

from ohsaki_ms.structures.codes.angle_bars import AngleBar
from ohsaki_ms.structures.codes.records import AngleRecord, BeamRecord, Record, quantity
from ohsaki_ms.structures.traced_formulas import Value


@dataclass(frozen=True)
class Ec3Section(BeamRecord):
    E: Value = quantity("elasticity", "E")
    fy: Value = quantity("fy", "f_y")
    fu: Value = quantity("fu", "f_u")
    A: Value = quantity("area", "A")
    h: Value = quantity("depth", "h")
    b: Value = quantity("width", "b")
    tw: Value = quantity("web", "t_w")
    tf: Value = quantity("flange", "t_f")
    r: Value = quantity("fillet", "r")
    Iy: Value = quantity("inertia", "I_y")
    Iz: Value = quantity("weak_inertia", "I_z")
    Wel: Value = quantity("modulus", "W_el,y")
    Wpl: Value = quantity("plastic_modulus", "W_pl,y")
    It: Value = quantity("torsion", "I_t")
    Iw: Value = quantity("warping", "I_w")
    cold: Value = quantity("cold_formed", "")


@dataclass(frozen=True)
class Ec3Bar(Record):
    NEd: Value = quantity("compression", "N_Ed", "compression")
    TEd: Value = quantity("tension", "N_t,Ed", "tension")
    Ly: Value = quantity("strong", "L_cr,y", "buckling length, strong axis")
    Lz: Value = quantity("weak", "L_cr,z", "buckling length, weak axis")
    LT: Value = quantity("twist", "L_T", "length between restraints against twist")
    La: Value = quantity("flange spacing", "L_a", "spacing of the restraints on one flange")


@dataclass(frozen=True)
class Ec3Member(Ec3Bar):
    MEd: Value = quantity("moment", "M_Ed", "moment")
    L: Value = quantity("unbraced", "L", "unbraced length of the compressed flange")
    C1: Value = quantity("C1", "C_1", "factor for the moment diagram")
    C2: Value = quantity("C2", "C_2", "factor for loads on the top flange")
    Ch: Value = quantity("Ch", "C_h", "factor for the moment diagram, about the restrained flange")
    Ct: Value = quantity("Ct", "C_t", "the same factor, with torsion")
    a: Value = quantity("tension flange spacing", "L_t", "spacing on the tension flange")
    kc: Value = quantity("kc", "k_c", "correction factor, Table 6.6")
    Cmy: Value = quantity("Cmy", "C_my", "equivalent moment factor in the plane")
    bay: Value = quantity("bay", "r_M", "greatest moment between the joints, over M_Ed")
    CmLT: Value = quantity("CmLT", "C_mLT", "equivalent moment factor out of the plane")


@dataclass(frozen=True)
class Ec3CrossSection(Record):
    NEd: Value = quantity("compression", "N_Ed", "compression")
    TEd: Value = quantity("tension", "N_t,Ed", "tension")
    MEd: Value = quantity("moment", "M_Ed", "moment")
    VEd: Value = quantity("shear", "V_Ed", "shear")


@dataclass(frozen=True)
class Ec3HaunchedMember(Ec3Member):
    depth: Value = quantity("haunch depth", "d_0", "depth of the haunch at its node")
    deepest: Value = quantity("deepest haunch", "s_max", "greatest share of the haunch's depth")
    mean: Value = quantity("mean haunch", "s_m", "mean share of the haunch's depth")
    gain: Value = quantity("haunch gain", "g", "by how much the haunch relieves the worst section")


@dataclass(frozen=True)
class Ec3HaunchedCrossSection(Ec3CrossSection):
    depth: Value = quantity("haunch depth", "d_0", "depth of the haunch at its node")
    length: Value = quantity("haunch length", "L_h", "length of the haunch")
    share: Value = quantity("haunch share", "s", "share of the haunch's depth that is here")
    relief: Value = quantity("haunch relief", "k_V", "1 if M grows with the depth, or else -1")


@dataclass(frozen=True)
class Ec3Angle(AngleRecord):
    """y lies across the plane of the structure, z in it, and v is the minor axis."""

    E: Value = quantity("elasticity", "E")
    fy: Value = quantity("fy", "f_y")
    fu: Value = quantity("fu", "f_u")
    A: Value = quantity("area", "A")
    h: Value = quantity("depth", "h")
    t: Value = quantity("flange", "t")
    c: Value = quantity("centroid", "c")
    Iy: Value = quantity("inertia", "I_y")
    Iz: Value = quantity("lateral_inertia", "I_z")
    Iv: Value = quantity("weak_inertia", "I_v")
    Wel: Value = quantity("modulus", "W_el,y")
    It: Value = quantity("torsion", "I_t")


@dataclass(frozen=True)
class Ec3AngleBrace(AngleBar):
    moment: Value = quantity("moment", "M_Ed", "moment from its own weight")
