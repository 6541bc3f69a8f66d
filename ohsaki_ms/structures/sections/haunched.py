"""A rolled I with a haunch under it: a third flange, on a web that carries on from its own.

The haunch has the flange and the web of the section. Its root fillets are left out.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.model.profiles import Profiles
from ohsaki_ms.structures.traced_formulas import Value, least, let, most


@dataclass(frozen=True)
class RolledI:
    A: Value
    Iy: Value
    h: Value
    b: Value
    tw: Value
    tf: Value


@dataclass(frozen=True)
class HaunchedI:
    depth: Value
    flange: Value  # the thickness of the third one, which runs out at the tip
    web: Value  # the depth of the haunch's own
    area: Value
    centroid: Value  # below the top
    inertia: Value
    modulus: Value  # the smaller of the two elastic ones


Length = TypeVar("Length", float, Floats, Value)


def cutting_depth(h: Length, tf: Length, r: Length) -> Length:
    """A diagonal cut through the web ends at the root of the other flange."""
    return h - tf - r


def haunched_i(s: RolledI, added: Value) -> HaunchedI:
    depth = let("H", s.h + added, "L", "whole depth")
    flange = let("t_h", least(s.tf, added), "L", "haunch's flange")
    web = let("c_h", added - flange, "L", "haunch's web")
    web_area = let("A_hw", web * s.tw, "L2")
    flange_area = let("A_hf", s.b * flange, "L2")
    web_at = let("z_hw", s.h + web / 2, "L", "below the top")
    flange_at = let("z_hf", depth - flange / 2, "L")
    area = let("A_h", s.A + web_area + flange_area, "L2")
    first_moment = s.A * s.h / 2 + web_area * web_at + flange_area * flange_at
    centroid = let("z_c", first_moment / area, "L", "centroid")
    inertia = s.Iy + s.A * (centroid - s.h / 2) ** 2
    inertia = inertia + web_area * (web**2 / 12 + (web_at - centroid) ** 2)
    inertia = inertia + flange_area * (flange**2 / 12 + (flange_at - centroid) ** 2)
    inertia = let("I_h", inertia, "L4")
    modulus = let("W_h", inertia / most(centroid, depth - centroid), "L3", "elastic")
    return HaunchedI(depth, flange, web, area, centroid, inertia, modulus)


@dataclass(frozen=True)
class Deepening:
    """The factors by which each haunched profile multiplies the properties of its sections."""

    groups: Ints  # of each profile
    offsets: Ints  # from a row of the section table to the profile's entry for it in `factors`
    factors: Mapping[str, Floats]  # A property that is not here stays as it is.

    @classmethod
    def ignored(cls, profiles: Profiles) -> "Deepening":
        """Return factors of 1, for a rough analysis in which the haunches add nothing."""
        return cls(profiles.groups, np.zeros_like(profiles.groups), {})


def deepening(profiles: Profiles, table: Mapping[str, Floats], group_of_row: Ints) -> Deepening:
    profile, rows = np.nonzero(profiles.groups[:, None] == group_of_row)
    firsts = profile.searchsorted(np.arange(len(profiles.groups)))
    plain: dict[str, Any] = {name: column[rows] for name, column in table.items()}
    h, b, tw, tf = (plain[name] for name in ("depth", "width", "web", "flange"))
    given = profiles.depths[profile]
    full: Any = np.where(given > 0, given, cutting_depth(h, tf, plain["fillet"]))
    added = profiles.shares[profile] * full
    deep: Any = haunched_i(RolledI(plain["area"], plain["inertia"], h, b, tw, tf), added)
    # The middle flange is left out of the plastic modulus and of the warping constant.
    two_flanges = b * tf * (deep.depth - tf) + tw * (deep.depth - 2 * tf) ** 2 / 4
    plastic = np.maximum.reduce([plain["plastic_modulus"], deep.modulus, two_flanges])
    factors = dict.fromkeys(("area", "mass", "weight", "squash"), deep.area / plain["area"])
    factors |= dict.fromkeys(("inertia", "stiffness_inertia"), deep.inertia / plain["inertia"])
    factors |= dict.fromkeys(("depth", "shear_area"), deep.depth / h)
    factors["modulus"] = deep.modulus / (2 * plain["inertia"] / h)
    factors["plastic_modulus"] = plastic / plain["plastic_modulus"]
    factors["warping"] = ((deep.depth - tf) / (h - tf)) ** 2
    return Deepening(profiles.groups, firsts - rows[firsts], factors)
