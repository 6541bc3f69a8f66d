"""The forces and movements of a first-order analysis, as linear functions of its displacements."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.sections.table import SectionBatch


@dataclass(frozen=True)
class Response:
    """A quantity that is `forms @ u + (fixed + per_weight * weight) / stiffness` at each place.

    The weight per length and the stiffness, which is A or I, are those of the section at the place.
    """

    forms: sparse.csr_array  # (places, nodal dofs)
    fixed: Floats  # (places, cases)
    per_weight: Floats  # (places, cases)

    def scaled(self, factors: Floats | float) -> "Response":
        """Multiply by one factor, or by one for each place."""
        column = np.broadcast_to(factors, len(self.fixed))[:, None]
        forms = sparse.csr_array(self.forms.multiply(column))
        return Response(forms, self.fixed * column, self.per_weight * column)

    def plus(self, forms: sparse.csr_array) -> "Response":
        return replace(self, forms=self.forms + forms)


class Responses:
    """A segment's places are its `stations`. They are listed station by station."""

    def __init__(self, solver: FirstOrder) -> None:
        self.solver = solver
        self.stations = (0.0, 0.5, 1.0) if solver.geometry.element_type.bends else (0.5,)

    @cached_property
    def _at_rest(self) -> Forces:
        """The forces with no node moved, under weights of 0 and of 1 per length."""
        solver = self.solver
        table = {"area": np.ones(2), "stiffness_inertia": np.ones(2), "weight": np.arange(2.0)}
        sizes = SectionBatch(table, np.tile([0, 1], (len(solver.geometry.groups), 1)))
        shape = solver.geometry.fixed.size, len(solver.loads.names), 2
        return solver.forces_at(sizes, np.zeros(shape))

    @cached_property
    def loads(self) -> tuple[Floats, Floats]:
        """The nodal loads of each case, and those of each group's weight of 1 per length.

        The shapes are (nodal dofs, cases) and (nodal dofs, groups). A case carries the second
        times its factor on self-weight.
        """
        solver = self.solver
        groups = len(solver.geometry.groups)
        applied = self._at_rest.unbalanced[..., 0]
        if not solver.has_weight:
            return applied, np.zeros((len(applied), groups))
        case = int(np.abs(solver.loads.self_weight).argmax())
        alone = FirstOrder(
            solver.stiffness, solver.segments, solver.loads.taken([case]), solver.elasticity.ravel()
        )
        sizes = replace(self._at_rest.sizes, rows=np.eye(groups, dtype=np.intp))
        weighed = alone.forces_at(sizes, np.zeros((len(applied), 1, groups))).unbalanced[:, 0]
        return applied, (weighed - applied[:, [case]]) / solver.loads.self_weight[case]

    def _values(self, polynomial: Polynomial, segments: Ints, cases: int, designs: int) -> Floats:
        shape = len(self.solver.segments.element), cases, designs
        terms = [np.broadcast_to(term, shape)[segments] for term in polynomial]
        return np.concatenate([polynomials.value(terms, station) for station in self.stations])

    def _response(
        self, segments: Ints, at_rest: Polynomial, by_mode: dict[int, Polynomial]
    ) -> Response:
        """`by_mode` has what a unit force in some modes of deformation gives along a segment."""
        solver = self.solver
        elements = np.tile(solver.segments.element[segments], len(self.stations))
        forms = sparse.csr_array((len(elements), solver.geometry.fixed.size))
        for mode, shape in by_mode.items():
            unit_forces = solver.unit_forces[mode * len(solver.geometry.ends) + elements]
            forms += unit_forces.multiply(self._values(shape, segments, 1, 1)[:, 0])
        values = self._values(at_rest, segments, len(solver.loads.names), 2)
        return Response(sparse.csr_array(forms), values[..., 0], values[..., 1] - values[..., 0])

    @cached_property
    def _end_moment_shapes(self) -> dict[int, Polynomial]:
        ones = np.ones((len(self.solver.geometry.ends), 1, 1))
        ramp = self.solver.segments.ramp
        return {1: ramp(-ones, ones), 2: ramp(0 * ones, ones)}

    def axial(self, segments: Ints) -> Response:
        """N / A, with tension positive."""
        return self._response(segments, self._at_rest.axial, {0: [np.ones((1, 1, 1))]})

    def moment(self, segments: Ints) -> Response:
        """M / I."""
        return self._response(segments, self._at_rest.moment, self._end_moment_shapes)

    def sag(self, segments: Ints) -> Response:
        """E times the deflection from the chord of the segment's element."""
        between_pins = self.solver.segments.between_pins
        shapes = {mode: between_pins(shape) for mode, shape in self._end_moment_shapes.items()}
        return self._response(segments, self._at_rest.sag, shapes)

    def movement(self, forms: sparse.csr_array) -> Response:
        """What depends on the displacements alone."""
        nothing = np.zeros((forms.shape[0], len(self.solver.loads.names)))
        return Response(forms, nothing, nothing)
