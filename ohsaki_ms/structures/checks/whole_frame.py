"""Buckling out of the plane as a whole, which no check of a single member can see.

The elastic critical factor α becomes a ratio as in EN 1993-1-1, 6.3.4. For each low mode,
take the most utilised section of the member that buckles, with n = N/NRk and m = M/MRk. With
λ = 1 / sqrt(α (n + m)), the ratio is n/χz(λ) + m/χLT(λ).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Bools, Floats
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.lateral_buckling import (
    GREATEST_FACTOR,
    LateralBuckling,
    LateralMode,
    LateralStiffness,
)
from ohsaki_ms.structures.analysis.lateral_mesh import SIDEWAYS, TWIST
from ohsaki_ms.structures.analysis.out_of_plane import LoadedDesign, OutOfPlane, rigidities
from ohsaki_ms.structures.checks.base import UNCHECKED, CheckContext
from ohsaki_ms.structures.checks.members import CodeCheck
from ohsaki_ms.structures.model.restraints import STRONG
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.unbraced_lengths import nodes_taken_as_held
from ohsaki_ms.structures.sections.table import SectionBatch

# The members' formulas have credits that this method lacks, so sound designs reach a little over 1.
FAILS_ABOVE = 1.05
MATTERS_FROM = 0.3
MODES = 4
TAKES_PART = 0.05  # the share of a member's greatest energy per length at which a section buckles
MOST_CURES = 3
FACTORS_TRIED = np.geomspace(1.1, 30, 24)


@dataclass(frozen=True)
class Buckled:
    ratio: float  # UNCHECKED for a mechanism
    loaded: LoadedDesign
    mode: LateralMode
    short: int  # the short element with the section that governs
    n: float
    m: float


class WholeFrame:
    def __init__(self, context: CheckContext, code: CodeCheck) -> None:
        self._context = context
        self._code = code
        self._model = model = context.model
        geometry = model.geometry
        self.stated = (
            geometry.is_support if model.held is None else geometry.is_support | model.held
        )
        taken = nodes_taken_as_held(model.members, model.buckling_spans)
        self.stated = self.stated | (taken & _columns_in_slabs(model))
        # The restrained nodes on which a verdict rests. None is assumed beside a config's list.
        self.granted = self.stated | taken if model.held is None else self.stated
        # A slab or a purlin restrains a column as well as its check asks.
        upright = geometry.ends[model.members.is_column[:, None] & ~geometry.hinges]
        taken[upright] &= ~model.restraints.at_nodes[:, upright].any(axis=0)
        # Whether some member is known to be less well restrained than its own check assumes.
        self.often_governs = bool((taken & ~self.granted).any())
        self._node_rows: dict[bytes, sparse.csr_array] = {}

    @cached_property
    def analysis(self) -> OutOfPlane:
        return OutOfPlane(self._model, self._context.segments, on_top=self._code.code.loads_on_top)

    def _rows(self, held: Bools) -> sparse.csr_array:
        if held.tobytes() not in self._node_rows:
            self._node_rows[held.tobytes()] = self.analysis.mesh.node_restraints(held)
        return self._node_rows[held.tobytes()]

    def _loaded(self, forces: Forces, cases: Sequence[int], design: int = 0) -> list[LoadedDesign]:
        """Bring the stable cases to the level of the code's strengths."""
        factor = self._code.code.load_factor / self._code.load_factor
        stable = (case for case in cases if not forces.unstable[case, design])
        return [LoadedDesign(forces, case, design, factor) for case in stable]

    def _ratio(self, row: int, n: Any, m: Any, factor: Any) -> Any:
        """Return the ratio of the section in a row of the table. The others may be arrays."""
        shape = self._context.section_table.sections[row].shape
        if shape is None:
            return UNCHECKED + 0 * factor
        slenderness = 1 / np.sqrt(factor * np.maximum(n + m, 1e-9))
        section = self._code.scope.record(shape, np.array(row))
        as_strut, as_beam = self._code.code.buckling_resistances(section, slenderness)
        # The margin over 1 must never let a design pass its elastic critical load.
        return np.maximum(n / as_strut + m / as_beam, FAILS_ABOVE / factor)

    def _in_mode(
        self, stiffness: LateralStiffness, loaded: LoadedDesign, mode: LateralMode
    ) -> Iterator[Buckled]:
        """Yield the member with most strain energy, and that on which the loads do most work.

        They differ where one member leans on others, as the top chord of a half-through truss does.
        """
        mesh = self.analysis.mesh
        n, m = self.analysis.utilisation(loaded)
        member = self._model.members.number_of[mesh.element]
        energy = stiffness.energies(mode.shape).sum(axis=0).reshape(len(member), -1).sum(axis=1)
        density = energy / mesh.lengths
        work = self.analysis.work_by_element(loaded, mode.shape)
        for chosen in dict.fromkeys(np.bincount(member, each).argmax() for each in (energy, work)):
            takes_part = (member == chosen) & (
                density >= TAKES_PART * density[member == chosen].max()
            )
            place = np.where(takes_part[:, None], (n + m).round(9), -1).argmax()
            short = int(place // 3)
            row = loaded.sizes.rows[self._model.geometry.group_of[mesh.element[short]], 0]
            shares = float(n.flat[place]), float(m.flat[place])
            ratio = float(self._ratio(row, *shares, mode.factor)) if mode.factor else UNCHECKED
            yield Buckled(min(ratio, UNCHECKED), loaded, mode, short, *shares)

    def _bounds(self, cases: list[LoadedDesign]) -> Floats:
        """Return the most that each case's ratio can be, if its factor is one of FACTORS_TRIED."""
        groups = self._model.geometry.group_of[self.analysis.mesh.element]
        shares = np.array([self.analysis.utilisation(loaded) for loaded in cases])
        bounds = np.zeros((len(cases), len(FACTORS_TRIED)))
        for group, row in enumerate(cases[0].sizes.rows[:, 0].tolist()):
            n, m = np.moveaxis(shares[:, :, groups == group].reshape(len(cases), 2, -1), 1, 0)
            most_n, most = n.max(axis=1)[:, None], (n + m).max(axis=1)[:, None]
            for pushed in (0 * most_n, most_n):
                bounds = np.maximum(bounds, self._ratio(row, pushed, most - pushed, FACTORS_TRIED))
        return bounds

    def _worst(
        self, cases: list[LoadedDesign], rows: sparse.csr_array, above: float
    ) -> Buckled | None:
        """Return the worst mode with a ratio over `above`. One factorisation clears most cases."""
        if not cases:
            return None
        stiffness = LateralStiffness(self.analysis, cases[0].sizes, rows)
        bounds = self._bounds(cases)
        worst = None
        for case in np.argsort(-bounds[:, 0].round(9), kind="stable").tolist():
            buckling = LateralBuckling(stiffness, cases[case])
            enough = FACTORS_TRIED[bounds[case] <= above][:1]
            if len(enough) and buckling.stands(enough[0]):
                continue
            for mode in buckling.modes(MODES, *enough):
                for buckled in self._in_mode(stiffness, cases[case], mode):
                    if buckled.ratio > above + 1e-9:
                        worst, above = buckled, buckled.ratio
            if above >= UNCHECKED:
                break
        return worst

    def failure(self, forces: Forces, cases: Sequence[int], design: int = 0) -> Buckled | None:
        """Return the worst case in which a design fails, under the code's own forces."""
        return self._worst(
            self._loaded(forces, cases, design), self._rows(self.granted), FAILS_ABOVE
        )

    def worst(self, forces: Forces, cases: Sequence[int]) -> Buckled | None:
        """Return the worst case of one design, unless its ratio is too small to matter."""
        return self._worst(self._loaded(forces, cases), self._rows(self.granted), MATTERS_FROM)

    def needed_restraints(
        self, forces: Forces, cases: Sequence[int]
    ) -> tuple[Bools, Buckled | None]:
        """Return the assumed restraints that a design needs, and its failure without them."""
        loaded = self._loaded(forces, cases)
        held = self.stated
        first = None
        while (self.granted & ~held).any():
            if not (failure := self._worst(loaded, self._rows(held), FAILS_ABOVE)):
                break
            first = first or failure
            # One case is cheaper to follow than all.
            while failure and (self.granted & ~held).any():
                held = held | _moving_nodes(failure.mode.shape, self.granted & ~held)
                failure = self._worst([failure.loaded], self._rows(held), FAILS_ABOVE)
        return held & ~self.stated, first

    def cures(self, forces: Forces, cases: Sequence[int]) -> list[str]:
        """Return the places at which further restraints let a design pass; none if a few do not."""
        mesh = self.analysis.mesh
        loaded = self._loaded(forces, cases)
        rows = self._rows(self.granted)
        short = np.repeat(np.arange(len(mesh.element)), 2)
        at = np.resize([0.0, 1.0], len(short))
        sideways, twist = (mesh.shape(field, 0, short, at) for field in (SIDEWAYS, TWIST))
        levers = np.array([mesh.levers(forces.sizes, short, at, side + 0 * at) for side in (1, -1)])
        places: list[str] = []
        while failure := self._worst(loaded, rows, FAILS_ABOVE):
            if len(places) == MOST_CURES:
                return []
            shape = failure.mode.shape
            moved = np.abs(sideways @ shape + levers * (twist @ shape)).max(axis=0)
            most = int((moved / (moved.max() + 1e-300)).round(3).argmax())
            rows = sparse.vstack([rows, sideways[[most]], twist[[most]]], "csr")
            places.append(self.place(int(short[most]), at[most]))
        return places

    def member_at(self, short: int) -> int:
        return int(self._model.geometry.member_of[self.analysis.mesh.element[short]])

    def place(self, short: int, at: float = 0.5) -> str:
        """Name a node, or a place on a member."""
        mesh = self.analysis.mesh
        geometry = self._model.geometry
        element = mesh.element[short]
        fraction = mesh.start[short] + at * (mesh.end - mesh.start)[short]
        node = geometry.ends[element, round(fraction)]
        if abs(fraction - round(fraction)) < 1e-9 and node < geometry.listed_nodes:
            return f"node {geometry.nodes[node]}"
        member = self.member_at(short)
        along = geometry.offsets[element] + fraction * geometry.lengths[element]
        start = geometry.nodes[geometry.member_ends[member, 0]]
        return (
            f"member {geometry.members[member]}, {along:.3g} {self._model.units.length} from "
            f"{start}"
        )

    def least_factor(self, forces: Forces, groups: Sequence[Sequence[int]]) -> Floats:
        """Return the least critical factor in each group of cases, with the stated restraints."""
        stiffness = LateralStiffness(self.analysis, forces.sizes, self._rows(self.stated))
        factors = np.full(len(groups), GREATEST_FACTOR)
        for position, cases in enumerate(groups):
            for case in cases:
                if factors[position]:
                    buckling = LateralBuckling(stiffness, LoadedDesign(forces, case))
                    factors[position] = buckling.critical_factor(factors[position])
        return np.where(factors < GREATEST_FACTOR, factors, np.inf)

    def trends(
        self, forces: Forces, cases: Sequence[int], tried: SectionBatch
    ) -> Iterator[tuple[float, Floats]]:
        """Yield each case's ratio, and how other sections change its logarithm: (groups, tried).

        This is for the guided search. A group that is made stiffer takes less part in the mode, and
        so gains less.
        """
        analysis = self.analysis
        sizes = forces.sizes
        rows = self._rows(self.granted)
        stiffness = LateralStiffness(analysis, sizes, rows)
        groups = len(sizes.rows)
        with np.errstate(all="ignore"):
            growth = np.nan_to_num(rigidities(tried) / rigidities(sizes) - 1, posinf=0)[:, :groups]
        for loaded in self._loaded(forces, cases):
            if not (buckled := self._worst([loaded], rows, MATTERS_FROM)):
                continue
            energies = stiffness.energies(buckled.mode.shape)
            shares = np.array([np.bincount(analysis.groups, each, groups) for each in energies])
            gain = (shares[..., None] * growth).sum(axis=0) / (shares.sum(axis=0)[:, None] + 1e-300)
            gain = gain / (1 + 0.5 * np.maximum(gain, 0))
            gain *= shares.sum(axis=0)[:, None] / (shares.sum() + 1e-300)
            # A slender member depends on its stiffness, and a stocky one on its strength.
            used = buckled.n + buckled.m + 1e-9
            elastic = 1 / (1 + (buckled.mode.factor * used) ** 1.5)
            change = -elastic * np.log1p(np.maximum(gain, -0.99))
            own = analysis.groups[3 * buckled.short]
            weaker = [
                sizes.by_group(k)[own] / tried.by_group(k)[own] for k in ("squash", "modulus")
            ]
            now_used = np.nan_to_num(buckled.n * weaker[0] + buckled.m * weaker[1]) + 1e-9
            change[own] += (1 - elastic) * np.log(now_used / used)
            yield buckled.ratio, change


def _columns_in_slabs(model: Model) -> Bools:
    """Return the nodes at which a beam that is restrained all along is pinned to a column."""
    geometry = model.geometry
    is_column = model.members.is_column
    in_slab = np.zeros(len(geometry.nodes), dtype=bool)
    for (element, prevents), restraint in model.restraints.on_elements.items():
        if restraint.continuous and prevents != STRONG and not is_column[element]:
            ends = geometry.ends[element]
            in_slab[ends[geometry.hinges[element]]] = True
    return in_slab & np.isin(np.arange(len(in_slab)), geometry.ends[is_column])


def _moving_nodes(shape: Floats, among: Bools) -> Bools:
    """Return the nodes that move most, sideways or else by turning."""
    by_node = np.abs(shape[: 3 * len(among)]).reshape(-1, 3) * among[:, None]
    sideways = by_node[:, 0]
    moves = sideways if sideways.max() > 1e-3 * np.abs(shape).max() else by_node.max(axis=1)
    moving: Bools = among & (moves >= 0.4 * moves.max())
    return moving
