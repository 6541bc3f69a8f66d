"""What a design hands on: reactions, displacements and member forces, case by case."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Literal

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.checks.arrangements import AT_ONCE
from ohsaki_ms.structures.model.load_table import PERFECT, Loading
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.envelopes import extreme_loadings, influences

ResultRow = dict[str, Any]
State = Literal["strength", "serviceability"]

SIGNS = (
    "Reactions act on the structure. They and the displacements follow the global axes, with "
    "anticlockwise positive. N is positive in tension. In tables, M is positive when it stretches "
    "the right-hand side of a member as you go from its start to its end, and V = dM/dx."
)
# Below this share of the largest of its kind, a number is rounding noise.
NOISE = 1e-12
BOTH_STATES: tuple[State, ...] = ("strength", "serviceability")


@dataclass(frozen=True)
class Case:
    """One column of an analysis."""

    name: str
    forces: Forces
    column: int
    scale: float  # undoes a code's factor on the loads
    states: frozenset[State] = frozenset()  # the limit states whose envelopes it belongs to
    items: Sequence[int] | None = None  # the nodes or members that it is reported for, if not all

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
        self._for_service = {*limits.service_cases, *(model.config.serviceability or ())}
        self._for_strength = {*limits.strength_cases, *set(model.combinations) - self._for_service}
        self._states: dict[str, frozenset[State]] = {}  # by the name of each case that is reported

    def _plain(self, loadings: Sequence[Loading]) -> list[Case]:
        solver = self.design.checks.solver_for(loadings)
        return self._columns(solver.analyse(self.design.sizes), loadings, 1)

    def _columns(self, forces: Forces, loadings: Sequence[Loading], scale: float) -> list[Case]:
        cases = []
        for column, (name, each) in enumerate(
            zip(forces.solver.loads.names, loadings, strict=True)
        ):
            is_design = each.imperfection != PERFECT
            states = frozenset(BOTH_STATES[:1]) if is_design else self.states_of(each.combination)
            self._states[name] = states
            cases.append(Case(name, forces, column, scale, states))
        return cases

    @cached_property
    def _analysed(self) -> list[Case]:
        """The cases and combinations, the arrangements that limits have found, and a code's."""
        design = self.design
        checks = design.checks
        arranged = (each.perfect for each in checks.analysed)
        cases = self._plain(
            list(dict.fromkeys([*map(Loading, design.model.loads.names), *arranged]))
        )
        if checks.code and design.model.config.second_order:
            solver = checks.code_limit.solver
            scale = 1 / checks.code.load_factor
            cases += self._columns(design.results[solver], checks.loadings[solver], scale)
        return cases

    def states_of(self, combination: str) -> frozenset[State]:
        names = self._for_strength, self._for_service
        return frozenset(s for s, own in zip(BOTH_STATES, names, strict=True) if combination in own)

    def is_arranged(self, name: str) -> bool:
        """Say whether a case has its live load on some spans alone."""
        whole = self.design.model.loads.column_of
        return name not in whole and name.rpartition(" (design")[0] not in whole

    @cached_property
    def _by_load(self) -> Forces:
        return self.design.checks.influence_solver(0).analyse(self.design.sizes)

    def extreme_cases(self, quantity: str, states: Sequence[State] = BOTH_STATES) -> Iterator[Case]:
        """Yield the further arrangements that an envelope needs, each with its own items."""
        table = self.design.model.load_table
        if not table.parts:
            return
        effects = influences(self._by_load, quantity)
        items: dict[Loading, dict[int, None]] = {}
        for state in states:
            names = [name for name in table.names if state in self.states_of(name)]
            for item, extremes in enumerate(extreme_loadings(effects, table, names)):
                for loading in extremes:
                    items.setdefault(loading, {})[item] = None
        known = {each.perfect for each in self.design.checks.analysed}
        wanted = sorted(items.keys() - known)
        size = max(1, AT_ONCE // len(self.segments.element))
        for first in range(0, len(wanted), size):
            loadings = wanted[first : first + size]
            for loading, case in zip(loadings, self._plain(loadings), strict=True):
                if not case.forces.unstable[case.column, 0]:
                    yield replace(case, items=list(items[loading]))

    @cached_property
    def extreme_diagrams(self) -> dict[str, list[Polynomial]]:
        """Diagrams of N, V and M for the envelope, in which each member has its own arrangement."""
        layers: dict[str, list[Polynomial]] = {symbol: [] for symbol in self.symbols}
        filled = np.zeros(len(self.geometry.members), dtype=np.intp)  # layers, for each member
        for case in self.extreme_cases("member forces", ["strength"]):
            for symbol, diagrams in layers.items():
                diagram = case.diagram(symbol)
                for member in case.items or ():
                    if filled[member] == len(diagrams):
                        diagrams.append([0 * term for term in diagram])
                    own = polynomials.scaled(diagram, 1.0 * (self.segments.member == member))
                    diagrams[filled[member]] = polynomials.add(diagrams[filled[member]], own)
            filled[list(case.items or ())] += 1
        return layers

    @property
    def cases(self) -> list[Case]:
        return [case for case in self._analysed if not case.forces.unstable[case.column, 0]]

    @property
    def unstable(self) -> list[str]:
        return [case.name for case in self._analysed if case.forces.unstable[case.column, 0]]

    def _at_nodes(
        self, cases: Iterable[Case], field: str, columns: list[str], nodes: Sequence[int]
    ) -> list[ResultRow]:
        return [
            {"node": self.geometry.nodes[node], "case": case.name}
            | dict(zip(columns, [*values[node], 0.0], strict=False))
            for case in cases
            for values in [_cleaned(case.pick(getattr(case.forces, field))).tolist()]
            for node in nodes
            if case.items is None or node in case.items
        ]

    @cached_property
    def reactions(self) -> list[ResultRow]:
        columns = ["fx", "fy", "fz", "mz"] if self.geometry.dimension == 3 else ["fx", "fy", "mz"]
        supports = np.flatnonzero(
            (self.geometry.fixed | self.geometry.springs.present.any(axis=0)).any(axis=1)
        )
        # Every support is listed, so that the reactions of each case are in equilibrium.
        extremes = (replace(case, items=None) for case in self.extreme_cases("reactions"))
        return self._at_nodes(chain(self.cases, extremes), "reactions", columns, supports.tolist())

    @cached_property
    def displacements(self) -> list[ResultRow]:
        columns = [name if name == "rz" else f"u{name}" for name in self.geometry.dofs]
        cases = chain(self.cases, self.extreme_cases("displacements"))
        nodes = range(self.geometry.listed_nodes)
        records = self._at_nodes(cases, "nodal_displacements", columns, nodes)
        if self.geometry.element_type.bends:
            # Where every member is hinged, each has a rotation of its own and the node has none.
            turns = self.geometry.free[:, 2] | self.geometry.fixed[:, 2]
            pins = {self.geometry.nodes[node] for node in np.flatnonzero(~turns)}
            records = [r | {"rz": None} if r["node"] in pins else r for r in records]
        return records

    @cached_property
    def member_forces(self) -> list[ResultRow]:
        """N, V and M of each member: at the start, at the end, and the extremes."""
        return self.member_forces_in(chain(self.cases, self.extreme_cases("member forces")))

    def member_forces_in(self, cases: Iterable[Case]) -> list[ResultRow]:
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
            chosen = members if case.items is None else np.array(case.items)
            rows = _cleaned(np.transpose(values))[chosen].tolist()
            records += [
                {"member": self.geometry.members[member], "case": case.name}
                | dict(zip(columns, row, strict=True))
                for member, row in zip(chosen, rows, strict=True)
            ]
        return records

    def envelope(self, records: list[ResultRow], state: State | None = None) -> Iterator[ResultRow]:
        """Yield the extremes over the cases that the limits name: all, or those of one state."""
        enveloped = {n for n, own in self._states.items() if (state in own if state else own)}
        by_item: dict[tuple[str, str], list[ResultRow]] = {}
        for record in records:
            by_item.setdefault(next(iter(record.items())), []).append(record)
        for (kind, item), alike in by_item.items():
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
