"""Sending a function to another process, with what its caller has changed in memory.

cloudpickle names a module's functions, and the other process imports the file. So the module's
variables and its code, as they are in memory, go along and are set again there.
"""

import functools
import importlib
import inspect
import io
import pickle
import sys
from abc import ABCMeta
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ohsaki_ms.errors import InputError, RunError
from ohsaki_ms.usercode.sources import users_file

Place = tuple[str, ...]  # a module's name, then attributes
DEEPEST = 3


_CACHED: Any = type(functools.cache(print))


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the user's modules that its objects will import."""

    def __init__(self, file: io.BytesIO, modules: dict[str, None]) -> None:
        super().__init__(file)
        self._modules = modules

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Path) and type(value) is type(Path()):
            return Path, (value.as_posix(),)  # A WindowsPath cannot be made on Linux.
        if isinstance(value, _CACHED) and (
            value.__module__ == "__main__" or "<" in value.__qualname__
        ):
            return _cached, (value.__wrapped__, value.cache_parameters())  # No import finds it.
        reduced = super().reducer_override(value)
        names = [value.__name__] if isinstance(value, ModuleType) else []
        if inspect.isfunction(value) or inspect.isclass(value):
            names = [*_names(getattr(value, "__code__", None))]
            if reduced is NotImplemented:  # It is pickled by its name.
                names.append(value.__module__)
        self._modules |= _users(names)
        return reduced


def _users(names: Iterable[str]) -> dict[str, None]:
    return dict.fromkeys(name for name in names if users_file(sys.modules.get(name)))


def _names(code: object) -> Iterator[str]:
    if isinstance(code, CodeType):
        yield from code.co_names
        yield from (f"{a}.{b}" for a, b in pairwise(code.co_names))
        for constant in code.co_consts:
            yield from _names(constant)


def _dumps(value: Any, modules: dict[str, None]) -> bytes:
    _Pickler(file := io.BytesIO(), modules).dump(value)
    return file.getvalue()


def _walk(holder: Any, place: Place, modules: dict[str, None]) -> Iterator[tuple[Place, Any]]:
    """The values that can be sent. What cannot, such as a lock, is left as the import makes it."""
    for name, value in list(getattr(holder, "__dict__", {}).items()):
        inner = (*place, name)
        if len(inner) > DEEPEST + 1 or name == "_abc_impl":
            continue
        if _is_defined_at(value, inner):
            yield from _definition(value, inner, modules)
        elif not name.startswith("__"):
            bound = hasattr(type(value), "__get__") and not inspect.isfunction(value)
            if not (bound and inspect.isclass(holder)):
                yield from _value(value, inner, modules)


def _is_defined_at(value: Any, place: Place) -> bool:
    with suppress(Exception):  # A proxy may raise anything.
        return callable(value) and (value.__module__, *value.__qualname__.split(".")) == place
    return False


def _value(value: Any, place: Place, modules: dict[str, None]) -> Iterator[tuple[Place, Any]]:
    try:
        _dumps(value, modules)
    except Exception:
        yield from _walk(value, place, modules)
    else:
        yield place, value


def _definition(value: Any, place: Place, modules: dict[str, None]) -> Iterator[tuple[Place, Any]]:
    if inspect.isfunction(value):
        modules |= _users(_names(value.__code__))
        yield (*place, "__code__"), value.__code__
        for name in ("__defaults__", "__kwdefaults__"):
            yield from _value(getattr(value, name), (*place, name), modules)
    if type(value) in (type, ABCMeta, FunctionType):
        yield from _walk(value, place, modules)
    if inspect.isfunction(wrapped := getattr(value, "__wrapped__", None)):
        yield from _definition(wrapped, (*place, "__wrapped__"), modules)


def packed(value: Any) -> bytes:
    modules: dict[str, None] = {}
    try:
        _dumps(value, modules)
    except Exception as error:
        raise InputError(
            f"your function cannot be sent to another process ({error}); create what cannot be "
            "pickled inside it, or use a ThreadPoolExecutor as the executor"
        ) from error
    values: list[tuple[Place, Any]] = []
    done: set[str] = set()
    while waiting := [name for name in modules if name not in done]:
        done.update(waiting)
        for name in waiting:
            values += _walk(sys.modules[name], (name,), modules)
    # In one pickle, so that an object that is shared here is shared there.
    return _dumps((value, values), {})


def _resolved(place: Place) -> Any:
    target: Any = importlib.import_module(place[0])
    for name in place[1:]:
        target = vars(target).get(name) if inspect.isclass(target) else getattr(target, name, None)
    return target


def unpacked(data: bytes) -> Any:
    value, values = pickle.loads(data)
    for (*owner, name), attribute in values:
        try:
            setattr(_resolved(tuple(owner)), name, attribute)
        except (AttributeError, TypeError, ValueError):
            if name == "__code__":  # Anything else is read-only, so nobody has changed it.
                raise RunError(
                    f"{'.'.join(owner)} differs between its file and your process, so workers "
                    "would compute something else; reload the module, or restart Python"
                ) from None
    return value
