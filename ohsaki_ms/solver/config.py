"""The schema of the `problem` block of a user's solver."""

from typing import Annotated, Literal

from pydantic import Field

from ohsaki_ms.config.fields import Block, Number, Word
from ohsaki_ms.config.schema import Seconds
from ohsaki_ms.solver.matching import DEFAULT_TOL


class SolverConfig(Block):
    """Your own solver, which msls restarts. Running the config runs the Python that it names."""

    solver: str
    """file.py:name, or package.module:name. It gets a NumPy generator, and returns a number, a
    pair (fun, x), or an object with fun and x."""
    maximize: bool = False
    tol: Annotated[Number, Field(ge=0, lt=0.5)] = DEFAULT_TOL
    """Values that differ by at most this, times the larger of 1 and their size, are equal."""
    xtol: Annotated[Number, Field(ge=0)] | None = None
    """No coordinate of x may differ by more than this within one optimum."""
    on_error: Word[Literal["raise", "skip"]] = "raise"
    """With skip, a restart that raises, crashes or hangs counts as one that failed."""
    call_timeout: Seconds = None
    """The longest that one restart may take."""
