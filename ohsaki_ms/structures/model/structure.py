"""A structure and its loads, before any section is chosen."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.model import combinations
from ohsaki_ms.structures.model.annexes import annex_of
from ohsaki_ms.structures.model.building import written_out
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.geometry_reading import build_geometry
from ohsaki_ms.structures.model.haunches import Haunch, read_haunches, taper_of
from ohsaki_ms.structures.model.leaning_column import with_leaning_column
from ohsaki_ms.structures.model.load_cases import read_load_cases
from ohsaki_ms.structures.model.load_table import LoadTable, load_table
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.materials import Material, read_material
from ohsaki_ms.structures.model.outline import outer_faces
from ohsaki_ms.structures.model.physical_members import PhysicalMembers
from ohsaki_ms.structures.model.restraints import Restraints
from ohsaki_ms.structures.model.subdivision import subdivided
from ohsaki_ms.structures.model.unbraced_lengths import BucklingSpan, buckling_spans
from ohsaki_ms.structures.model.units import UnitSystem


@dataclass(frozen=True)
class Model:
    config: StructureConfig  # without its short forms
    units: UnitSystem
    geometry: Geometry
    materials: list[Material]  # by group
    drawn: Geometry  # without the nodes that only the analysis needs
    members: PhysicalMembers
    haunches: list[Haunch]
    restraints: Restraints
    held: Bools | None  # by node, if the config says which are held out of the plane
    buckling_spans: list[BucklingSpan]
    load_table: LoadTable
    origin: combinations.Origin | None  # of the generated combinations

    @property
    def loads(self) -> Loads:
        return self.load_table.loads

    @property
    def cases(self) -> list[str]:
        """The names of the load cases, which come first in `loads`."""
        return self.loads.names[: len(self.config.load_cases)]

    @property
    def combinations(self) -> list[str]:
        """The names of the combinations, or of the load cases if there are none."""
        return list(self.config.listed_combinations) or self.cases

    @property
    def elasticity(self) -> Floats:
        """The modulus of each element."""
        by_group = np.array([material.elasticity for material in self.materials])
        return by_group[self.geometry.group_of]

    @property
    def has_density(self) -> bool:
        return all(material.density for material in self.materials)

    @cached_property
    def outward(self) -> Floats:
        """1 for each element whose normal points to its top or outer face, and otherwise -1.

        A wall that has no outer face is seen from the left. Only signs and drawings follow that.
        """
        faces = outer_faces(self.members)
        leftward = np.where(self.geometry.normals[:, 0] < 0, 1.0, -1.0)
        return np.where(faces == 0, leftward, faces)

    def changed(self, **keys: Any) -> "Model":
        """Return the same structure with other values for some keys of its written-out config."""
        config = self.config.model_copy(update=keys)
        return _assembled(config, self.units, self.drawn, self.materials, self.origin)


def build_model(config: StructureConfig) -> Model:
    units = UnitSystem(config.units)
    if config.annex and config.limits.code and config.limits.code.name != "ec3":
        raise InputError(f"is for the Eurocodes, and not for {config.limits.code.name}", "annex")
    annex = annex_of(config)
    config, origin = combinations.written_out(written_out(config, units))
    with under("material"):
        common = read_material(config.material, units, annex)
    drawn = with_leaning_column(config, build_geometry(config, units), units)
    materials = [_material(config, group, units, common) for group in drawn.groups]
    return _assembled(config, units, drawn, materials, origin)


def _assembled(
    config: StructureConfig,
    units: UnitSystem,
    drawn: Geometry,
    materials: list[Material],
    origin: combinations.Origin | None,
) -> Model:
    has_density = all(material.density for material in materials)
    if config.minimize == "weight" and not has_density:
        raise InputError("weight needs the material's density", "minimize")
    if config.minimize == "cost" and not config.cost:
        raise InputError("needs rates, as in cost: {unit: EUR, per_mass: 1.5}", "minimize")
    if config.cost and not has_density:
        raise InputError("needs the material's density", "cost")
    members = PhysicalMembers(drawn)
    cases = read_load_cases(config, members, units, has_density)
    haunches = read_haunches(config, members, units)
    geometry = subdivided(drawn, cases, haunches)
    if haunches:
        haunches = read_haunches(config, PhysicalMembers(geometry), units)
        geometry = replace(geometry, taper=taper_of(haunches, len(geometry.ends)))
    if geometry is not drawn:
        members = PhysicalMembers(geometry)
        cases = read_load_cases(config, members, units, has_density)
    generated = [*origin.strength, *origin.service] if origin else []
    stated = Restraints(config.restraints or [], members, units)
    held = _held_nodes(config, geometry)
    table = load_table(config, cases, members, generated)
    if geometry.springs.differ_by_state:
        table = replace(table, in_service=_service_cases(config, cases.names))
    return Model(
        config=config,
        units=units,
        geometry=geometry,
        materials=materials,
        drawn=drawn,
        members=members,
        haunches=haunches,
        restraints=stated,
        held=held,
        buckling_spans=buckling_spans(members, stated, held),
        load_table=table,
        origin=origin,
    )


def _service_cases(config: StructureConfig, cases: list[str]) -> frozenset[str]:
    """Return the cases for the limits on movement. None of them may be checked for strength."""
    names = list(config.listed_combinations) or cases
    for_service = set(config.serviceability or ())
    for_strength = [name for name in names if name not in for_service]
    service, strength = set(for_service), set[str]()
    for listed in config.limits.listed():
        if listed.kind in combinations.SERVICEABILITY:
            service.update(listed.limit.cases or for_service or for_strength)
        else:
            strength.update(listed.limit.cases or for_strength)
    if both := sorted(service & strength):
        raise InputError(
            f"they differ between strength and serviceability, but case {both[0]} is checked for "
            "both; give each its own combinations, and list some under serviceability",
            "springs",
        )
    return frozenset(service)


def _held_nodes(config: StructureConfig, geometry: Geometry) -> Bools | None:
    if config.held is None:
        return None
    if geometry.dimension == 3:
        raise InputError("is for a plane structure; in space, give supports", "held")
    held = np.zeros(len(geometry.nodes), dtype=bool)
    for name in config.held:
        if name.casefold() == "all" and name not in geometry.nodes:
            held[: geometry.listed_nodes] = True
        else:
            held[geometry.node(name, "held")] = True
    return held


def _material(config: StructureConfig, group: str, units: UnitSystem, common: Material) -> Material:
    of_group = config.groups.get(group)
    if of_group and of_group.material:
        with under("groups", group, "material"):
            return read_material(of_group.material, units, annex_of(config), common)
    if config.sections and config.sections.material and not (of_group and of_group.has_list):
        with under("sections", "material"):
            return read_material(config.sections.material, units, annex_of(config), common)
    return common
