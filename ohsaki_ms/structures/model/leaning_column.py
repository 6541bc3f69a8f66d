"""Where the column that carries the leaning loads stands, and where it is tied to the frame."""

from dataclasses import replace

import numpy as np

from ohsaki_ms.arrays import Ints
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.model.assumptions import LEANING_BASE
from ohsaki_ms.structures.model.building import floor_joints
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.physical_members import PhysicalMembers
from ohsaki_ms.structures.model.units import UnitSystem

SAME_LEVEL = 1e-3  # as a share of the height


def _loaded_nodes(config: StructureConfig, geometry: Geometry) -> Ints:
    nodes: list[int] = []
    for position, case in enumerate(config.load_cases):
        with under("load_cases", position, "leaning"):
            if case.leaning is not None and geometry.dimension != 2:
                raise InputError("is for a plane structure")
            if case.leaning is not None and config.building:
                nodes += map(geometry.node, floor_joints(config.building))
            elif isinstance(case.leaning, dict):
                nodes += map(geometry.node, case.leaning)
    return np.array(list(dict.fromkeys(nodes)), dtype=np.intp)


def _base_level(
    config: StructureConfig, geometry: Geometry, units: UnitSystem, loaded: Ints
) -> float:
    heights = geometry.coordinates[:, 1]
    if isinstance(config.leaning_base, str) and config.leaning_base in geometry.nodes:
        return float(heights[geometry.node(config.leaning_base)])
    if config.leaning_base is not None:
        with under("leaning_base"):
            return units.convert(config.leaning_base, "length")
    top = heights[loaded].max()
    in_frame = np.isin(geometry.part_of, geometry.part_of[loaded])
    feet = np.flatnonzero(geometry.supported[:, 1] & in_frame & (heights < top))
    if not len(feet):
        return float(top)
    lowest, highest = feet[heights[feet].argmin()], feet[heights[feet].argmax()]
    if heights[highest] - heights[lowest] > SAME_LEVEL * (top - heights[lowest]):
        raise LEANING_BASE.refusal(
            f"the supports {geometry.nodes[highest]} and {geometry.nodes[lowest]} are at different "
            "levels, so say where the leaning columns stand",
            geometry.nodes[highest],
            "leaning_base",
        )
    return float(heights[lowest])


def _with_floors_below(geometry: Geometry, loaded: Ints, base: float) -> Ints:
    """A floor ties the gravity columns to the frame, even where it adds nothing to their load."""
    members = PhysicalMembers(geometry)
    heights = geometry.coordinates[:, 1]
    near = SAME_LEVEL * (heights[loaded].max() - base)
    nodes = loaded.tolist()
    for column in members.grounded_columns:
        top = heights[np.intersect1d(column.nodes, loaded)].max(initial=base)
        for node, *own in column.joints():
            is_new = np.abs(heights[nodes] - heights[node]).min() > near
            if is_new and base + near < heights[node] < top and members.is_bearing(node, *own):
                nodes.append(node)
    return np.array(sorted(nodes, key=lambda node: heights[node]), dtype=np.intp)


def with_leaning_column(config: StructureConfig, geometry: Geometry, units: UnitSystem) -> Geometry:
    loaded = _loaded_nodes(config, geometry)
    if not len(loaded):
        if config.leaning_base is not None:
            raise InputError("no load case has leaning loads; remove it", "leaning_base")
        return geometry
    base = _base_level(config, geometry, units, loaded)
    nodes = _with_floors_below(geometry, loaded, base)
    heights = np.diff(geometry.coordinates[nodes, 1], prepend=base)
    if len(level := nodes[heights <= SAME_LEVEL * abs(heights.sum())]):
        raise InputError(
            f"the leaning load at node {geometry.nodes[level[0]]} is level with another one, or is "
            "not above the base; give one node for each floor",
            "load_cases",
        )
    return replace(geometry, leaning_nodes=nodes, leaning_heights=heights)
