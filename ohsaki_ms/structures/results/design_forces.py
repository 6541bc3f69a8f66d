"""What a design hands on: reactions, displacements and member forces, case by case."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.results.assessment import Assessment

ResultRow = dict[str, Any]
State = Literal["strength", "serviceability"]

SIGNS = (
    "Reactions act on the structure. They and the displacements follow the global axes, with "
    "anticlockwise positive. N is positive in tension. In tables, M is positive when it stretches "
    "the right-hand side of a member as you go from its start to its end, and V = dM/dx."
)
# Below this share of the largest of its kind, a number is rounding noise.
NOISE = 1e-12


@dataclass(frozen=True)
class Case:
    """One column of an analysis."""

    name: str
    forces: Forces
    column: int
    scale: float  # undoes a code's factor on the loads
    states: frozenset[State] = frozenset()  # the limit states whose envelopes it belongs to

    @property
    def enveloped(self) -> bool:
        return bool(self.states)

    def pick(self, values: Floats) -> Floats:
        """Take this case from an array that ends in the axes (cases, 1)."""
        return self.scale * values[..., min(self.column, values.shape[-2] - 1), 0]

    def diagram(self, symbol: str) -> Polynomial:
        """N, V or M on each segment."""
        name = {"N": "axial", "V": "shear", "M": "moment"}[symbol]
        return [self.pick(term) for term in getattr(self.forces, name)]


class DesignForces:
    """Every case and combination with the full stiffness, then those of a code's own method."""

    def __init__(self, design: Assessment) -> None:
        self.design = design
        self.geometry = design.model.geometry
        model = design.model
        limits = design.problem.limits
        self.segments = limits.context.segments
        self.symbols = self.geometry.element_type.forces
        table = model.load_table
        for_service = model.config.serviceability or []
        self._for_service = {*limits.service_cases, *table.with_patterns(for_service)}
        others = set(table.with_patterns(model.combinations)) - self._for_service
        self._for_strength = {*limits.strength_cases, *others}

    @cached_property
    def names(self) -> list[str]:
        """The load cases and combinations, and those of their patterns that are in an envelope."""
        model = self.design.model
        whole = {*model.cases, *model.combinations}
        return [name for name in model.loads.names if name in whole or self.states_of(name)]

    @cached_property
    def _analysed(self) -> list[Case]:
        design = self.design
        limits = self.design.problem.limits
        plain = limits.plain_solver(design.model.loads.only(self.names)).analyse(design.sizes)
        cases = [
            Case(name, plain, column, 1.0, self.states_of(name))
            for column, name in enumerate(self.names)
        ]
        if limits.code and limits.code.case_names:
            forces = design.results[limits.code_limit.solver]
            cases += [
                Case(name, forces, column, 1 / limits.code.load_factor, frozenset(["strength"]))
                for column, name in enumerate(forces.solver.loads.names)
            ]
        return cases

    def states_of(self, name: str) -> frozenset[State]:
        names: dict[State, set[str]] = {
            "strength": self._for_strength,
            "serviceability": self._for_service,
        }
        return frozenset(state for state in names if name in names[state])

    def is_pattern(self, name: str) -> bool:
        """Whether a case has its live load on some spans alone."""
        model = self.design.model
        column = model.loads.column_of[self.design.problem.limits.case_name(name)]
        return column >= len(model.cases) + len(model.config.listed_combinations)

    @property
    def cases(self) -> list[Case]:
        return [case for case in self._analysed if not case.forces.unstable[case.column, 0]]

    @property
    def unstable(self) -> list[str]:
        return [case.name for case in self._analysed if case.forces.unstable[case.column, 0]]

    def _at_nodes(self, field: str, columns: list[str], nodes: Sequence[int]) -> list[ResultRow]:
        return [
            {"node": self.geometry.nodes[node], "case": case.name}
            | dict(zip(columns, [*values[node], 0.0], strict=False))
            for case in self.cases
            for values in [_cleaned(case.pick(getattr(case.forces, field))).tolist()]
            for node in nodes
        ]

    @cached_property
    def reactions(self) -> list[ResultRow]:
        columns = ["fx", "fy", "fz", "mz"] if self.geometry.dimension == 3 else ["fx", "fy", "mz"]
        supports = np.flatnonzero(self.geometry.supported.any(axis=1))
        return self._at_nodes("reactions", columns, supports.tolist())

    @cached_property
    def displacements(self) -> list[ResultRow]:
        columns = [name if name == "rz" else f"u{name}" for name in self.geometry.dofs]
        records = self._at_nodes("nodal_displacements", columns, range(self.geometry.listed_nodes))
        if self.geometry.element_type.bends:
            # Where every member is hinged, each has a rotation of its own and the node has none.
            turns = self.geometry.free[:, 2] | self.geometry.fixed[:, 2]
            pins = {self.geometry.nodes[node] for node in np.flatnonzero(~turns)}
            records = [r | {"rz": None} if r["node"] in pins else r for r in records]
        return records

    @cached_property
    def member_forces(self) -> list[ResultRow]:
        """N, V and M of each member: at the start, at the end, and the extremes."""
        return self.member_forces_in(self.cases)

    def member_forces_in(self, cases: Sequence[Case]) -> list[ResultRow]:
        members = np.arange(len(self.geometry.members))
        first = self.segments.member.searchsorted(members)
        last = self.segments.member.searchsorted(members, side="right") - 1
        columns = [f"{s}_{at}" for s in self.symbols for at in ("start", "end", "min", "max")]
        records = []
        for case in cases:
            values = []
            for diagram in map(case.diagram, self.symbols):
                least, greatest = polynomials.extremes(diagram)
                values += [diagram[0][first], polynomials.value(diagram, 1.0)[last]]
                values += [np.minimum.reduceat(least, first), np.maximum.reduceat(greatest, first)]
            rows = _cleaned(np.transpose(values)).tolist()
            records += [
                {"member": member, "case": case.name} | dict(zip(columns, row, strict=True))
                for member, row in zip(self.geometry.members, rows, strict=True)
            ]
        return records

    def envelope(self, records: list[ResultRow], state: State | None = None) -> Iterator[ResultRow]:
        """Yield the extremes over the cases that the limits name: all, or those of one state."""
        enveloped = {c.name for c in self.cases if (state in c.states if state else c.enveloped)}
        count = len(records) // max(1, len(self.cases))
        for alike in (records[position::count] for position in range(count)):
            kind, item = next(iter(alike[0].items()))
            by_quantity = defaultdict(list)
            for record in alike:
                if record["case"] in enveloped:
                    for column, value in list(record.items())[2:]:
                        if value is not None:
                            by_quantity[column.partition("_")[0]].append((value, record["case"]))
            for quantity, values in by_quantity.items():
                least, greatest = (pick(values, key=lambda pair: pair[0]) for pick in (min, max))
                extremes = zip(
                    ("min", "min_case", "max", "max_case"), least + greatest, strict=True
                )
                yield {kind: item, "quantity": quantity} | dict(extremes)

    @cached_property
    def critical_factors(self) -> dict[str, float]:
        """The factor of each combination. In first order, a truss needs an I for them."""
        model = self.design.model
        if not (self.design.problem.limits.knows_inertia or model.config.second_order):
            return {}
        loads = model.loads.only(model.combinations)
        factors = self.design.problem.limits.critical_factors(loads, self.design.sizes)
        return dict(zip(loads.names, factors.tolist(), strict=True))


def _cleaned(values: Floats) -> Floats:
    return np.where(np.abs(values) > NOISE * np.abs(values).max(), values, 0.0)
