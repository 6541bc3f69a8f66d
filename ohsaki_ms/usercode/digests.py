"""Digests that change when a user's function does."""

import functools
import inspect
import sys
from collections.abc import Callable
from types import CodeType
from typing import Any

import numpy as np

from ohsaki_ms.usercode.loading import NamedFunction
from ohsaki_ms.usercode.sources import digest


def digests(
    key: str, function: Callable[..., Any], arguments: tuple[Any, ...] = ()
) -> dict[str, str]:
    """One that every stored run has, and a sharper one that is compared where it is stored."""
    if isinstance(function, NamedFunction):
        return {
            key: function.digest,
            f"{key} (imports)": digest(*function.project.imported_sources()),
        }
    in_memory = digest(_described((function, arguments)).encode())
    return {key: _source_digest(function), f"{key} ({sys.implementation.cache_tag})": in_memory}


def _described(value: Any) -> str:
    """What cannot change while a function runs: code, and immutable values that are bound to it."""
    if isinstance(value, functools.partial):
        return _described((value.func, value.args, tuple(sorted(value.keywords.items()))))
    if inspect.isfunction(value) or inspect.ismethod(value):
        keywords = tuple(sorted((getattr(value, "__kwdefaults__", None) or {}).items()))
        bound = (getattr(value, name, None) for name in ("__code__", "__defaults__", "__wrapped__"))
        return _described((*bound, keywords))
    if isinstance(value, CodeType):
        return _described((value.co_code, value.co_consts, value.co_names))
    if isinstance(value, tuple):
        return f"({', '.join(map(_described, value))})"
    if isinstance(value, frozenset):
        return repr(sorted(map(_described, value)))
    return (
        repr(value) if isinstance(value, int | float | complex | str | bytes | np.number) else "?"
    )


def _source_digest(function: Callable[..., Any]) -> str:
    """Stored runs hold this digest, so it must never change."""
    if isinstance(function, functools.partial):
        bound = [*function.args, *function.keywords.values()]
        plain = [value for value in bound if isinstance(value, int | float | str)]
        return digest(_source_digest(function.func).encode(), repr(plain).encode())
    definition = function if inspect.isroutine(function) else type(function)
    try:
        if definition.__name__ != "<lambda>":  # Its source line holds the rest of the call too.
            return digest(inspect.getsource(definition).encode())
    except (OSError, TypeError):
        pass
    code = getattr(definition, "__code__", None)
    if code is None:
        return digest(getattr(function, "__name__", definition.__name__).encode())
    constants = [value for value in code.co_consts if isinstance(value, int | float | str | tuple)]
    return digest(code.co_code, repr((constants, code.co_names)).encode())
