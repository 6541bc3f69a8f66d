"""The figures of a structure in a report. They are drawn from its review, with no analysis."""

from collections.abc import Iterator

from pydantic import TypeAdapter

from ohsaki_ms.reporting.figures.style import Exhibit
from ohsaki_ms.reporting.review import Review
from ohsaki_ms.structures.config.structure import StructureConfig
from ohsaki_ms.structures.model.structure import build_model
from ohsaki_ms.structures.reporting.figures.model import model_figure
from ohsaki_ms.structures.reporting.figures.utilisation import designs_figure
from ohsaki_ms.structures.reporting.sketches import Sketch


def exhibits(config: StructureConfig, review: Review) -> Iterator[Exhibit]:
    model = build_model(config)
    designs = TypeAdapter(list[Sketch]).validate_python(review.drawings)
    caption = "The best designs. Colour: each member's worst ratio of demand to limit."
    yield Exhibit("designs", caption, designs_figure(model, designs))
    caption = "The model. Supports: squares are fixed, triangles pinned, open ones give way."
    yield Exhibit("model", caption, model_figure(model))
