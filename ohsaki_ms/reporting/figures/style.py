"""The look of every figure, and saving one."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure

from ohsaki_ms.reporting.formats import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#9a9a9a"
SCALE = "viridis"
PANEL = 4.4  # inches; one panel fills a phone's width
# More marks than this are drawn as an image inside a vector figure.
MOST_VECTOR_MARKS = 500


@contextmanager
def styled() -> Iterator[None]:
    settings = {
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
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(width: float = PANEL, height: float = 3.4) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def literal(text: str, longest: int = 40) -> str:
    """A user's text, which must not be read as mathematics."""
    text = text if len(text) <= longest else f"{text[: longest - 3]}..."
    return printable(text).replace("$", r"\$")


def rendered(figure: Figure, file_format: str) -> bytes:
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, metadata=undated[file_format])
    return buffer.getvalue()
