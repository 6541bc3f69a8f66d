"""One HTML file that needs nothing else."""

import base64
from dataclasses import dataclass
from pathlib import Path

import jinja2

from ohsaki_ms.reporting.answer import best_table, headline, sets_table, statement
from ohsaki_ms.reporting.figures.gallery import Exhibit, exhibits, rebuilt_plan
from ohsaki_ms.reporting.figures.plane import neighborhoods_figure
from ohsaki_ms.reporting.figures.style import PANEL, rendered, styled
from ohsaki_ms.reporting.published import paper_key
from ohsaki_ms.reporting.run_tables import in_paper_order, result_tables
from ohsaki_ms.reporting.table import Table
from ohsaki_ms.store.folder import config_yaml, folder_name, storage_errors, write_whole
from ohsaki_ms.store.reading import StoredRun, find_runs
from ohsaki_ms.store.records import Summary


@dataclass(frozen=True)
class _Picture:
    address: str
    caption: str
    wide: bool


@dataclass(frozen=True)
class _Section:
    summary: Summary
    headline: str
    statement: str
    warnings: list[str]
    best: Table | None
    sets: Table | None
    pictures: list[_Picture]
    config: str


class _Pictures:
    """Embeds figures, and saves them singly if there is a folder for that."""

    def __init__(self, folder: Path | None, file_format: str) -> None:
        self._folder, self._format = folder, file_format
        self._names: set[str] = set()

    def add(self, exhibit: Exhibit, prefix: str = "") -> _Picture:
        svg = rendered(exhibit.figure, "svg")
        if self._folder:
            name = f"{prefix}{exhibit.name}"
            name += f"-{len(self._names)}" if name in self._names else ""
            self._names.add(name)
            self._folder.mkdir(parents=True, exist_ok=True)
            content = svg if self._format == "svg" else rendered(exhibit.figure, self._format)
            (self._folder / f"{name}.{self._format}").write_bytes(content)
        address = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        return _Picture(address, exhibit.caption, exhibit.figure.get_figwidth() > 1.2 * PANEL)


def _section(run: StoredRun, pictures: _Pictures) -> _Section:
    summary, plan = run.summary, rebuilt_plan(run)
    warnings = summary.all_warnings
    if not summary.finished:
        warnings.insert(0, "This run is unfinished.")
    if plan is None and summary.problem.kind == "structure":
        warnings.append("The section lists are missing or have changed, so nothing is drawn.")
    prefix = f"{folder_name(summary.title.replace(' ', '-'))}-"
    return _Section(
        summary=summary,
        headline=headline(run),
        statement=statement(run),
        warnings=warnings,
        best=best_table(run, plan.problem if plan else None) if run.pooled else None,
        sets=sets_table(run) if len(summary.sets) > 1 else None,
        pictures=[pictures.add(exhibit, prefix) for exhibit in exhibits(run, plan)],
        config=config_yaml(summary.config),
    )


def write_report(path: Path, out: Path, figures: Path | None, figure_format: str) -> None:
    runs = in_paper_order(find_runs(path))
    pictures = _Pictures(figures, figure_format)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True
    )
    with styled(), storage_errors(out.parent):
        general = []
        if any(len(run.summary.problem.variables) == 2 for run in runs):
            caption = "The three named neighbourhoods of a point (square), for two variables."
            general.append(pictures.add(Exhibit("neighborhoods", caption, neighborhoods_figure())))
        page = templates.get_template("report.html").render(
            title=", ".join(dict.fromkeys(run.summary.name for run in runs)),
            sections=[_section(run, pictures) for run in runs],
            tables=result_tables(runs, compare=any(paper_key(run.summary) for run in runs)),
            general=general,
        )
        out.parent.mkdir(parents=True, exist_ok=True)
        write_whole(out, page)
