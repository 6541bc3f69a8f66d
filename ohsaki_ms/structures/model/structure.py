"""A structure and its loads, before any section is chosen."""

from dataclasses import dataclass

from ohsaki_ms.config.structure import StructureConfig
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.model.building import written_out
from ohsaki_ms.structures.model.geometry import Geometry, build_geometry
from ohsaki_ms.structures.model.loads import Loads, build_loads
from ohsaki_ms.structures.model.units import UnitSystem


@dataclass(frozen=True)
class Model:
    units: UnitSystem
    density: float | None
    geometry: Geometry
    loads: Loads
    cases: list[str]  # the names in `loads` that are not combinations


def build_model(config: StructureConfig) -> Model:
    units = UnitSystem(config.units)
    config = written_out(config, units)
    density = None
    if config.material.density is not None:
        density = units.positive(config.material.density, "density", "material", "density")
    elif config.minimize == "weight":
        raise InputError("weight needs the material's density", "minimize")
    geometry = build_geometry(config, units)
    loads = build_loads(config, geometry, units, density)
    return Model(units, density, geometry, loads, loads.names[: len(config.load_cases)])
