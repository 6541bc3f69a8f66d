"""Multi-start local search that knows when to stop.

The names in `__all__` are the public API. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ohsaki_ms.errors import InputError, ObjectiveError, RunError

if TYPE_CHECKING:
    from ohsaki_ms.api.result import Optimum, Progress, Result
    from ohsaki_ms.api.running import run
    from ohsaki_ms.objective.api import minimize
    from ohsaki_ms.stopping.tally import Counts
    from ohsaki_ms.structures.api import Analysis, analyze

__all__ = [
    "Analysis",
    "Counts",
    "InputError",
    "ObjectiveError",
    "Optimum",
    "Progress",
    "Result",
    "RunError",
    "analyze",
    "minimize",
    "run",
]
_HOMES = {
    "Analysis": "structures.api",
    "Counts": "stopping.tally",
    "analyze": "structures.api",
    "minimize": "objective.api",
    "run": "api.running",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `msls --help` does not wait for NumPy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api.result')}"), name)


def __dir__() -> list[str]:
    return __all__
