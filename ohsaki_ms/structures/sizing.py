"""A structure as a problem: weight is cheap, and the analysis is the dear constraint."""

import hashlib
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ohsaki_ms.arrays import Bools, Floats, Ints, broadcast_sum
from ohsaki_ms.config.structure import StructureConfig
from ohsaki_ms.errors import under, unknown
from ohsaki_ms.problems.base import Axes, Problem
from ohsaki_ms.problems.memo import Memo
from ohsaki_ms.problems.meter import Meter
from ohsaki_ms.problems.space import Space, Variable
from ohsaki_ms.structures.analysis.response import Response
from ohsaki_ms.structures.analysis.screen import Screen
from ohsaki_ms.structures.analysis.solver import Solver
from ohsaki_ms.structures.checks.elastic import CHECKS, Check, Setting
from ohsaki_ms.structures.model.structure import build_model
from ohsaki_ms.structures.sections.lists import sections_by_group

# A limit holds up to this ratio, so that rounding does not decide a design that is exactly at it.
HOLDS_UP_TO = 1 + 1e-9


class StructureProblem(Problem):
    constrained = True

    def __init__(self, config: StructureConfig) -> None:
        self.model = model = build_model(config)
        geometry, units = model.geometry, model.units
        elasticity = units.positive(config.material.E, "stress", "material", "E")
        self.sections, self._warnings = sections_by_group(config, geometry.groups, units)
        setting = Setting(geometry, units, elasticity, self.sections)
        self.checks, cases = self._build_checks(config, setting)
        solved = [name for name in self.model.loads.names if any(name in c for c in cases.values())]
        self.solver = Solver(geometry, self.model.loads.only(solved), elasticity)
        self.cases = {name: [solved.index(case) for case in cases[name]] for name in cases}
        self._warnings += _unused_cases(config, model.cases, solved)

        tables = [
            np.array([(s.area, s.inertia, s.modulus, s.weak_inertia) for s in sections]).T
            for sections in self.sections
        ]
        self._properties = np.hstack(tables)
        self._first_section = np.cumsum([0, *map(len, self.sections[:-1])])
        areas = zip(geometry.groups, tables, strict=True)
        super().__init__(Space([Variable(group, table[0]) for group, table in areas]))

        self.group_lengths = np.bincount(geometry.group_of, geometry.lengths)
        by_weight = model.density is not None and config.minimize != "volume"
        self.label, self.unit = (
            ("weight", units.mass) if by_weight else ("volume", f"{units.length}3")
        )
        per_area = self.group_lengths * (model.density if model.density and by_weight else 1)
        self._costs = [factor * table[0] for factor, table in zip(per_area, tables, strict=True)]
        self._verdicts: Memo[bool] = Memo()
        self.screens = not (geometry.is_frame or self.solver.loads.unit_weight.any())
        self.start_draws = min(200_000, 10_000_000 // geometry.held.size)

    def _build_checks(
        self, config: StructureConfig, setting: Setting
    ) -> tuple[dict[str, Check], dict[str, list[str]]]:
        checks, cases = {}, {}
        for name in config.limits.given(*CHECKS):
            limit = getattr(config.limits, name)
            with under("limits", name):
                checks[name] = CHECKS[name](limit, setting)
                cases[name] = limit.cases or list(config.combinations) or self.model.loads.names
                for case in cases[name]:
                    if case not in self.model.loads.names:
                        raise unknown("load case", case, self.model.loads.names, "cases")
        return checks, cases

    def objective(self, axes: Axes, meter: Meter) -> Floats:
        return broadcast_sum([costs[j] for costs, j in zip(self._costs, axes, strict=True)])

    def respond(self, points: Ints) -> Response:
        return Response(self.solver, self._properties[:, (points + self._first_section).T])

    def _batches(self, points: Ints) -> Iterator[Ints]:
        size = self.solver.batch
        return (points[first : first + size] for first in range(0, len(points), size))

    def ratios(self, points: Ints, meter: Meter | None = None) -> Floats:
        """The worst demand over limit, of shape (limits, designs)."""
        parts = []
        for batch in self._batches(points):
            if meter:
                meter.check_clock()
            response = self.respond(batch)
            self.evaluations += len(batch)
            parts.append(
                [
                    np.divide(*check.measure(response)).max(axis=0)[self.cases[name]].max(axis=0)
                    for name, check in self.checks.items()
                ]
            )
        return np.concatenate(parts, axis=1)

    def _holds(self, points: Ints, meter: Meter | None = None) -> Bools:
        holds: Bools = self.ratios(points, meter).max(axis=0) <= HOLDS_UP_TO
        return holds

    def satisfies(self, points: Ints, meter: Meter) -> Bools:
        keys = self.space.keys(points)
        meter.charge(keys)
        verdicts = self._verdicts.lookup(
            keys, lambda new: self._holds(self.space.points(new), meter).tolist()
        )
        return np.array(verdicts, dtype=bool)

    @cached_property
    def _screen(self) -> Screen:
        return Screen(self.solver, [(self.checks[name], self.cases[name]) for name in self.checks])

    def rules_out(self, known: Ints, points: Ints, meter: Meter) -> Bools:
        meter.charge([b"screen" + self.space.pack(known)])
        self.evaluations += 1
        areas = self._properties[0]
        return self._screen.rules_out(
            areas[known + self._first_section], areas[points + self._first_section]
        )

    def survey(self, points: Ints) -> Floats:
        return np.where(self._holds(points), self.objective(list(points.T), Meter()), np.inf)

    def explain_infeasible(self, sample: Ints) -> str:
        designs = np.vstack([sample, np.subtract(self.space.shape, 1)])
        ratios = self.ratios(designs)
        nearest = int(ratios.max(axis=0).argmin())
        name, ratio = list(self.checks)[ratios[:, nearest].argmax()], ratios[:, nearest].max()
        design = f"J = {' '.join(map(str, designs[nearest] + 1))}"
        if ratio <= HOLDS_UP_TO:
            return f"Feasible designs are rare ({design} is one); drop the smallest sections."
        return (
            f"The least violated design tried, {design}, has {ratio:.3g} times the {name} limit; "
            "relax that limit or add larger sections."
        )

    def warnings(self) -> list[str]:
        return self._warnings

    def sections_fingerprint(self) -> str:
        """Changes with the catalogues' content, and not with how their files are saved."""
        names = [section.name for sections in self.sections for section in sections]
        numbers = [f"{value:.10g}" for value in self._properties.ravel()]
        return hashlib.sha256(repr((names, numbers)).encode()).hexdigest()


def _unused_cases(config: StructureConfig, names: list[str], solved: list[str]) -> list[str]:
    used = {*solved, *(case for name in solved for case in config.combinations.get(name, ()))}
    return [f"No limit is checked under load case {name}." for name in names if name not in used]
