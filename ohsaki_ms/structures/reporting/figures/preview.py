"""Drawing a config before any run."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ohsaki_ms.config.loading import load_variants, located, valid_among
from ohsaki_ms.errors import InputError, under
from ohsaki_ms.experiment.references import References
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.model.model_warnings import review
from ohsaki_ms.structures.model.structure import build_model
from ohsaki_ms.structures.model.warnings import not_accepted
from ohsaki_ms.structures.reporting.figures.model import model_figure
from ohsaki_ms.structures.sections.lists import sections_by_group
from ohsaki_ms.structures.setup import read_files


def preview(config: Path, overrides: Sequence[str]) -> tuple[Figure, list[Notice], list[Path]]:
    """The model, its warnings and its files. With no analysis, even a mechanism can be drawn."""
    variant = valid_among(load_variants(config, overrides))[0]
    structure = variant.experiment.problem
    if not isinstance(structure, StructureConfig):
        raise InputError(f"{config}: --plot draws frames and trusses; see `msls report` for others")
    with located(variant.document), under("problem"):
        references = References(variant.folder)
        unread = read_files(structure, references)
        model = build_model(structure)
        warnings = [*unread, *sections_by_group(model)[1], *review(model)]
        return (
            model_figure(model),
            not_accepted(warnings, structure.accept or []),
            [config, *references.files],
        )
