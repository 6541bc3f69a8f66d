"""One design in detail: how near it is to each limit, and what governs."""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.config.text import parse_number
from ohsaki_ms.errors import InputError, unknown
from ohsaki_ms.problems.meter import Meter
from ohsaki_ms.structures.analysis.response import Response
from ohsaki_ms.structures.checks.elastic import DriftAngles
from ohsaki_ms.structures.sections.shapes import usual_spelling
from ohsaki_ms.structures.sizing import HOLDS_UP_TO, StructureProblem


@dataclass(frozen=True)
class Finding:
    """The worst item and load case of a limit."""

    limit: str
    ratio: float
    demand: float
    allowed: float
    unit: str
    place: str
    case: str

    def __str__(self) -> str:
        return f"{self.limit} {self.ratio:.3f}, {self.place}, case {self.case}"


@dataclass(frozen=True)
class Storey:
    bottom: float
    top: float
    drift: float
    member: str
    case: str


@dataclass(frozen=True)
class Assessment:
    value: float
    volume: float
    weight: float | None
    sections: list[str]  # by group
    limits: list[Finding]
    groups: list[Finding | None]  # the worst finding among each group's members
    utilisation: Floats  # by member
    storeys: list[Storey]

    @property
    def governing(self) -> Finding:
        return max(self.limits, key=lambda finding: finding.ratio)

    @property
    def feasible(self) -> bool:
        return self.governing.ratio <= HOLDS_UP_TO


def parse_design(problem: StructureProblem, text: str) -> Ints:
    """A design from indices, counted from 1, or section names, one for each group."""
    entries = [entry.strip() for entry in (text.split(",") if "," in text else text.split())]
    groups = problem.model.geometry.groups
    if len(groups) == 1:
        entries = [text.strip()]
    if len(entries) != len(groups):
        raise InputError(
            f"--design needs {len(groups)} entries, for the groups {', '.join(groups)}; "
            f"it has {len(entries)}"
        )
    indices = all(entry.isdecimal() for entry in entries)
    point = []
    for entry, group, sections in zip(entries, groups, problem.sections, strict=True):
        names = [_comparable(section.name) for section in sections]
        if not indices and _comparable(entry) in names:
            exact = (i for i, section in enumerate(sections) if section.name == entry)
            point.append(next(exact, names.index(_comparable(entry))))
        elif not entry.isdecimal():
            raise unknown(f"section of group {group}:", entry, [s.name for s in sections])
        elif not indices and isinstance(names[0], float):
            raise InputError(f"group {group} has no area {entry}; give all areas or all indices")
        elif 1 <= int(entry) <= len(sections):
            point.append(int(entry) - 1)
        else:
            raise InputError(f"group {group} has the sections 1 to {len(sections)}, not {entry}")
    return np.array(point)


def _comparable(name: str) -> float | str:
    return parse_number(name) or usual_spelling(name)


def assess(problem: StructureProblem, point: Ints) -> Assessment:
    geometry, response = problem.model.geometry, problem.respond(point[None])
    limits = []
    groups: list[Finding | None] = [None] * len(geometry.groups)
    utilisation = np.zeros(len(geometry.members))
    for name, check in problem.checks.items():
        findings = _findings(problem, name, response)
        limits.append(max(findings, key=_severity))
        if check.members is None:
            continue
        for member, finding in zip(check.members, findings, strict=True):
            utilisation[member] = max(utilisation[member], finding.ratio)
            group = geometry.group_of[member]
            groups[group] = max(filter(None, (groups[group], finding)), key=_severity)
    chosen = [sections[index] for sections, index in zip(problem.sections, point, strict=True)]
    volume = float(problem.group_lengths @ [section.area for section in chosen])
    return Assessment(
        value=float(problem.objective(list(point[:, None]), Meter())[0]),
        volume=volume,
        weight=problem.model.density and problem.model.density * volume,
        sections=[section.name for section in chosen],
        limits=limits,
        groups=groups,
        utilisation=utilisation,
        storeys=_storeys(problem, response),
    )


def _severity(finding: Finding) -> float:
    return round(finding.ratio, 10)  # Of symmetric members the first governs, on any machine.


def _findings(problem: StructureProblem, name: str, response: Response) -> list[Finding]:
    """For each item of a limit, its worst load case."""
    check, cases = problem.checks[name], problem.cases[name]
    demand, allowed = (a[:, cases, 0] for a in np.broadcast_arrays(*check.measure(response)))
    worst = (demand / allowed).argmax(axis=1)
    return [
        Finding(
            name,
            float(demand[item, case] / allowed[item, case]),
            float(demand[item, case]),
            float(allowed[item, case]),
            check.unit,
            check.places[item],
            problem.solver.loads.names[cases[case]],
        )
        for item, case in enumerate(worst)
    ]


def _storeys(problem: StructureProblem, response: Response) -> list[Storey]:
    """Columns that run between the same two levels form a storey."""
    geometry, names = problem.model.geometry, problem.solver.loads.names
    columns = problem.checks["drift"].members if "drift" in problem.checks else None
    if columns is None:
        columns = np.flatnonzero(geometry.is_column & geometry.is_frame)
    if not len(columns):
        return []
    cases = problem.cases.get("drift", list(range(len(names))))
    drift = DriftAngles(geometry, columns)
    angles = drift(response)[:, cases, 0]
    storeys = []
    for levels in np.unique(drift.levels, axis=0):
        inside = np.where((drift.levels == levels).all(axis=1)[:, None], angles, -1)
        column, case = np.unravel_index(inside.argmax(), inside.shape)
        member = geometry.members[columns[column]]
        bottom, top = levels.tolist()
        storeys.append(Storey(bottom, top, float(inside.max()), member, names[cases[case]]))
    return storeys
