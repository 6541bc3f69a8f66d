"""Multi-start local search that knows when to stop.

The names in `__all__` are the public API. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ohsaki_ms.errors import InputError, ObjectiveError, RunError

if TYPE_CHECKING:
    from ohsaki_ms.api.result import Progress, Result
    from ohsaki_ms.api.running import run
    from ohsaki_ms.objective.api import minimize
    from ohsaki_ms.problems.space import Optimum
    from ohsaki_ms.solver.api import multistart
    from ohsaki_ms.solver.restarts import Restarts
    from ohsaki_ms.stopping.tally import Counts
    from ohsaki_ms.structures.api import Analysis, analyze

__all__ = [
    "Analysis",
    "Counts",
    "InputError",
    "ObjectiveError",
    "Optimum",
    "Progress",
    "Restarts",
    "Result",
    "RunError",
    "analyze",
    "minimize",
    "multistart",
    "run",
]
_HOMES = {
    "Analysis": "structures.api",
    "Counts": "stopping.tally",
    "analyze": "structures.api",
    "minimize": "objective.api",
    "Optimum": "problems.space",
    "Restarts": "solver.restarts",
    "multistart": "solver.api",
    "run": "api.running",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `msls --help` does not wait for NumPy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api.result')}"), name)


def __dir__() -> list[str]:
    return __all__
