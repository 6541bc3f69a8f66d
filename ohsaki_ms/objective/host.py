"""Where a user's functions are called: in this process, or in processes of their own."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from ohsaki_ms.errors import InputError, RunError
from ohsaki_ms.objective.answers import AnswerList, Answers
from ohsaki_ms.objective.guard import SLICE_SECONDS, GuardedFunction
from ohsaki_ms.usercode import state
from ohsaki_ms.usercode.loading import NamedFunction
from ohsaki_ms.workers.child import Child, ChildLostError
from ohsaki_ms.workers.children import Children

Functions = dict[str, GuardedFunction]  # by role

_served: Functions = {}  # in a child


class Host:
    """Calls them wherever it is itself."""

    def __init__(self, functions: Functions) -> None:
        self.functions = functions

    def __reduce__(self) -> tuple[Any, ...]:
        return _host, (state.packed(self.functions),)

    def answer(self, role: str, x: NDArray[Any]) -> Answers:
        return self.functions[role].answer(x)


def _host(packed: bytes) -> Host:
    return Host(_loaded(packed))


def _loaded(packed: bytes) -> Functions:
    """A failure here is the worker's, and so ends the run."""
    try:
        functions: Functions = state.unpacked(packed)
        for guarded in functions.values():
            if isinstance(guarded.function, NamedFunction):
                guarded.function.load()
    except (InputError, ImportError, AttributeError, OSError) as error:
        raise RunError(f"a worker cannot load your function: {error}") from error
    return functions


def _load(packed: bytes) -> None:
    _served.update(_loaded(packed))
    for function in (guarded.function for guarded in _served.values()):
        if isinstance(function, NamedFunction):
            function.project.__enter__()  # For good: its threads and children need it too.
            break


def _answer(role: str, x: NDArray[Any]) -> Answers:
    return _served[role].answer(x)


@dataclass(frozen=True)
class _Settings:
    packed: bytes  # the functions
    timeout: float | None
    one_thread: bool
    vectorized: bool


class Sandbox(Host):
    """Calls them in a fresh process for each thread that asks, which lasts for one run."""

    def __init__(self, functions: Functions, timeout: float | None, *, one_thread: bool) -> None:
        vectorized = any(function.vectorized for function in functions.values())
        self.__setstate__(_Settings(state.packed(functions), timeout, one_thread, vectorized))

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Sandbox,), self._settings

    def __setstate__(self, settings: _Settings) -> None:
        self._settings = settings
        self._children = Children(
            one_thread=settings.one_thread, preload=__name__, prepare=self._load_into
        )

    def warm_up(self, count: int) -> None:
        self._children.warm_up(count)

    def _load_into(self, child: Child) -> None:
        try:
            child.call(_load, self._settings.packed)
        except ChildLostError as error:
            raise RunError(f"a worker died while it loaded your function ({error})") from None

    def _call(self, role: str, x: NDArray[Any]) -> Answers:
        answers: Answers = self._children.call(_answer, role, x, seconds=self._settings.timeout)
        return answers

    def answer(self, role: str, x: NDArray[Any]) -> Answers:
        if len(x) > 1 and (self._settings.vectorized or not self._settings.timeout):
            with suppress(ChildLostError, TimeoutError):
                return self._call(role, x)
        gathered = AnswerList()
        began = time.monotonic()
        # One at a time, to learn which point it was.
        for position in range(len(x)):
            single = self._single(role, x[position : position + 1])
            if single.interrupted:
                return gathered.answers(interrupted=True)
            if single.failures:
                gathered.add_failure(single.failures[0])
            else:
                gathered.add(single.values[0], single.parts.at(0))
            if single.failures or time.monotonic() > began + SLICE_SECONDS:
                break
        return replace(gathered.answers(), seconds=time.monotonic() - began)

    def _single(self, role: str, x: NDArray[Any]) -> Answers:
        for _ in range(2):  # Once may be somebody's kill, or a lack of memory.
            try:
                return self._call(role, x)
            except ChildLostError as error:
                failure = f"killed its process twice ({error})"
            except TimeoutError:
                failure = f"took longer than call_timeout, {self._settings.timeout:g} s"
                break
        return Answers.failed(1, failure)

    def close(self) -> None:
        self._children.close()
