"""Where a user's functions are called: in this process, or in processes of their own."""

import threading
import time
import uuid
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.errors import InputError, RunError
from ohsaki_ms.usercode import state
from ohsaki_ms.usercode.guard import SLICE_SECONDS, Answers, GuardedFunction
from ohsaki_ms.usercode.loading import NamedFunction
from ohsaki_ms.workers.child import Child, ChildLostError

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


class Sandbox(Host):
    """Calls them in a fresh process for each thread that asks, which lasts for one run."""

    def __init__(self, functions: Functions, timeout: float | None, *, one_thread: bool) -> None:
        self._settings = state.packed(functions), timeout, one_thread, uuid.uuid4().hex
        self._vectorized = any(function.vectorized for function in functions.values())
        self._begin()

    def _begin(self) -> None:
        self._children: dict[int, Child] = {}
        self._spare: list[Child] = []
        self._busy: set[int] = set()
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Sandbox,), (self._settings, self._vectorized)

    def __setstate__(self, sent: tuple[Any, bool]) -> None:
        self._settings, self._vectorized = sent
        self._begin()

    def warm_up(self, count: int) -> None:
        """Start that many interpreters side by side, or each would hold up a step in its turn."""
        self._spare += Child.start(count, one_thread=self._settings[2], preload=__name__)

    def start(self) -> Child:
        """This thread's process, once it has shown that it can load the functions."""
        packed, _, one_thread, _ = self._settings
        thread = threading.get_ident()
        if self._closed:
            raise RunError("the run has ended")
        if thread not in self._children:
            try:
                child = self._spare.pop()
            except IndexError:
                (child,) = Child.start(1, one_thread=one_thread, preload=__name__)
            self._children[thread] = child
            try:
                child.call(_load, packed)
            except BaseException as error:
                self._children.pop(thread, child).close()
                if isinstance(error, ChildLostError):
                    raise RunError(
                        f"a worker died while it loaded your function ({error})"
                    ) from None
                raise
        return self._children[thread]

    def _call(self, role: str, x: NDArray[Any]) -> Answers:
        thread = threading.get_ident()
        self._busy.add(thread)
        try:
            answers: Answers = self.start().call(_answer, role, x, seconds=self._settings[1])
        except (ChildLostError, TimeoutError):
            self._children.pop(thread, None)
            raise
        self._busy.discard(thread)
        return answers

    def answer(self, role: str, x: NDArray[Any]) -> Answers:
        timeout = self._settings[1]
        if len(x) > 1 and (self._vectorized or not timeout):
            with suppress(ChildLostError, TimeoutError):
                return self._call(role, x)
        answers, deadline = Answers(), time.monotonic() + SLICE_SECONDS
        # One at a time, to learn which point it was.
        for position in range(len(x)):
            single = self._single(role, x[position : position + 1])
            answers.values += single.values
            if single.failures:
                answers.failures[position] = single.failures[0]
            if single.parts:
                answers.parts[position] = single.parts[0]
            answers.interrupted = single.interrupted
            if single.failures or single.interrupted or time.monotonic() > deadline:
                break
        return answers

    def _single(self, role: str, x: NDArray[Any]) -> Answers:
        for _ in range(2):  # Once may be somebody's kill, or a lack of memory.
            try:
                return self._call(role, x)
            except ChildLostError as error:
                failure = f"killed its process twice ({error})"
            except TimeoutError:
                failure = f"took longer than call_timeout, {self._settings[1]:g} s"
                break
        return Answers([np.nan], {0: failure})

    def close(self) -> None:
        self._closed = True
        for child in [c for thread, c in list(self._children.items()) if thread not in self._busy]:
            child.hang_up()
        for thread, child in list(self._children.items()):
            child.close(grace=0 if thread in self._busy else 2)
        self._children.clear()
        while self._spare:
            self._spare.pop().close()
