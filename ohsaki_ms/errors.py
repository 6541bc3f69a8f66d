"""The errors that users see."""

import difflib
import importlib
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

Key = tuple[str | int, ...]


class InputError(ValueError):
    """A config, file or argument that cannot be used. `key` is where in the config."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key: Key = key


class RunError(RuntimeError):
    """A run that began and could not go on."""


class ObjectiveError(RunError):
    """A user's function raised, or returned something unusable.

    When `minimize` raises it, `result` holds the trials that had finished.
    """

    result: Any = None


class SolverError(ObjectiveError):
    """A user's solver has given nothing usable, so that skipping its errors would not help."""


class KeepsFailingError(RunError):
    """A user's function fails at every call, so that skipping its errors would be pointless."""


class NoFeasibleStartError(RunError):
    """The bounded search for a feasible start found none."""


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Place any InputError from the block below `key`."""
    try:
        yield
    except InputError as error:
        error.key = key + error.key
        raise


def unknown(kind: str, name: str, known: Iterable[str], *key: str | int) -> InputError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    names = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), names, n=1)
    if nearest:
        return InputError(f"unknown {kind} {name!r}; did you mean {names[nearest[0]]!r}?", *key)
    listed = ", ".join(list(names.values())[:14]) + (", ..." if len(names) > 14 else "")
    return InputError(f"unknown {kind} {name!r}; choose from {listed}", *key)


def users_traceback(error: BaseException) -> str:
    """The traceback of a call into a user's code, without the package's own frames."""
    report = traceback.TracebackException.from_exception(error)
    package = __name__.partition(".")[0]
    frames = traceback.walk_tb(error.__traceback__)
    report.stack[:] = [
        summary
        for summary, (frame, _) in zip(report.stack, frames, strict=False)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in (package, "importlib")
    ]
    return "".join(report.format()).rstrip()


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}: install msls with its '{extra}' extra, "
            f'as in pip install ".[{extra}]"'
        ) from error
