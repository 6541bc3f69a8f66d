"""A structure and its loads, before any section is chosen."""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.config.structure import StructureConfig
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.model import combinations
from ohsaki_ms.structures.model.building import written_out
from ohsaki_ms.structures.model.geometry import Geometry, build_geometry
from ohsaki_ms.structures.model.loads import Loads, build_loads
from ohsaki_ms.structures.model.materials import Material, read_material
from ohsaki_ms.structures.model.physical_members import PhysicalMembers
from ohsaki_ms.structures.model.restraints import Restrained, restrain
from ohsaki_ms.structures.model.stated_restraints import StatedRestraints
from ohsaki_ms.structures.model.subdivision import subdivided
from ohsaki_ms.structures.model.units import UnitSystem


@dataclass(frozen=True)
class Model:
    config: StructureConfig  # without its short forms
    units: UnitSystem
    geometry: Geometry
    materials: list[Material]  # by group
    drawn: Geometry  # without the nodes that only the analysis needs
    members: PhysicalMembers
    restraints: StatedRestraints
    restrained: list[Restrained]
    loads: Loads
    origin: combinations.Origin | None = None  # of the generated combinations

    @property
    def cases(self) -> list[str]:
        """The names in `loads` that are not combinations."""
        return self.loads.names[: len(self.config.load_cases)]

    @property
    def elasticity(self) -> Floats:
        """By element."""
        return np.array([material.elasticity for material in self.materials])[
            self.geometry.group_of
        ]

    @property
    def has_density(self) -> bool:
        return all(material.density for material in self.materials)


def build_model(config: StructureConfig) -> Model:
    units = UnitSystem(config.units)
    config, origin = combinations.written_out(written_out(config, units))
    with under("material"):
        common = read_material(config.material, units)
    geometry = build_geometry(config, units)
    materials = [_material(config, group, units, common) for group in geometry.groups]
    has_density = all(material.density for material in materials)
    if config.minimize == "weight" and not has_density:
        raise InputError("weight needs the material's density", "minimize")
    drawn, loads = geometry, build_loads(config, geometry, units, has_density)
    geometry = subdivided(drawn, loads)
    if geometry is not drawn:
        loads = build_loads(config, geometry, units, has_density)
    members = PhysicalMembers(geometry)
    stated = StatedRestraints(config.restraints or [], members, units)
    restrained = restrain(members, stated)
    return Model(
        config, units, geometry, materials, drawn, members, stated, restrained, loads, origin
    )


def _material(config: StructureConfig, group: str, units: UnitSystem, common: Material) -> Material:
    own = config.groups.get(group)
    if own and own.material:
        with under("groups", group, "material"):
            return read_material(own.material, units, common)
    if config.sections and config.sections.material and not (own and own.has_list):
        with under("sections", "material"):
            return read_material(config.sections.material, units, common)
    return common
