"""Names for the functions that Python hands in, such as a config would give them."""

import re
from collections.abc import Callable
from typing import Any

from ohsaki_ms.errors import InputError


def register(function: Any, functions: dict[str, Callable[..., Any]], *key: str) -> str:
    """Register a function under a name such as a config would give it."""
    if not callable(function):
        raise InputError(f"must be a function, not {function!r:.60}", *key)
    name = re.sub(r"\W", "", getattr(function, "__name__", type(function).__name__))
    reference = f"{getattr(function, '__module__', None) or 'python'}:{name}"
    while reference in functions:
        reference += "_"
    functions[reference] = function
    return reference
