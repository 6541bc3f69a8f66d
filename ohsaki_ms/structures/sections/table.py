"""The section properties of a batch of designs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.sections.haunched import Deepening, deepening
from ohsaki_ms.structures.sections.section import POWERS, Section, Shape, twists


@dataclass(frozen=True)
class SectionBatch:
    table: Mapping[str, Floats]  # for each property, the sections of all groups in a row
    rows: Ints  # (groups, designs)
    deepening: Deepening | None = None  # if there are haunches
    scales: Mapping[str, Floats] = field(default_factory=dict)  # factors on some properties

    @property
    def designs(self) -> int:
        return int(self.rows.shape[1])

    def by_group(self, name: str) -> Floats:
        values: Floats = self.table[name][self.rows]
        return values * self.scales[name] if name in self.scales else values

    def by_profile(self, name: str) -> Floats:
        """The groups' own sections, and then the deeper ones in their haunches."""
        plain = self.by_group(name)
        deepening = self.deepening
        if deepening is None:
            return plain
        haunched = plain[deepening.groups]
        if name in deepening.factors:
            entries = self.rows[deepening.groups] + deepening.offsets[:, None]
            haunched = haunched * deepening.factors[name][entries]
        return np.concatenate([plain, haunched])

    def of(self, name: str, profiles: Ints) -> Floats:
        """Return a property of groups or profiles, in the shape (len(profiles), 1, designs)."""
        return self.by_profile(name)[profiles, None]

    def only(self, designs: Ints) -> "SectionBatch":
        scales = {name: factors[:, designs] for name, factors in self.scales.items()}
        return SectionBatch(self.table, self.rows[:, designs], self.deepening, scales)

    def repeated(self, scales: Mapping[str, Floats]) -> "SectionBatch":
        """One design many times, with its properties scaled."""
        count = next(iter(scales.values())).shape[1]
        return SectionBatch(self.table, np.repeat(self.rows, count, axis=1), self.deepening, scales)


def made_up_design(geometry: Geometry, properties: Mapping[str, Floats]) -> SectionBatch:
    """One design, from properties by group that need be no real section's."""
    deepening = Deepening.ignored(geometry.profiles) if geometry.taper else None
    return SectionBatch(properties, np.arange(len(geometry.groups))[:, None], deepening)


class SectionTable:
    """The sections of all groups, with their materials, as one table."""

    def __init__(self, model: Model, lists: list[list[Section]]) -> None:
        self.lists = lists
        self._geometry = geometry = model.geometry
        self.counts = np.array([len(sections) for sections in lists])
        self.first = np.cumsum(self.counts) - self.counts
        self.group = np.repeat(np.arange(len(lists)), self.counts)
        self.sections = [section for sections in lists for section in sections]
        table = {
            key: np.array([getattr(section, key) for section in self.sections], dtype=float)
            for key in (*POWERS, "cold_formed", "lateral_inertia", "centroid")
        }
        table["torsion"] *= [section.torsion_correction for section in self.sections]
        table["closed"] = np.array([bool(s.shape and not twists(s.shape)) for s in self.sections])
        table["skew"] = np.array([section.shape is Shape.ANGLE for section in self.sections])
        table["shear_area"] = np.array([section.shear_area for section in self.sections])
        materials = [model.materials[group] for group in self.group]
        thickest = np.fmax(table["web"], table["flange"])
        strengths = [m.strengths_at(t) for m, t in zip(materials, thickest, strict=True)]
        table["fy"], table["fu"] = np.array(strengths).T
        table["elasticity"] = np.array([material.elasticity for material in materials])
        table["mass"] = table["area"] * [material.density or 0 for material in materials]
        table["weight"] = table["mass"] * model.units.gravity  # both per length
        table["squash"] = np.nan_to_num(table["area"] * table["fy"], nan=np.inf)
        table["stiffness_inertia"] = np.nan_to_num(table["inertia"], nan=1.0)
        self.columns = table
        self._deepening = None
        if geometry.taper:
            self._deepening = deepening(geometry.profiles, table, self.group)

    def sizes(self, points: Ints) -> SectionBatch:
        return self.at_rows((points + self.first).T)

    def at_rows(self, rows: Ints) -> SectionBatch:
        """Return the designs at some rows of the table, which have the shape (groups, designs)."""
        return SectionBatch(self.columns, rows, self._deepening)

    @cached_property
    def haunch_volumes(self) -> list[Floats]:
        """The volume that each group's haunches add, with each of its sections."""
        geometry = self._geometry
        volumes = [np.zeros(count) for count in self.counts]
        areas = self.every_section().by_profile("area") if geometry.taper else np.zeros(0)
        for element in np.flatnonzero(geometry.is_haunched):
            group = geometry.group_of[element]
            added = areas[geometry.profile_of[element]] - areas[group]
            volumes[group] += geometry.lengths[element] * added[: self.counts[group]]
        return volumes

    def every_section(self) -> SectionBatch:
        """Design j has section j of every group, or the last one of a list that is shorter."""
        return self.sizes(np.minimum(np.arange(self.counts.max())[:, None], self.counts - 1))

    def of_group(self, name: str, group: int) -> Floats:
        values: Floats = self.columns[name][self.first[group] :][: self.counts[group]]
        return values

    def extreme(self, pick: np.ufunc) -> SectionBatch:
        """The design, real or not, with every group's least or greatest A and I."""
        names = ("area", "stiffness_inertia", "weight")
        table = {name: pick.reduceat(self.columns[name], self.first) for name in names}
        return made_up_design(self._geometry, table)
