"""Where a user's functions are called: in this process, or in processes of their own."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from ohsaki_ms.errors import InputError, RunError
from ohsaki_ms.usercode import state
from ohsaki_ms.usercode.loading import NamedFunction
from ohsaki_ms.workers.child import Child, ChildLostError
from ohsaki_ms.workers.children import Children
from ohsaki_ms.workers.parcel import Parcel
from ohsaki_ms.workers.pool import Pool, threads


class Guarded(Protocol):
    """A user's function, and the way to call it so that its faults come back as an answer."""

    @property
    def function(self) -> Callable[..., Any]: ...

    def answer(self, question: Any, /) -> Any: ...


class CallLostError(Exception):
    """A call has crashed or hung. The argument says how, as the end of a sentence."""


Functions = Mapping[str, Guarded]  # by role

_served: dict[str, Guarded] = {}  # in a child


class Host:
    """Calls them wherever it is itself."""

    timeout: float | None = None  # the seconds that a call may take

    def __init__(self, functions: Functions) -> None:
        self.functions = functions

    def __reduce__(self) -> tuple[Any, ...]:
        return _host, (state.packed(self.functions),)

    def answer(self, role: str, question: Any) -> Any:
        """Raise CallLostError if the call crashes or hangs."""
        return self.functions[role].answer(question)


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


def _answer(role: str, question: Any) -> Any:
    return _served[role].answer(question)


@dataclass(frozen=True)
class _Settings:
    packed: bytes  # the functions
    timeout: float | None
    one_thread: bool


class Sandbox(Host):
    """Calls them in a fresh process for each thread that asks, which lasts for one run."""

    def __init__(self, functions: Functions, timeout: float | None, *, one_thread: bool) -> None:
        self.__setstate__(_Settings(state.packed(functions), timeout, one_thread))

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Sandbox,), self._settings

    def __setstate__(self, settings: _Settings) -> None:
        self._settings = settings
        self.timeout = settings.timeout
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

    def answer(self, role: str, question: Any) -> Any:
        for _ in range(2):  # Once may be somebody's kill, or a lack of memory.
            try:
                return self._children.call(_answer, role, question, seconds=self.timeout)
            except ChildLostError as error:
                failure = f"killed its process twice ({error})"
            except TimeoutError:
                failure = f"took longer than call_timeout, {self.timeout:g} s"
                break
        raise CallLostError(failure)

    def close(self) -> None:
        self._children.close()


@contextmanager
def hosted(
    functions: Functions, pool: Pool, timeout: float | None
) -> Iterator[tuple[Pool, Parcel[Host]]]:
    """Provide the pool to which calls are submitted, and the host that each call must open.

    A config's functions get processes of their own, and so do those of local workers.
    """
    named = any(isinstance(each.function, NamedFunction) for each in functions.values())
    local_workers = pool.size if pool.on_this_machine else 0
    with ExitStack() as stack:
        if local_workers:
            pool = stack.enter_context(threads(local_workers))
        host = Host(functions)
        if named or timeout or local_workers:
            host = Sandbox(functions, timeout, one_thread=local_workers > 0)
            stack.callback(host.close)
            host.warm_up(local_workers)
        parcel = Parcel(host)
        stack.callback(pool.forget, parcel)
        if pool.sends_away:
            parcel.pack()
        yield pool, parcel
