"""One HTML file that needs nothing else."""

from dataclasses import dataclass
from pathlib import Path

from ohsaki_ms.reporting.answer import (
    best_designs,
    best_table,
    designs_table,
    effort,
    sets_table,
    statement,
)
from ohsaki_ms.reporting.design_tables import (
    limits_table,
    schedule_table,
    verdict_text,
)
from ohsaki_ms.reporting.figures.gallery import Exhibit, exhibits, rebuilt_plan
from ohsaki_ms.reporting.figures.plane import neighborhoods_figure
from ohsaki_ms.reporting.figures.style import PANEL, rendered, styled
from ohsaki_ms.reporting.pages import Picture, page
from ohsaki_ms.reporting.published import paper_key
from ohsaki_ms.reporting.run_tables import in_paper_order, result_tables
from ohsaki_ms.reporting.table import Table
from ohsaki_ms.store.folder import config_yaml, folder_name, storage_errors, write_whole
from ohsaki_ms.store.reading import StoredRun, find_runs
from ohsaki_ms.store.records import Summary
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.results.assumptions import assumptions, not_checked


@dataclass(frozen=True)
class _Design:
    feasible: bool
    verdict: str
    schedule: Table
    limits: Table
    assumed: list[str]
    unchecked: list[str]


@dataclass(frozen=True)
class _Section:
    summary: Summary
    effort: str
    statement: str
    warnings: list[str]
    design: _Design | None
    best: Table | None
    sets: Table | None
    pictures: list[Picture]
    config: str


class _Pictures:
    """Embeds figures, and saves them singly if there is a folder for that."""

    def __init__(self, folder: Path | None, file_format: str) -> None:
        self._folder, self._format = folder, file_format
        self._names: set[str] = set()

    def add(self, exhibit: Exhibit, prefix: str = "") -> Picture:
        svg = rendered(exhibit.figure, "svg")
        if self._folder:
            name = f"{prefix}{exhibit.name}"
            name += f"-{len(self._names)}" if name in self._names else ""
            self._names.add(name)
            self._folder.mkdir(parents=True, exist_ok=True)
            content = svg if self._format == "svg" else rendered(exhibit.figure, self._format)
            (self._folder / f"{name}.{self._format}").write_bytes(content)
        return Picture(svg, exhibit.caption, exhibit.figure.get_figwidth() > 1.2 * PANEL)


def _described(design: Assessment) -> _Design:
    tables = schedule_table(design), limits_table(design)
    basis = assumptions(design.problem), not_checked(design.problem)
    return _Design(design.feasible, verdict_text(design), *tables, *basis)


def _section(run: StoredRun, pictures: _Pictures) -> _Section:
    summary, plan = run.summary, rebuilt_plan(run)
    warnings = summary.all_warnings
    if not summary.finished:
        warnings.insert(0, "This run is unfinished.")
    if plan is None and summary.problem.kind == "structure":
        warnings.append("The section lists are missing or have changed, so nothing is drawn.")
    designs = (
        best_designs(run, plan.problem) if plan and summary.problem.kind == "structure" else []
    )
    best = best_table(run, None) if run.answers and not designs else None
    if len(designs) > 1:
        best = designs_table(run, designs, differences=True)
    if designs:
        warnings += [warning for warning in designs[0].warnings if warning not in warnings]
    prefix = f"{folder_name(summary.title.replace(' ', '-'))}-"
    return _Section(
        summary=summary,
        effort=effort(run),
        statement=statement(run),
        warnings=warnings,
        design=_described(designs[0]) if designs else None,
        best=best,
        sets=sets_table(run) if len(summary.sets) > 1 else None,
        pictures=[pictures.add(exhibit, prefix) for exhibit in exhibits(run, plan, designs)],
        config=config_yaml(summary.config),
    )


def write_report(path: Path, out: Path, figures: Path | None, figure_format: str) -> None:
    runs = in_paper_order(find_runs(path))
    pictures = _Pictures(figures, figure_format)
    with styled(), storage_errors(out.parent):
        general = []
        if any(len(run.summary.problem.variables) == 2 for run in runs):
            caption = "The three named neighbourhoods of a point (square), for two variables."
            general.append(pictures.add(Exhibit("neighborhoods", caption, neighborhoods_figure())))
        html = page(
            "report.html",
            title=", ".join(dict.fromkeys(run.summary.name for run in runs)),
            sections=[_section(run, pictures) for run in runs],
            tables=result_tables(runs, compare=any(paper_key(run.summary) for run in runs)),
            general=general,
        )
        out.parent.mkdir(parents=True, exist_ok=True)
        write_whole(out, html)
