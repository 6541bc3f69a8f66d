"""The look of every figure, and saving one."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox

from ohsaki_ms.arrays import Floats
from ohsaki_ms.errors import InputError
from ohsaki_ms.wording import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#9a9a9a"
SCALE = "viridis"
PANEL = 4.4  # inches; one panel fills a phone's width
# More marks than this are drawn as an image inside a vector figure.
MOST_VECTOR_MARKS = 500
OPTIONAL = "optional"  # marks a text that gives way to others


@contextmanager
def styled() -> Iterator[None]:
    settings = {
        "text.usetex": False,
        "text.parse_math": True,
        "font.size": 9,
        "axes.titlesize": 9.5,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "figure.constrained_layout.h_pad": 0.07,
        "savefig.dpi": 170,
        "svg.hashsalt": "msls",
        "pdf.fonttype": 42,
    }
    # Our own style starts from matplotlib's defaults, whatever the caller has set.
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(width: float = PANEL, height: float = 3.4) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def plain_log_ticks(axis: Axis, spec: str = "g") -> None:
    """Numbers, not powers; and no minor ticks, which take half the time of a figure."""
    axis.set_major_formatter(f"{{x:{spec}}}")
    axis.set_minor_locator(NullLocator())


def literal(text: str, longest: int = 40) -> str:
    """A user's text, which must not be read as mathematics."""
    text = text if len(text) <= longest else f"{text[: longest - 3]}..."
    return printable(text).replace("$", r"\$")


def drawable(values: Floats) -> Floats:
    """A penalty near the largest float would overflow an axis, so it is left out."""
    return np.where(np.abs(values) < 1e150, values, np.nan)


def _drop_crowded_labels(figure: Figure) -> None:
    """Keep the first of labels that would overlap, and only one of those that share a gid."""
    labels = [text for axes in figure.axes for text in axes.texts if text.get_label() == OPTIONAL]
    if not labels:
        return
    for label in labels:
        label.set_visible(False)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    taken: list[Bbox] = [axes.title.get_window_extent() for axes in figure.axes if axes.get_title()]
    placed: set[str | None] = set()
    for label in labels:
        if label.get_gid() is not None and label.get_gid() in placed:
            label.remove()
            continue
        label.set_visible(True)
        box = label.get_window_extent().padded(1)
        if box.count_overlaps(taken) or box.x0 < 0 or box.x1 > figure.bbox.x1:
            label.remove()
        else:
            taken.append(box)
            placed.add(label.get_gid())
            label.set_gid(None)


def figure_format(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in (".svg", ".pdf", ".png"):
        raise InputError(f"{path}: the name of a figure must end in .svg, .pdf or .png")
    return suffix[1:]


def rendered(figure: Figure, file_format: str) -> bytes:
    _drop_crowded_labels(figure)
    if layout := figure.get_layout_engine():  # Otherwise saving draws the figure twice.
        layout.execute(figure)
        figure.set_layout_engine(None)
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, metadata=undated[file_format])
    return buffer.getvalue()


@dataclass(frozen=True)
class Exhibit:
    name: str
    caption: str
    figure: Figure
