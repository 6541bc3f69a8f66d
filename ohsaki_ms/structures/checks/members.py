"""A design code as a limit: its checks, applied to every member."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, cast

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.responses import Responses
from ohsaki_ms.structures.analysis.stiffness import Stiffness
from ohsaki_ms.structures.checks.base import (
    UNCHECKED,
    Check,
    CheckContext,
    Influences,
    PickedRows,
    at_stations,
)
from ohsaki_ms.structures.checks.code_parts import Bars, Beams, CrossSections, Part
from ohsaki_ms.structures.checks.code_requirements import code_requirements
from ohsaki_ms.structures.checks.demands import DIMENSIONS, Demands, Piece, Pieces, source_for
from ohsaki_ms.structures.checks.requirements import Requirement
from ohsaki_ms.structures.codes.records import RecordField
from ohsaki_ms.structures.codes.registry import CODES, rules_for
from ohsaki_ms.structures.codes.scope import Scope, unit_text
from ohsaki_ms.structures.config.limits import CodeLimit
from ohsaki_ms.structures.model.annexes import annex_of
from ohsaki_ms.structures.sections.section import Shape
from ohsaki_ms.structures.sections.table import SectionBatch, SectionTable
from ohsaki_ms.structures.traced_formulas import Term, given, let

CODE_STATIONS = 5
UNIT_FORCES = "compression", "tension", "shear", "moment"
SLIGHT = 0.1  # in the code's own units of force and length


@dataclass(frozen=True)
class _Loaded:
    """Some items of a part, with what acts on them."""

    part: Part
    groups: Ints
    demands: Demands  # in the code's units
    compression: Floats  # in the model's units
    moment: Floats

    def rows(self, items: Ints, cases: Ints) -> "_Loaded":
        """Each pair of an item and a case becomes an item with one case."""

        def pick(values: Floats) -> Floats:
            return values[items, cases * (values.shape[1] > 1), None]

        demands = {name: pick(values) for name, values in self.demands.items()}
        return _Loaded(
            self.part, self.groups[items], demands, pick(self.compression), pick(self.moment)
        )


@dataclass(frozen=True)
class _Picked:
    loaded: _Loaded  # its rows alone
    items: Ints
    cases: Ints


class CodeCheck(Check):
    """The check of a design code. Its items are those of its parts, one part after the other."""

    def __init__(self, limit: CodeLimit, context: CheckContext) -> None:
        self.code = CODES[limit.name](limit, annex_of(context.model.config))
        self.scope = Scope(self.code, context.model, context.section_table)
        self._rules = self.scope.rules
        self._lay_out(context, Pieces(context))

    def with_settings(self, **settings: object) -> "CodeCheck":
        other = copy(self)
        other.code = type(self.code)(self.code.limit.model_copy(update=settings))
        model = self._context.model
        other._rules = {shape: rules_for(shape, other.code, model) for shape in self._rules}
        other._lay_out(self._context, self._pieces)
        return other

    def within(self, context: CheckContext) -> Check:
        other = copy(self)
        other._lay_out(context, Pieces(context))
        return other

    def _lay_out(self, context: CheckContext, pieces: Pieces) -> None:
        geometry = context.model.geometry
        self._context = context
        self._pieces = pieces
        self.restrained = [piece.restrained for piece in pieces.listed]
        self._parts: list[Part] = [Bars(context, pieces)]
        if geometry.element_type.bends:
            self._parts = [Beams(context, pieces, self.code)]
            if self.code.checks_cross_sections:
                self._parts.append(CrossSections(context, pieces.head_moments))
        self._on_members(geometry, np.concatenate([part.members for part in self._parts]))

    @property
    def pieces(self) -> list[Piece]:
        """The unbraced lengths, which are the leading items."""
        return self._pieces.listed

    @property
    def load_factor(self) -> float:
        """The factor by which the forces that it is given are too large."""
        return self.code.load_factor if self._context.model.config.second_order else 1.0

    def _to_code_units(self, name: str) -> float:
        force, length = DIMENSIONS.get(name, (0, 0))
        return self.scope.factor(force, length) / self.load_factor**force

    def _load(self, part: Part, demands: Demands) -> _Loaded:
        needed = {
            source_for(quantity.source, shape)
            for shape, rules in self._rules.items()
            for quantity in part.formulas(rules).record.quantities()
        }
        return _Loaded(
            part,
            self._context.model.geometry.member_group[part.members],
            {name: demands[name] * self._to_code_units(name) for name in needed},
            demands["compression"],
            demands.get("moment", np.zeros((len(part.members), 1, 1))),
        )

    def _loaded(self, forces: Forces) -> list[_Loaded]:
        if self not in forces.derived:
            forces.derived[self] = [self._load(part, part.demands(forces)) for part in self._parts]
        loaded: list[_Loaded] = forces.derived[self]
        return loaded

    def _clauses(self, loaded: _Loaded, shape: Shape, items: Ints, rows: Ints) -> list[Floats]:
        """The ratios of some items by clause, with the sections in `rows` taken as that shape."""
        formulas = loaded.part.formulas(self._rules[shape])
        acting = formulas.record.filled(
            lambda quantity: loaded.demands[source_for(quantity.source, shape)][items]
        )
        with np.errstate(all="ignore"):
            by_clause: Any = formulas.ratios(self.scope.record(shape, rows), acting)
        return list(by_clause.values()) or [np.zeros(1)]

    def _ratios(self, loaded: _Loaded, sizes: SectionBatch) -> Floats:
        rows = sizes.rows[loaded.groups, None]
        ratios = np.full(np.broadcast_shapes(rows.shape, loaded.compression.shape), UNCHECKED)
        for shape, has_shape in self.scope.has_shape.items():
            items = np.flatnonzero(has_shape[rows].any(axis=(1, 2)))
            if len(items):
                worst = reduce(np.maximum, self._clauses(loaded, shape, items, rows[items]))
                ratios[items] = np.where(has_shape[rows[items]], worst, ratios[items])
        excluded = self.scope.excludes(rows, loaded.compression, loaded.moment)
        unchecked: Bools = ~(ratios >= 0) | excluded
        return np.where(unchecked, UNCHECKED, np.minimum(ratios, UNCHECKED))

    def measure(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats | float]:
        return np.concatenate([self._ratios(each, sizes) for each in self._loaded(forces)]), 1.0

    def axial_ratios(self, forces: Forces) -> Floats:
        """Return the ratios of the unbraced lengths under their axial forces alone."""
        bars = Bars(self._context, self._pieces)
        return self._ratios(self._load(bars, bars.demands(forces)), forces.sizes)

    @cached_property
    def _unit_demands(self) -> _Loaded:
        """A slight force of each kind on each unbraced length, as one case for each kind."""
        model = self._context.model
        geometry = model.geometry
        unloaded = FirstOrder(
            Stiffness(geometry), self._context.segments, model.loads.taken([0], 0), model.elasticity
        )
        sizes = self._context.section_table.sizes(np.zeros((1, len(geometry.groups)), np.intp))
        part = self._parts[0]
        demands = part.demands(unloaded.analyse(sizes))
        for case, name in enumerate(UNIT_FORCES):
            alone = np.eye(len(UNIT_FORCES))[case, :, None] + np.zeros((len(part.members), 1, 1))
            demands[name] = alone * SLIGHT / self._to_code_units(name)
        demands["end tension"] = demands["tension"]
        return self._load(part, demands)

    def influences(self, forces: Forces) -> Influences:
        """Use the buckling resistances, so that a tie that is slightly compressed ranks high."""
        slight = self._ratios(self._unit_demands, forces.sizes)[..., 0] / SLIGHT
        push, pull, web, bend = (
            self._pieces.on_segments(name, slight[:, case] * self._to_code_units(name))
            for case, name in enumerate(UNIT_FORCES)
        )
        segments = forces.solver.segments
        loads = len(forces.solver.loads.names)

        def blocks() -> Iterator[tuple[str, Floats]]:
            axial = at_stations(forces.axial, CODE_STATIONS, loads)
            pushed, pulled = -axial * push, axial * pull
            yield from (("compression", pushed), ("tension", pulled))
            if not segments.geometry.element_type.bends:
                return
            shear = at_stations(forces.shear, 2, loads) * web
            yield from (("shear", shear), ("shear", -shear))
            moment = at_stations(forces.moment, CODE_STATIONS, loads)
            for kind, sign, flange in zip(
                ("sagging", "hogging"), (1, -1), np.split(bend, 2), strict=True
            ):
                bent = moment * (sign * flange)
                yield kind, bent
                yield kind, bent + pulled
                yield kind, (with_compression := bent + pushed)
                # The mean moment finds single curvature, and hogging all along an empty span.
                yield "uniform moment", bent.mean(axis=1, keepdims=True)
                yield "uniform moment", with_compression.mean(axis=1, keepdims=True)

        return Influences(segments.member, blocks())

    def picked_rows(self, base: Forces, item: Ints, case: Ints) -> PickedRows:
        """Put only these rows through the formulas, and leave their moment factors unchanged."""
        picked: list[_Picked] = []
        first = 0
        for loaded in self._loaded(base):
            in_part = (first <= item) & (item < first + len(loaded.groups))
            items = item[in_part] - first
            if len(items):
                picked.append(_Picked(loaded.rows(items, case[in_part]), items, case[in_part]))
            first += len(loaded.groups)

        def rows(forces: Forces, sizes: SectionBatch) -> Floats:
            changed = (self._changed(each, base, forces) for each in picked)
            return np.concatenate([self._ratios(loaded, sizes)[:, 0] for loaded in changed])

        return rows

    def _changed(self, picked: _Picked, base: Forces, forces: Forces) -> _Loaded:
        """A force of zero stays so: the member is then pulled, or pushed, the other way."""
        loaded = picked.loaded
        if forces is base:
            return loaded
        demands = dict(loaded.demands)
        for name, change in loaded.part.changes(base, forces, picked.items, picked.cases).items():
            if name in demands:
                added = change * (demands[name] > 0) * self._to_code_units(name)
                demands[name] = np.maximum(demands[name] + added, 0)
        compression = np.broadcast_to(
            loaded.compression, (len(picked.items), 1, forces.sizes.designs)
        )
        return replace(loaded, demands=demands, compression=compression)

    def requirements(self, responses: Responses, table: SectionTable) -> list[Requirement]:
        return code_requirements(self.scope, self._pieces, responses, table)

    def _locate(self, forces: Forces, item: int) -> tuple[_Loaded, int]:
        """The part that an item belongs to, and its position there."""
        for loaded in self._loaded(forces):
            if item < len(loaded.groups):
                break
            item -= len(loaded.groups)
        return loaded, item

    def clause_ratios(self, forces: Forces, item: int) -> Floats:
        """Return the ratios of one item of one design, in the shape (clauses, cases)."""
        loaded, position = self._locate(forces, item)
        rows = forces.sizes.rows[loaded.groups[[position]], None]
        cases = len(forces.solver.loads.names)
        shape = self._context.section_table.sections[rows.item()].shape
        if shape is None:
            return np.full((1, cases), UNCHECKED)
        clauses = self._clauses(loaded, shape, np.array([position]), rows)
        return np.array([np.broadcast_to(ratios, (1, cases, 1)).ravel() for ratios in clauses])

    def working(self, forces: Forces, item: int, case: int) -> dict[str, Term]:
        """Return how each check of one design's item is worked out in one case."""
        loaded, position = self._locate(forces, item)
        row = forces.sizes.rows[loaded.groups[position], 0]
        shape = self._context.section_table.sections[row].shape

        def pick(values: Floats) -> float:
            return float(values[position, min(case, values.shape[1] - 1), 0])

        reason = self.scope.reason(row, pick(loaded.compression), pick(loaded.moment))
        if reason or shape is None:
            return {f"not checked: {reason}": given("ratio", UNCHECKED)}

        def term(quantity: RecordField) -> Term:
            unit = unit_text(*DIMENSIONS.get(quantity.source, (0, 0)))
            value = pick(loaded.demands[source_for(quantity.source, shape)])
            return given(quantity.symbol, value, unit, quantity.meaning)

        formulas = loaded.part.formulas(self._rules[shape])
        with np.errstate(all="ignore"):
            ratios = formulas.ratios(self.scope.terms(row), formulas.record.filled(term))
        return {clause: cast(Term, let("ratio", ratio)) for clause, ratio in ratios.items()}

    def place(self, forces: Forces, item: int, case: int, check: Term) -> str:
        """Where on its member one of an item's checks is made."""
        loaded, position = self._locate(forces, item)
        return loaded.part.place(forces, position, case, check)

    def describer(self, forces: Forces) -> Callable[[int, int], tuple[str, str]]:
        def describe(item: int, case: int) -> tuple[str, str]:
            terms = self.working(forces, item, case)
            if not terms:
                return "", ""
            clause = max(terms, key=lambda name: round(float(terms[name].value), 6))
            return self.place(forces, item, case, terms[clause]), clause

        return describe

    def left_out(self, forces: Forces) -> Iterator[str]:
        """The sections that cannot be checked, given where one design is compressed and bent."""
        loaded = self._loaded(forces)[0]
        acting = np.zeros((2, len(forces.sizes.rows)))
        for greatest, values in zip(acting, (loaded.compression, loaded.moment), strict=True):
            np.maximum.at(greatest, loaded.groups, values.max(axis=(1, 2)))
        return self.scope.left_out(*acting)
