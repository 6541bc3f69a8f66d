"""A plane structure in a mirror that stands upright through its middle."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.model.loads import SAME_PLACE, Loads
from ohsaki_ms.structures.model.physical_members import Span
from ohsaki_ms.structures.model.structure import Model

SAME_POSITION = 1e-3  # as a share of the structure's size
SAME_LOAD = 0.01  # as a share of the largest load of its kind
_POWERS = np.array([(i, j) for i in range(4) for j in range(3)])

Feature = tuple[object, Floats]  # what something is, and the points at which it is


class Mirror:
    """Parts of the model that carry no load are not looked at."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._geometry = geometry = model.geometry
        self._nodes = model.loads.loaded_nodes(geometry)
        places = geometry.coordinates[self._nodes]
        self._centre = (places.min(axis=0) + places.max(axis=0)) / 2
        self._size = float(np.ptp(places, axis=0).max())

    def _image(self, places: Floats) -> Floats:
        image = places.copy()
        image[..., 0] = 2 * self._centre[0] - places[..., 0]
        return image

    def _is_symmetric(self, features: Sequence[Feature]) -> bool:
        """Whether each feature has a twin in the mirror, whichever way round that is listed."""
        by_kind: dict[object, list[Floats]] = {}
        for kind, places in features:
            by_kind.setdefault((kind, len(places)), []).append(places)
        for alike in map(np.array, by_kind.values()):
            both_ways = np.concatenate([alike, alike[:, ::-1]])
            for image in self._image(alike):
                if np.abs(both_ways - image).max(axis=(1, 2)).min() > SAME_POSITION * self._size:
                    return False
        return True

    def _ends(self, span: Span) -> Floats:
        return self._geometry.coordinates[span.nodes[[0, -1]]]

    def _support_features(self, dofs: slice) -> list[Feature]:
        geometry = self._geometry
        supports = np.flatnonzero(geometry.supported[:, dofs].any(axis=1) & self._nodes)
        springs = geometry.springs
        stiffness = np.hstack([*springs.stiffness[:, :, dofs], springs.per_rigidity.T.round(9)])
        return [
            ((*geometry.fixed[n, dofs], *stiffness[n]), geometry.coordinates[[n]]) for n in supports
        ]

    def keeps_steel(self) -> bool:
        """Whether the groups, hinges, haunches, unbraced lengths and bearings are symmetric."""
        geometry = self._geometry
        members = self._model.members
        groups = geometry.group_of.tolist()
        features = self._support_features(slice(1, None))
        for whole in members.whole:
            if self._nodes[whole.nodes[0]]:
                for piece in members.cut(whole, lambda _, a, b: groups[a] != groups[b]):
                    first = piece.elements[0]
                    kind = geometry.group_of[first], geometry.tension_only[first]
                    features.append((kind, self._ends(piece)))
        for element, end in np.argwhere(geometry.hinges & self._nodes[geometry.ends]):
            node = geometry.coordinates[geometry.ends[element, end]]
            inward = (1 - 2 * end) * 0.1 * self._size * geometry.tangents[element]
            features.append(("hinge", np.array([node, node + inward])))
        for haunch in self._model.haunches:
            node = geometry.coordinates[haunch.node]
            (tip,) = haunch.run.coordinates_at([haunch.length], geometry)
            features.append((("haunch", haunch.depth), np.array([node, (node + tip) / 2])))
        for restrained in self._model.buckling_spans:
            if not self._nodes[restrained.span.nodes[0]]:
                continue
            flanges = sorted(flange.longest for flange in restrained.flanges)
            lengths = np.array(
                [*flanges, restrained.about("weak").longest, restrained.strong.longest]
            )
            features.append((tuple((lengths / self._size).round(3)), self._ends(restrained.span)))
        return self._is_symmetric(features)

    def keeps_restraints(self) -> bool:
        """Whether every restraint has a twin at just the same place, and so has every support."""
        geometry = self._geometry
        model = self._model
        features = self._support_features(slice(None))
        for restrained in model.buckling_spans:
            if self._nodes[restrained.span.nodes[0]]:
                for bracing in (restrained.strong, restrained.weak, *restrained.flanges):
                    places = restrained.span.coordinates_at(bracing.cuts, geometry)
                    features.append(("restraints", places))
        if model.held is not None:
            listed = np.flatnonzero(model.held & self._nodes)
            features += [("held", geometry.coordinates[[node]]) for node in listed]
        return self._is_symmetric(features)

    def _moments(self, places: Floats, forces: Floats) -> Floats:
        """Sums of force times powers of x and y, which tell loads apart: (sums, cases)."""
        relative = (places - self._centre) / (self._size / 2)
        weights = np.prod(relative[:, None] ** _POWERS, axis=2)
        return np.tensordot(weights.T, forces, 1).reshape(-1, forces.shape[-1])

    def keeps_loads(self, cases: Loads, kinds: Sequence[str | None]) -> bool:
        """Whether each case is its own mirror image, or that of another case of its kind."""
        places, forces = cases.as_forces(self._geometry)
        as_given = self._moments(places, forces)
        mirrored = self._moments(self._image(places), forces * [[-1], [1]])
        tolerance = SAME_LOAD * np.abs(forces).sum(axis=(0, 1)).max(initial=0)
        differences = np.abs(as_given[:, :, None] - mirrored[:, None]).max(axis=0)
        alike = np.array([[one == other for one in kinds] for other in kinds], dtype=bool)
        return bool(((differences <= tolerance) & alike).any(axis=0).all())

    def _locate(self, place: Floats) -> tuple[int, float]:
        """The nearest element, and the fraction of its length."""
        geometry = self._geometry
        offsets = place - geometry.coordinates[geometry.ends[:, 0]]
        along = (offsets * geometry.tangents).sum(axis=1).clip(0, geometry.lengths)
        element = int(np.linalg.norm(offsets - along[:, None] * geometry.tangents, axis=1).argmin())
        return element, float(along[element] / geometry.lengths[element])

    def _mirrored_lines(self, loads: Loads) -> list[tuple[int, Floats, Floats]]:
        """Each has its element, where it begins and ends there, and the loads at those places."""
        geometry = self._geometry
        lines = []
        for element, between, ends in zip(
            loads.line_element, loads.line_between, loads.line * [[-1], [1]], strict=True
        ):
            first, last = self._image(geometry.place(np.array([element] * 2), between))
            offsets = geometry.coordinates - first
            along = offsets @ (last - first) / np.sum((last - first) ** 2)
            apart = np.linalg.norm(offsets - np.outer(along, last - first), axis=1)
            passed = (apart < SAME_POSITION * self._size) & (np.abs(along - 0.5) < 0.49)
            shares = np.array([0, *np.sort(along[passed]), 1])
            for pair in np.transpose([shares[:-1], shares[1:]]):
                twin, _ = self._locate(first + pair.mean() * (last - first))
                start = geometry.coordinates[geometry.ends[twin, 0]]
                fractions = (first + np.outer(pair, last - first) - start) @ geometry.tangents[twin]
                fractions = (fractions / geometry.lengths[twin]).round(3).clip(0, 1)
                values = ends[0] + np.multiply.outer(pair, ends[1] - ends[0])
                if np.ptp(fractions) > SAME_PLACE:
                    lines.append((twin, np.sort(fractions), values[np.argsort(fractions)]))
        return lines

    def mirrored(self, loads: Loads) -> Loads:
        """The image of the loads on the nodes and members, where the steel is symmetric."""
        geometry = self._geometry
        signs = np.array([[-1], [1], [-1]])[: len(geometry.dofs)]
        nodal = np.zeros(loads.nodal.shape)
        points = []
        places, forces = loads.as_forces(geometry)
        for source in range(len(geometry.nodes) + len(loads.point)):
            at_node = source < len(geometry.nodes)
            force = loads.nodal[source] * signs if at_node else forces[source] * signs[:2]
            if force.any():
                element, at = self._locate(self._image(places[source]))
                if abs(at - round(at)) < 0.01:
                    nodal[geometry.ends[element, round(at)], : len(force)] += force
                else:
                    points.append((element, at, force[:2]))
        lines = self._mirrored_lines(loads)
        return replace(
            loads,
            nodal=nodal,
            point_element=np.array([point[0] for point in points], dtype=np.intp),
            point_at=np.array([point[1] for point in points]),
            point=np.reshape([point[2] for point in points], (-1, *loads.point.shape[1:])),
            line_element=np.array([line[0] for line in lines], dtype=np.intp),
            line_between=np.reshape([line[1] for line in lines], (-1, 2)),
            line=np.reshape([line[2] for line in lines], (-1, *loads.line.shape[1:])),
        )
