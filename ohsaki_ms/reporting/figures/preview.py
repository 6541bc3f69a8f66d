"""Drawing a config before any run."""

from collections.abc import Sequence
from pathlib import Path

from ohsaki_ms.config.loading import load_variants, located
from ohsaki_ms.config.structure import StructureConfig
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.experiment.plan import Planner
from ohsaki_ms.reporting.figures.designs import designs_figure
from ohsaki_ms.reporting.figures.model import model_figure
from ohsaki_ms.reporting.figures.style import rendered, styled
from ohsaki_ms.structures.assessment import parse_design
from ohsaki_ms.structures.model.structure import build_model


def draw_config(config: Path, overrides: Sequence[str], design: str | None, out: Path) -> None:
    """The model alone needs no analysis, so even a mechanism can be looked at."""
    file_format = out.suffix.removeprefix(".").lower()
    if file_format not in ("svg", "pdf", "png"):
        raise InputError(f"--plot {out}: the name must end in .svg, .pdf or .png")
    variant = load_variants(config, overrides)[0]
    structure = variant.experiment.problem
    if not isinstance(structure, StructureConfig):
        raise InputError(f"{config}: --plot draws frames and trusses; see `msls report` for others")
    with located(variant.document), under("problem"):
        problem = Planner(variant.folder).structure(structure) if design else None
        model = problem.model if problem else build_model(structure)
    with styled():
        if problem and design:
            figure = designs_figure(problem, parse_design(problem, design)[None])
        else:
            figure = model_figure(model)
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(rendered(figure, file_format))
