"""One HTML file that needs nothing else."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ohsaki_ms.config.schema import TitleBlock
from ohsaki_ms.notices import warning_texts
from ohsaki_ms.reporting.answer import best_table, effort, seeds_table, statement
from ohsaki_ms.reporting.comparison import comparisons
from ohsaki_ms.reporting.figures.gallery import exhibits
from ohsaki_ms.reporting.figures.options import options_figure
from ohsaki_ms.reporting.figures.plane import neighborhoods_figure
from ohsaki_ms.reporting.figures.style import PANEL, Exhibit, rendered, styled
from ohsaki_ms.reporting.pages import Picture, dated, page
from ohsaki_ms.reporting.published import paper_key
from ohsaki_ms.reporting.readable_tables import readable_tables
from ohsaki_ms.reporting.review import Review, doubts, review_of, runs_as_they_stand
from ohsaki_ms.reporting.run_tables import in_paper_order, is_about_the_best
from ohsaki_ms.reporting.table import Table
from ohsaki_ms.store.folder import CONFIG, config_yaml, folder_name
from ohsaki_ms.store.inputs import refuse_to_replace, whereabouts
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.store.records import SUMMARY, Summary
from ohsaki_ms.store.writing import write_output
from ohsaki_ms.workers.choice import open_pool, usable_cores

RUNS_FOR_A_WORKER = 4  # Starting one takes about as long as drawing the figures of one run.


@dataclass(frozen=True)
class _Section:
    summary: Summary
    stale: list[str]  # why it must not be taken as current
    effort: str
    statement: str
    warnings: list[str]
    review: Review | None
    best: Table | None
    seeds: Table | None
    pictures: list[Picture]
    config: str


class _Pictures:
    """Embeds figures. Given a format, it also keeps each of them as the content of a file."""

    def __init__(self, file_format: str | None) -> None:
        self._format = file_format
        self.files: list[tuple[str, bytes]] = []

    def add(self, exhibit: Exhibit, prefix: str = "") -> Picture:
        svg = rendered(exhibit.figure, "svg")
        if self._format:
            content = svg if self._format == "svg" else rendered(exhibit.figure, self._format)
            self.files.append((f"{prefix}{exhibit.name}", content))
        return Picture(svg, exhibit.caption, exhibit.figure.get_figwidth() > 1.2 * PANEL)


def _save(files: list[tuple[str, bytes]], folder: Path, suffix: str, inputs: list[Path]) -> None:
    taken: set[str] = set()
    for stem, content in files:
        name = f"{stem}-{len(taken)}" if stem in taken else stem
        taken.add(name)
        write_output(folder / f"{name}.{suffix}", partial(bytes, content), inputs)


def _section(run: StoredRun, pictures: _Pictures, paper_tables: bool) -> _Section:
    summary = run.summary
    review = review_of(run)
    warnings = summary.all_warnings
    stale = doubts(run)
    if not summary.has_ended:
        warnings.insert(0, "This run is unfinished.")

    best = best_table(run) if run.answers else None
    if review:
        best = review.alternatives
        warnings += [text for text in warning_texts(review.notices) if text not in warnings]
    prefix = f"{folder_name(summary.title.replace(' ', '-'))}-"
    return _Section(
        summary=summary,
        stale=stale,
        effort=effort(run),
        statement=statement(run),
        warnings=warnings,
        review=review,
        best=best,
        seeds=seeds_table(run) if len(summary.seeds) > 1 else None,
        pictures=[
            pictures.add(exhibit, prefix)
            for exhibit in exhibits(run, review, everything=paper_tables)
        ],
        config=config_yaml(summary.config),
    )


def _drawn(
    run: StoredRun, file_format: str | None, paper_tables: bool
) -> tuple[_Section, list[tuple[str, bytes]]]:
    pictures = _Pictures(file_format)
    with styled():
        return _section(run, pictures, paper_tables), pictures.files


def _title_block(runs: list[StoredRun]) -> TitleBlock | None:
    """Return the title block of the runs, if they all have the same."""
    first, *others = (run.summary.config.get("title_block") for run in runs)
    if not first or any(other != first for other in others):
        return None
    return dated(TitleBlock.parse(first))


def write_report(
    path: Path, out: Path, figures: Path | None, figure_format: str, *, paper_tables: bool
) -> list[str]:
    """Returns the warnings about runs that are out of date."""
    runs = in_paper_order(runs_as_they_stand(path))
    files = [(whereabouts(file, run.path)) for run in runs for file in run.summary.inputs]
    inputs = [
        *filter(None, files),
        *(run.path / name for run in runs for name in (CONFIG, SUMMARY)),
    ]
    refuse_to_replace([out], inputs)
    file_format = figure_format if figures else None
    pictures = _Pictures(file_format)
    sections = []
    wanted = len(runs) // RUNS_FOR_A_WORKER
    with open_pool(min(wanted, usable_cores()) if wanted > 1 else 1) as pool:
        for task in [pool.submit(_drawn, run, file_format, paper_tables) for run in runs]:
            section, drawn = pool.result(task)
            sections.append(section)
            pictures.files += drawn
    with styled():
        tabled = [run for run in runs if paper_tables or not is_about_the_best(run)]
        compare = any(paper_key(run.summary) for run in runs)
        tables = readable_tables(tabled, compare=compare, paper_tables=paper_tables)
        general = []
        if any(len(run.summary.problem.variables) == 2 for run in tabled):
            caption = "The three named neighbourhoods of a point (square), for two variables."
            general.append(pictures.add(Exhibit("neighborhoods", caption, neighborhoods_figure())))
        compared = [(each.table, pictures.add(options_figure(each))) for each in comparisons(runs)]
        if figures:
            _save(pictures.files, figures, figure_format, inputs)
        block = _title_block(runs)
        names = ", ".join(dict.fromkeys(run.summary.name for run in runs))
        html = page(
            "report.html",
            title=(block and block.job) or names,
            block=block,
            compared=compared,
            sections=sections,
            tables=tables,
            general=general,
        )
        write_output(out, lambda: html, inputs)
    return [f"{each.summary.title}: {notice}" for each in sections for notice in each.stale]
