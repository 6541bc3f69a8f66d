"""Sending a function to another process, with what its caller has changed in memory.

cloudpickle names a module's functions, and the other process imports the file. So the module's
variables go along, and are set again there; and its code is compared with the file's.
"""

import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from ohsaki_ms.errors import InputError, RunError
from ohsaki_ms.usercode.digests import described
from ohsaki_ms.usercode.sources import users_file

Place = tuple[str, ...]  # a module's name, then attributes
DEEPEST = 3


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the modules that its objects come from, or may import."""

    def __init__(self, file: io.BytesIO, modules: dict[str, None]) -> None:
        super().__init__(file)
        self._modules = modules

    def reducer_override(self, value: Any) -> Any:
        names = [value.__name__] if isinstance(value, ModuleType) else []
        if inspect.isfunction(value) or inspect.isclass(value):
            names = [value.__module__, *_names(getattr(value, "__code__", None))]
        self._modules |= dict.fromkeys(name for name in names if users_file(sys.modules.get(name)))
        return super().reducer_override(value)


def _names(code: object) -> Iterator[str]:
    if isinstance(code, CodeType):
        yield from code.co_names
        yield from (f"{a}.{b}" for a, b in zip(code.co_names, code.co_names[1:], strict=False))
        for constant in code.co_consts:
            yield from _names(constant)


def _dumps(value: Any, modules: dict[str, None]) -> bytes:
    _Pickler(file := io.BytesIO(), modules).dump(value)
    return file.getvalue()


def _walk(
    holder: Any, place: Place, modules: dict[str, None], code: dict[Place, str]
) -> Iterator[tuple[Place, Any]]:
    """The values that can be sent. What cannot, such as a lock, is left as the import makes it."""
    for name, value in list(getattr(holder, "__dict__", {}).items()):
        inner = (*place, name)
        if name.startswith("__") or name == "_abc_impl" or len(inner) > DEEPEST + 1:
            continue
        defined = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
        if (inspect.isfunction(value) or inspect.isclass(value)) and defined == (
            place[0],
            ".".join(inner[1:]),
        ):
            code[inner] = described(getattr(value, "__code__", None))
            modules |= dict.fromkeys(
                n
                for n in _names(getattr(value, "__code__", None))
                if users_file(sys.modules.get(n))
            )
            if inspect.isfunction(value) and value.__defaults__:
                with suppress(Exception):
                    _dumps(value.__defaults__, modules)
                    yield (*inner, "__defaults__"), value.__defaults__
            if type(value) in (type, type(_walk)) or inspect.isabstract(value):
                yield from _walk(value, inner, modules, code)
        elif not (
            inspect.isclass(holder) and hasattr(value, "__get__") and not inspect.isfunction(value)
        ):
            try:
                _dumps(value, modules)
            except Exception:
                yield from _walk(value, inner, modules, code)
            else:
                yield inner, value


def packed(value: Any) -> bytes:
    modules: dict[str, None] = {}
    try:
        _dumps(value, modules)
    except Exception as error:
        raise InputError(
            f"your function cannot be sent to another process ({error}); create what cannot be "
            "pickled inside it, or use a ThreadPoolExecutor as the executor"
        ) from error
    code: dict[Place, str] = {}
    values: list[tuple[Place, Any]] = []
    done: set[str] = set()
    while waiting := [name for name in modules if name not in done]:
        done.update(waiting)
        for name in waiting:
            values += _walk(sys.modules[name], (name,), modules, code)
    # In one pickle, so that an object that is shared here is shared there.
    return _dumps((value, values, code, sys.implementation.cache_tag), {})


def _resolved(place: Place) -> Any:
    found: Any = importlib.import_module(place[0])
    for name in place[1:]:
        found = getattr(found, name, None)
    return found


def unpacked(data: bytes) -> Any:
    value, values, code, python = pickle.loads(data)
    for place, known in code.items():
        if (
            python == sys.implementation.cache_tag
            and described(getattr(_resolved(place), "__code__", None)) != known
        ):
            raise RunError(
                f"{'.'.join(place)} differs between its file and your process, so workers would "
                "compute something else; reload the module, or restart Python"
            )
    for place, held in values:
        with suppress(AttributeError, TypeError):  # It is read-only, so nobody has changed it.
            setattr(_resolved(place[:-1]), place[-1], held)
    return value
