"""The limits that a design must meet. Each gives demand over limit for its items."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.config import structure as schema
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.structures.analysis.response import Response
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.units import UnitSystem, unit_of
from ohsaki_ms.structures.sections.section import Section


@dataclass(frozen=True)
class Setting:
    """What a limit may need to know about the model."""

    geometry: Geometry
    units: UnitSystem
    elasticity: float
    sections: list[list[Section]]


class Check(ABC):
    places: list[str]  # a description of each item
    members: Ints | None = None  # the member of each item, if items are members
    unit = ""

    @abstractmethod
    def __init__(self, limit: Any, setting: Setting) -> None: ...

    @abstractmethod
    def measure(self, response: Response) -> tuple[Floats, Floats | float]:
        """Demands of shape (items, cases, designs), and the limits that go with them."""

    def linear_form(self, solver: Solver) -> sparse.csr_array:
        """For a truss: rows g such that g·u <= 1 in every design that meets the limit."""
        return sparse.csr_array((0, solver.geometry.held.size))

    def _on_members(self, geometry: Geometry, members: Ints) -> None:
        self.members = members
        self.places = [f"member {geometry.members[member]}" for member in members]


class Stress(Check):
    def __init__(self, limit: schema.StressLimit, setting: Setting) -> None:
        units, everything = setting.units, np.arange(len(setting.geometry.members))
        self._on_members(setting.geometry, everything)
        written = {key: getattr(limit, key) for key in limit.given("max", "tension", "compression")}
        given = {key: units.positive(value, "stress", key) for key, value in written.items()}
        # Stresses are shown in the unit in which their limit was written.
        self.unit = unit_of(next(iter(written.values()))) or f"{units.force}/{units.length}2"
        self._scale = 1 / units.factor(self.unit, "stress")
        self._tension = given.get("tension") or given["max"]
        self._compression = given.get("compression") or given["max"]

    def measure(self, response: Response) -> tuple[Floats, Floats | float]:
        tension, compression = response.stresses
        scale = self._scale
        if self._tension == self._compression:
            return scale * np.maximum(tension, compression), scale * self._tension
        pulled = tension / self._tension >= compression / self._compression
        return (
            scale * np.where(pulled, tension, compression),
            scale * np.where(pulled, self._tension, self._compression),
        )

    def linear_form(self, solver: Solver) -> sparse.csr_array:
        stress = solver.unit_forces
        return sparse.vstack([stress / self._tension, stress / -self._compression])


class Drift(Check):
    def __init__(self, limit: schema.RatioLimit, setting: Setting) -> None:
        geometry = setting.geometry
        columns = geometry.select(limit, geometry.is_column)
        self._on_members(geometry, columns)
        self._angles, self.allowed = DriftAngles(geometry, columns), limit.max

    def measure(self, response: Response) -> tuple[Floats, Floats | float]:
        return self._angles(response), self.allowed


class DriftAngles:
    """The sway between the ends of some members, over their heights."""

    def __init__(self, geometry: Geometry, members: Ints) -> None:
        self._ends = geometry.ends[members]
        self._across = geometry.dimension - 1
        self.levels = np.sort(geometry.coordinates[self._ends, -1], axis=1)
        self._heights = np.diff(self.levels)[..., None]
        for level in members[self._heights.ravel() <= 1e-9 * geometry.lengths[members]]:
            raise InputError(f"member {geometry.members[level]} is level, so it has no drift")

    def __call__(self, response: Response) -> Floats:
        sway = response.displacements[:, : self._across]
        angles: Floats = np.abs(sway[self._ends[:, 1]] - sway[self._ends[:, 0]]).max(axis=1)
        return angles / self._heights


class Displacement(Check):
    def __init__(self, limit: schema.DisplacementLimit, setting: Setting) -> None:
        geometry = setting.geometry
        axes = geometry.freedoms[: geometry.dimension]
        for direction in set(limit.directions or []) - set(axes):
            raise unknown("direction", direction, axes, "directions")
        items = [(n, d) for n in limit.nodes or geometry.nodes for d in limit.directions or axes]
        self._nodes = np.array([geometry.node(name, "nodes") for name, _ in items])
        self._axes = np.array([axes.index(direction) for _, direction in items])
        self._max = setting.units.positive(limit.max, "length", "max")
        self.places = [f"node {name} in {direction}" for name, direction in items]
        self.unit = setting.units.length

    def measure(self, response: Response) -> tuple[Floats, Floats | float]:
        return np.abs(response.displacements[self._nodes, self._axes]), self._max

    def linear_form(self, solver: Solver) -> sparse.csr_array:
        freedoms = np.ravel_multi_index((self._nodes, self._axes), solver.geometry.held.shape)
        picked = sparse.eye_array(solver.geometry.held.size, format="csr")[freedoms] / self._max
        return sparse.vstack([picked, -picked])


class Deflection(Check):
    def __init__(self, limit: schema.RatioLimit, setting: Setting) -> None:
        geometry = setting.geometry
        if not geometry.is_frame:
            raise InputError("the bars of a truss stay straight; use displacement")
        self._beams = geometry.select(limit, ~geometry.is_column)
        self._on_members(geometry, self._beams)
        self._allowed = limit.max * geometry.lengths[self._beams, None, None]
        self.unit = setting.units.length

    def measure(self, response: Response) -> tuple[Floats, Floats | float]:
        return response.deflections(self._beams), self._allowed


class Buckling(Check):
    """Compression against the Euler load, π²EI / (KL)², over the safety factor."""

    def __init__(self, limit: schema.BucklingLimit, setting: Setting) -> None:
        geometry = setting.geometry
        self._struts = geometry.select(limit, np.ones(len(geometry.members), dtype=bool))
        self._on_members(geometry, self._struts)
        for group in np.unique(geometry.group_of[self._struts]):
            if np.isnan(setting.sections[group][0].inertia):
                raise InputError(
                    f"the sections of group {geometry.groups[group]} have no I; give them an "
                    "inertia_factor, or use a catalogue or shapes"
                )
        lengths = limit.length_factor * geometry.lengths[self._struts, None, None]
        self._load_per_inertia = np.pi**2 * setting.elasticity / lengths**2 / limit.safety
        self._weak = limit.axis == "weak"
        self.unit = setting.units.force

    def measure(self, response: Response) -> tuple[Floats, Floats | float]:
        inertia = response.weak_inertia if self._weak else response.inertia
        force = np.maximum(response.compression[self._struts], 0)
        return force, self._load_per_inertia * inertia[self._struts]


CHECKS: dict[str, type[Check]] = {
    "stress": Stress,
    "drift": Drift,
    "displacement": Displacement,
    "deflection": Deflection,
    "buckling": Buckling,
}
