"""A design code as a limit: its checks, applied to every member."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints
from ohsaki_ms.config.limits import CodeLimit
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.checks.aisc360 import Aisc360
from ohsaki_ms.structures.checks.base import UNCHECKED, Check, Setting
from ohsaki_ms.structures.checks.code import Code, Ratios, Symbols
from ohsaki_ms.structures.checks.demands import (
    QUANTITIES,
    Demands,
    Pieces,
    section_demands,
    section_members,
    section_places,
)
from ohsaki_ms.structures.checks.ec3 import Ec3
from ohsaki_ms.structures.checks.scope import Scope, unit_text
from ohsaki_ms.structures.checks.working import Term, given, let
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.sections.sizes import Sizes

CODES: dict[str, type[Code]] = {"aisc360-lrfd": Aisc360, "aisc360-asd": Aisc360, "ec3": Ec3}
_FLANGES: dict[tuple[int, ...], str] = {(0,): ", sagging", (1,): ", hogging"}


@dataclass(frozen=True)
class _Part:
    """Items that get the same checks."""

    checks: Callable[[Symbols, Symbols], Ratios]
    groups: Ints
    values: dict[str, Floats]  # what acts on them, by the code's symbols and in its units
    labels: dict[str, tuple[str, str]]  # for each symbol, its unit and meaning
    compression: Floats
    moment: Floats


class CodeCheck(Check):
    def __init__(self, limit: CodeLimit, setting: Setting) -> None:
        self._setting, geometry = setting, setting.model.geometry
        self.code = CODES[limit.name](limit)
        self.scope = Scope(self.code, setting)
        self._pieces = Pieces(setting)
        self._sections = (
            geometry.is_frame and type(self.code).cross_section is not Code.cross_section
        )
        members = [self._pieces.members, *([section_members(setting)] if self._sections else [])]
        self._on_members(geometry, np.concatenate(members))
        self.case_names: dict[str, str] = {}  # from those of `design_loads` to the user's

    def design_loads(self, cases: list[str]) -> Loads:
        """Each case leaning the way that it pushes, or both ways if it has no such way."""
        model = self._setting.model
        geometry, tilt = model.geometry, self.code.tilt(model)
        totals = model.loads.only(cases).resultants(geometry)
        level = np.ptp(geometry.coordinates[:, -1]) <= 1e-9 * geometry.extent
        axes, leans = np.eye(geometry.dimension - 1), {}
        for case, (*sideways, down) in zip(cases, totals.T, strict=True):
            push = float(np.linalg.norm(sideways))
            if level:
                ways = {"upright": 0 * axes[0]}
            elif push > tilt * abs(down) and push > 1e-9 * np.abs(totals).max():
                ways = {"with its sideways load": np.divide(sideways, push)}
            else:
                ways = {
                    f"{sign}{name}": factor * axis
                    for name, axis in zip("xy", axes, strict=False)
                    for sign, factor in (("+", 1), ("-", -1))
                }
            for way, direction in ways.items():
                name = f"{case} (design, leaning {way})" if len(ways) > 1 else f"{case} (design)"
                self.case_names[name], leans[name] = case, tilt * direction
        loads = model.loads.only([self.case_names[name] for name in leans], self.code.load_factor)
        return replace(loads, names=list(leans), tilt=np.transpose(list(leans.values())))

    @property
    def load_factor(self) -> float:
        """By which the forces that it is given are too large."""
        return self.code.load_factor if self.case_names else 1.0

    def _part(
        self, checks: Callable[[Symbols, Symbols], Ratios], groups: Ints, demands: Demands
    ) -> _Part:
        code, values, labels = self.code, {}, {}
        for name, symbol in code.demand_symbols.items():
            if name in demands:
                force, length, meaning = QUANTITIES[name]
                values[symbol] = demands[name] * (
                    self.scope.factor(force, length) / self.load_factor**force
                )
                labels[symbol] = unit_text(force, length), meaning
        return _Part(
            checks,
            groups,
            values,
            labels,
            demands["compression"],
            demands.get("moment", np.zeros((len(groups), 1, 1))),
        )

    def _parts(self, forces: Forces) -> list[_Part]:
        code, count = self.code, len(self._pieces.listed)
        demands = self._pieces.demands(forces)
        if not forces.solver.geometry.is_frame:
            return [self._part(code.axial, self.owners, demands)]
        parts = [self._part(code.member, self.owners[:count], demands)]
        factors = code.moment_factors(self._pieces.bending(forces, demands["moment"]))
        for symbol, (values, meaning) in factors.items():
            parts[0].values[symbol], parts[0].labels[symbol] = values, ("", meaning)
        if self._sections:
            parts.append(
                self._part(code.cross_section, self.owners[count:], section_demands(forces))
            )
        return parts

    def _ratios(self, part: _Part, sizes: Sizes) -> Floats:
        rows = sizes.rows[part.groups, None]
        ratios = np.full(np.broadcast_shapes(rows.shape, part.compression.shape), UNCHECKED)
        for kind, in_group in self.scope.kinds.items():
            items = np.flatnonzero(in_group[part.groups])
            acting = Symbols(**{symbol: values[items] for symbol, values in part.values.items()})
            with np.errstate(all="ignore"):
                worst = reduce(
                    np.maximum, part.checks(self.scope.symbols(kind, rows[items]), acting).values()
                )
            ratios[items] = np.where(self.scope.is_kind[kind][rows[items]], worst, ratios[items])
        unchecked: Bools = ~(ratios >= 0) | self.scope.excludes(rows, part.compression, part.moment)
        return np.where(unchecked, UNCHECKED, np.minimum(ratios, UNCHECKED))

    def measure(self, forces: Forces, sizes: Sizes) -> tuple[Floats, Floats | float]:
        return np.concatenate([self._ratios(part, sizes) for part in self._parts(forces)]), 1.0

    def sheet(self, forces: Forces) -> Callable[[int, int], dict[str, Term]]:
        """For one design: from an item and a case to the working of each check."""
        parts = self._parts(forces)

        def working(item: int, case: int) -> dict[str, Term]:
            part = parts[item >= len(parts[0].groups)]
            item -= 0 if part is parts[0] else len(parts[0].groups)
            row = forces.sizes.rows[part.groups[item], 0]

            def pick(values: Floats) -> float:
                return float(values[item, min(case, values.shape[1] - 1), 0])

            if reason := self.scope.reason(row, pick(part.compression), pick(part.moment)):
                return {f"not checked: {reason}": given("ratio", UNCHECKED)}
            acting = Symbols(
                **{n: given(n, pick(v), *part.labels[n]) for n, v in part.values.items()}
            )
            with np.errstate(all="ignore"):
                ratios = part.checks(self.scope.terms(row), acting)
            return {clause: let("ratio", ratio) for clause, ratio in ratios.items()}

        return working

    def describer(self, forces: Forces) -> Callable[[int, int], tuple[str, str]]:
        working, segments = self.sheet(forces), self._setting.segments
        geometry, unit = segments.geometry, self._setting.model.units.length
        places = np.concatenate(section_places(forces)) if self._sections else np.zeros(0)

        def describe(item: int, case: int) -> tuple[str, str]:
            terms, detail = working(item, case), ""
            clause = max(terms, key=lambda clause: round(float(terms[clause].value), 6))
            if (cut := item - len(self._pieces.listed)) >= 0:
                i = cut % len(segments.element)
                share = (
                    segments.start[i] + places[cut, case, 0] * (segments.end - segments.start)[i]
                )
                element = segments.element[i]
                along = geometry.offsets[element] + share * geometry.lengths[element]
                return f" at {along:.4g} {unit}", clause
            piece = self._pieces.listed[item]
            if piece.end - piece.start < piece.held.span.length * (1 - 1e-9):
                origin = geometry.nodes[piece.held.span.nodes[0]]
                detail = f", {piece.start:.4g} to {piece.end:.4g} {unit} from {origin}"
            return detail + _FLANGES.get(piece.sides, ""), clause

        return describe

    def left_out(self, forces: Forces) -> Iterator[str]:
        """The sections that cannot be checked, given where one design is compressed and bent."""
        part = self._parts(forces)[0]
        acting = np.zeros((2, len(forces.sizes.rows)))
        for greatest, values in zip(acting, (part.compression, part.moment), strict=True):
            np.maximum.at(greatest, part.groups, values.max(axis=(1, 2)))
        return self.scope.left_out(*acting)
