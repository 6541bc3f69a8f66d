"""`analyze`: one design of a structure, checked and ready to hand on."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, get_args

from ohsaki_ms.api.result import Result
from ohsaki_ms.arrays import Ints
from ohsaki_ms.config.loading import Source
from ohsaki_ms.errors import InputError, import_extra, unknown
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.planner import load_plans
from ohsaki_ms.experiment.stored import stored_points
from ohsaki_ms.problems.space import Optimum
from ohsaki_ms.store.writing import write_output
from ohsaki_ms.structures.reporting.conditions import conditions
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.cures import cures
from ohsaki_ms.structures.results.design_forces import DesignForces, ResultRow, State
from ohsaki_ms.structures.sizing.alternatives import filled_up
from ohsaki_ms.structures.sizing.notation import parse_design
from ohsaki_ms.structures.sizing.problem import FIRST_ORDER, StructureProblem

Design = str | Iterable[Any] | Mapping[str, Any] | Result | Optimum
File = str | os.PathLike[str]
MOST_DESIGNS = 10


class Analysis:
    """A design, in the config's units. `pandas.DataFrame` takes each list of records."""

    def __init__(
        self, plan: Plan, design_forces: DesignForces, alternatives: Sequence[Ints]
    ) -> None:
        self._plan = plan
        self._design_forces = design_forces
        self._alternatives = alternatives
        design = design_forces.design
        self.weight: float | None = design.weight
        self.cost: float | None = design.cost
        self.volume: float = design.volume
        self.feasible: bool = design.feasible
        self.utilisation: float = design.governing.ratio
        self.governing: str = str(design.governing)
        self.warnings: list[str] = [each.text for each in design.warnings]
        self.warnings += [FIRST_ORDER.text] if FIRST_ORDER in design.notes else []
        self.notes: list[str] = [
            *filter(None, [design.outcome]),
            *(n.text for n in design.notes if n != FIRST_ORDER),
        ]
        self.conditions: list[str] = [each.text for each in conditions(design)]
        self.schedule: list[ResultRow] = design.schedule
        self.combinations: dict[str, dict[str, float]] = design.model.config.listed_combinations

    def __repr__(self) -> str:
        return f"Analysis(weight={self.weight}, feasible={self.feasible}, {self.governing})"

    @property
    def reactions(self) -> list[ResultRow]:
        return self._design_forces.reactions

    @property
    def displacements(self) -> list[ResultRow]:
        return self._design_forces.displacements

    @property
    def member_forces(self) -> list[ResultRow]:
        return self._design_forces.member_forces

    @property
    def critical_factors(self) -> dict[str, float]:
        return self._design_forces.critical_factors

    @property
    def out_of_plane_factors(self) -> dict[str, float]:
        return self._design_forces.design.out_of_plane_factors

    def envelope(self, records: list[ResultRow], state: State | None = None) -> list[ResultRow]:
        """The least and greatest value of each quantity, and the cases that give them.

        Args:
            records: `reactions`, `displacements` or `member_forces`.
            state: "strength" or "serviceability". By default the envelope covers both.
        """
        if state not in (None, *get_args(State)):
            raise unknown("limit state", str(state), get_args(State))
        return list(self._design_forces.envelope(records, state))

    @cached_property
    def cures(self) -> list[str]:
        """For a design that fails: other sections, or further restraints, with which it passes."""
        return cures(self._design_forces.design)

    def write_workbook(self, path: File) -> None:
        """Write the schedule, forces, alternatives and assumptions to `path`, an .xlsx file."""
        import_extra("openpyxl", "excel")
        from ohsaki_ms.structures.reporting.workbook import workbook

        file = _named(path, ".xlsx")
        design = self._design_forces.design
        points = filled_up(design.problem, [design.point, *self._alternatives], MOST_DESIGNS)
        others = [Assessment(design.problem, point) for point in points[1:]]
        write_output(
            file,
            partial(workbook, self._design_forces, others, self._plan.experiment.worked_out),
            self._plan.inputs,
        )

    def write_sheets(self, path: File, *, full: bool = False) -> None:
        """Write the calculation sheets, to be printed from a browser.

        Args:
            path: an .html file.
            full: work every check in full, and not only each group's governing one.
        """
        for module in ("matplotlib", "jinja2"):
            import_extra(module, "plot")
        from ohsaki_ms.structures.reporting.sheets_page import sheets_page

        content = partial(sheets_page, self._plan, self._design_forces, full=full)
        write_output(_named(path, ".html"), content, self._plan.inputs)

    def write_diagrams(self, path: File, case: str | None = None) -> None:
        """Draw N, V, M and the deflected shape.

        Args:
            path: an .svg, .pdf or .png file.
            case: a load case or combination. By default, the envelope for strength is drawn.
        """
        import_extra("matplotlib", "plot")
        from ohsaki_ms.reporting.figures.style import figure_format, rendered, styled
        from ohsaki_ms.structures.reporting.figures.diagrams import diagrams_figure

        with styled():
            content = rendered(
                diagrams_figure(self._design_forces, case), figure_format(Path(path))
            )
        write_output(Path(path), lambda: content, self._plan.inputs)


def _named(path: File, suffix: str) -> Path:
    if Path(path).suffix.lower() != suffix:
        raise InputError(f"{path}: the name must end in {suffix}")
    return Path(path)


def analyze(config: Source, design: Design, *, folder: File | None = None) -> Analysis:
    """Check one design of a structure, as `msls analyze` does.

    Args:
        config: a file, or a mapping with the same keys.
        design: a section name or an index from 1 for each group, in order or by group; what
            `run` returned for one seed, or one of its optima; or "best", for a stored run's.
        folder: where that run is, if not under results/.
    """
    plans = load_plans(config, searched=False)
    if len(plans) > 1:
        raise InputError("the config has a sweep, and so several structures; give one of them")
    return Analysis(plans[0], *chosen(plans[0], design, Path(folder) if folder else None))


def chosen(plan: Plan, design: Design, folder: Path | None) -> tuple[DesignForces, list[Ints]]:
    """The design that is meant, and the alternatives to it that are known."""
    problem = plan.problem
    if not isinstance(problem, StructureProblem):
        raise InputError("this is for frames and trusses, and the config has neither")
    if isinstance(design, str) and design.casefold() == "best":
        point, *others = stored_points(plan, folder)
    elif isinstance(design, Result):
        if not design.named:
            raise InputError(f"that result has no design. {design.message}")
        point = parse_design(problem, design.named)
        others = [parse_design(problem, each.named) for each in design.optima[:MOST_DESIGNS]]
        others = others or _stored_alternatives(plan, folder)
    else:
        point = parse_design(problem, design.named if isinstance(design, Optimum) else design)
        others = _stored_alternatives(plan, folder)
    others = [other for other in others if (other != point).any()]
    return DesignForces(Assessment(problem, point)), others


def _stored_alternatives(plan: Plan, folder: Path | None) -> list[Ints]:
    """A folder that the user names must hold the run. The default folder need not."""
    try:
        return stored_points(plan, folder)
    except InputError:
        if folder:
            raise
        return []
