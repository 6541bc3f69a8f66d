"""A limit on the deflection of a frame's members."""

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.responses import Responses
from ohsaki_ms.structures.analysis.segments import Bundles, Segments
from ohsaki_ms.structures.checks.base import (
    FINE_STATIONS,
    NO_GROUP,
    CheckContext,
    Influences,
    at_stations,
    members_of,
)
from ohsaki_ms.structures.checks.requirements import Requirement, ResponseTerm, by_group
from ohsaki_ms.structures.checks.serviceability import MovementCheck
from ohsaki_ms.structures.config.limits import RatioLimit
from ohsaki_ms.structures.model.deflection_spans import DeflectionSpans
from ohsaki_ms.structures.model.physical_members import Span
from ohsaki_ms.structures.sections.table import SectionBatch, SectionTable
from ohsaki_ms.structures.verification.mesh import Mesh


class Deflection(MovementCheck):
    """The deflection from the chord of each span, or from the root of a cantilever."""

    def __init__(self, limit: RatioLimit, context: CheckContext) -> None:
        model = context.model
        geometry = context.model.geometry
        chosen = set(geometry.select(limit, ~geometry.is_column).tolist())
        measured = DeflectionSpans(model.members)
        items = [(s, m) for s in measured.spans for m in members_of(s, geometry) if m in chosen]
        self.unwatched = [
            node for node, s in measured.unwatched if chosen & {*members_of(s, geometry)}
        ]
        self._on_spans(geometry, items)
        self.spans = [span for span, _ in items]
        chords = np.array([model.members.chord(span) for span in self.spans])
        self.lengths = np.linalg.norm(chords, axis=1)
        self._allowed = limit.max * self.lengths[:, None, None]
        self.unit = model.units.length

        simple = np.array([len(span.elements) == 1 and span.root is None for span in self.spans])
        self.owners = np.where(simple, self.owners, NO_GROUP)
        covered = [context.segments.along(span) for span in self.spans]
        self._counts = counts = list(map(len, covered))
        self._segments = np.concatenate(covered)
        self._simple = np.repeat(simple, counts)[:, None, None]
        self._bundles = Bundles(np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1]))
        # Each segment bends at right angles to itself, which is not so to the chord of a roof.
        directions = np.repeat(chords / self.lengths[:, None], counts, axis=0)
        tangents = geometry.tangents[context.segments.element[self._segments]]
        self._across = (tangents * directions).sum(axis=1)[:, None, None]
        self._chords = None
        if not simple.all():
            self._chords = _off_chord(self.spans, counts, self._segments, context.segments)

    def _curve(self, forces: Forces) -> Polynomial:
        """Return the distance of each segment from the chord of its span."""
        rigidity = forces.rigidity(forces.sizes)[self._segments]
        curve = [term[self._segments] * (self._across / rigidity) for term in forces.sag]
        if not self._chords:
            return curve
        flat = forces.displacements.reshape(len(forces.displacements), -1)
        return polynomials.add(curve, [(p @ flat).reshape(curve[0].shape) for p in self._chords])

    def influences(self, forces: Forces) -> Influences:
        assert self.members is not None
        values = at_stations(self._curve(forces), FINE_STATIONS, len(forces.solver.loads.names))
        values = values / np.repeat(self._allowed, self._counts, axis=0)
        return Influences(
            np.repeat(self.members, self._counts), [("up", values), ("down", -values)]
        )

    def measure(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats | float]:
        # Only a span of one element bends by its own section alone.
        actual, tried = (forces.rigidity(each)[self._segments] for each in (forces.sizes, sizes))
        curve = self._curve(forces)
        largest = polynomials.largest(curve) * np.where(self._simple, actual / tried, 1)
        return self._bundles.greatest(largest), self._allowed

    def requirements(self, responses: Responses, table: SectionTable) -> list[Requirement]:
        solver = responses.solver
        stations = responses.stations
        allowed = np.repeat(self._allowed.ravel(), self._counts)
        scale = (self._across / solver.elasticity[solver.segments.element[self._segments]]).ravel()
        groups = solver.segments.group[self._segments]
        requirements = []
        for rows in by_group(groups, np.arange(len(groups))):
            curve = responses.sag(self._segments[rows]).scaled(np.tile(scale[rows], len(stations)))
            if self._chords:
                start, rise = (part[rows] for part in self._chords)
                curve = curve.plus(sparse.vstack([start + at * rise for at in stations], "csr"))
            group = int(groups[rows[0]])
            ratios = curve.scaled(np.tile(1 / allowed[rows], len(stations)))
            term = ResponseTerm(ratios, np.ones(table.counts[group]))
            requirements.append(Requirement(group, group, bending=term))
        return requirements

    def ratios_on(self, mesh: Mesh, displacements: Floats) -> Floats:
        moved = displacements[: mesh.coordinates.size].reshape(mesh.coordinates.shape)
        deflections = []
        for span in self.spans:
            nodes = mesh.ends[np.isin(mesh.parent, span.elements) & ~mesh.is_leaning].ravel()
            first, last = span.nodes[[0, -1]]
            chord = mesh.coordinates[last] - mesh.coordinates[first]
            shares = (mesh.coordinates[nodes] - mesh.coordinates[first]) @ chord / (chord @ chord)
            if span.root is not None:
                shares = np.full(len(nodes), span.root == last)
            off_chord = moved[nodes] - moved[first] - np.outer(shares, moved[last] - moved[first])
            deflections.append(np.abs(off_chord @ [-chord[1], chord[0]]).max())
        ratios: Floats = deflections / self.lengths / self._allowed.ravel()
        return ratios


def _off_chord(
    spans: list[Span], counts: list[int], covered: Ints, segments: Segments
) -> list[sparse.csr_array]:
    """Map displacements to the distance of each segment's element from its span's chord.

    The two matrices give the two terms of a linear polynomial. A cantilever's chord does not turn.
    """
    geometry = segments.geometry
    starts, ends = geometry.ends[segments.element[covered]].T
    first, last = np.repeat([span.nodes[[0, -1]] for span in spans], counts, axis=0).T
    root = np.repeat([-1 if span.root is None else span.root for span in spans], counts)
    origin = geometry.coordinates[first]
    chord = geometry.coordinates[last] - geometry.coordinates[first]
    square = (chord**2).sum(axis=1)
    normal = chord[:, ::-1] * [-1, 1] / np.sqrt(square)[:, None]

    def at(fractions: Floats) -> sparse.csr_array:
        ends_at = geometry.coordinates[[starts, ends]]
        place = ends_at[0] + fractions[:, None] * (ends_at[1] - ends_at[0])
        share = np.where(root < 0, ((place - origin) * chord).sum(axis=1) / square, root == last)
        weights = np.array([1 - fractions, fractions, share - 1, -share])[..., None] * normal
        dofs = np.array([starts, ends, first, last])[..., None] * len(geometry.dofs) + [0, 1]
        rows = np.broadcast_to(np.arange(len(covered))[:, None], dofs.shape)
        entries = weights.ravel(), (rows.ravel(), dofs.ravel())
        return sparse.csr_array(entries, shape=(len(covered), geometry.fixed.size))

    start = at(segments.start[covered])
    return [start, at(segments.end[covered]) - start]
