"""Calling a user's solver once, wherever that happens."""

import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ohsaki_ms.errors import InputError, RunError, users_traceback
from ohsaki_ms.solver.log import value_of
from ohsaki_ms.usercode.host import CallLostError, Host
from ohsaki_ms.workers.parcel import Parcel


@dataclass(frozen=True)
class Restart:
    """What one call has given."""

    fun: float = math.nan
    x: Any = None
    key: Any = None
    path: Any = None
    error: str = ""  # how the call went wrong, as the end of a sentence
    unusable: bool = False  # whether the error is in what it returned
    drew: bool = True  # whether the solver used its generator


@dataclass(frozen=True)
class GuardedSolver:
    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()

    def answer(self, seed_and_number: tuple[int, int], /) -> Restart | None:
        """Return None if the call was interrupted."""
        seed, number = seed_and_number
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
        unused = _state(generator)
        try:
            returned = self.function(generator, *self.arguments)
        except ImportError as error:  # That is the machine's fault, and never the restart's.
            raise RunError(
                f"the solver cannot import what it needs:\n{users_traceback(error)}"
            ) from error
        except (Exception, SystemExit) as error:
            return Restart(error=f"raised an error:\n{users_traceback(error)}")
        except KeyboardInterrupt:
            return None
        try:
            return replace(_read(returned), drew=_state(generator) != unused)
        except InputError:
            wanted = "a number, a pair (fun, x), or an object with fun and x"
            return Restart(error=f"returned {returned!r:.80}, and not {wanted}", unusable=True)


def _state(generator: np.random.Generator) -> tuple[Any, int]:
    bits = generator.bit_generator
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


def _read(returned: Any) -> Restart:
    names = "fun", "x", "key", "path"
    if isinstance(returned, Mapping) and "fun" in returned:
        fun, x, key, path = (returned.get(name) for name in names)
    elif hasattr(returned, "fun"):
        fun, x, key, path = (getattr(returned, name, None) for name in names)
    elif isinstance(returned, tuple | list) and len(returned) == 2:
        fun, x, key, path = returned[0], returned[1], None, None
    else:
        fun, x, key, path = returned, None, None, None
    # A solver may write into the same array in its next restart.
    return Restart(value_of(fun), copy(x) if isinstance(x, np.ndarray | list) else x, key, path)


def call_solver(host: Parcel[Host], seed: int, number: int) -> Restart | None:
    """This runs on a worker."""
    try:
        restart: Restart | None = host.open().answer("solver", (seed, number))
    except CallLostError as error:
        return Restart(error=str(error))
    return restart
