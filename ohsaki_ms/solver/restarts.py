"""`Restarts`, for someone who keeps their own loop. It needs only NumPy."""

import html
import pickle
from array import array
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ohsaki_ms.errors import InputError
from ohsaki_ms.function_names import register
from ohsaki_ms.notices import warning, warning_texts
from ohsaki_ms.problems.space import Optimum
from ohsaki_ms.solver.doubts import doubts, looks_sorted
from ohsaki_ms.solver.log import RestartLog
from ohsaki_ms.solver.matching import DEFAULT_TOL
from ohsaki_ms.solver.verdict import Standing, lapsed_rules, verdict
from ohsaki_ms.stopping.monitor import Goal, Row
from ohsaki_ms.stopping.rules import GUARANTEES, PAPER_STATISTICS, Rule, rules_from
from ohsaki_ms.stopping.tally import History, Tally

DEFAULT_RULES = {"incumbent": 0.05}
MOST_RECENT = 256
BATCH = 8192  # restarts that are counted at a time
OPTIMA_SHOWN = 10
SORTED = (
    "The restarts seem to be sorted or grouped, and not in the order in which they ran. The bounds "
    "are void unless they are added in that order, and none is left out."
)


class Restarts:
    """Counts the restarts of any solver, and says when they are enough.

    Args:
        rules: the stopping rules, as thresholds by a rule's name or by a function of `Counts`.
            The default is `{"incumbent": 0.05}`.
        maximize: greater values are better.
        tol: two restarts end at the same optimum if their values differ by at most this, times
            the larger of 1 and the value's size.
        xtol: no coordinate of their `x` may differ by more than this either.
    """

    def __init__(
        self,
        rules: Mapping[Any, Any] | None = None,
        maximize: bool = False,
        tol: float = DEFAULT_TOL,
        xtol: float | None = None,
    ) -> None:
        self._goal = Goal(_rules(DEFAULT_RULES if rules is None else rules))
        self._log = RestartLog(maximize=maximize, tol=tol, xtol=xtol)
        self._tally = Tally(paths_merge=False, sign=self._log.sign)
        self._met: dict[str, int] = {}
        self._fewest = max(rule.fewest_trials for rule in self._goal.rules)
        # Only the rules' statistics are kept up to date. The others are worked out when they are
        # asked for, so that `enough` stays cheap.
        self._watched = {rule.column: rule.start() for rule in self._goal.rules}
        bounds = {rule.column: rule.start() for rule in map(self._goal.guarantee, GUARANTEES)}
        self._others = {
            n: s for n, s in (PAPER_STATISTICS | bounds).items() if n not in self._watched
        }
        self._columns = {name: array("d") for name in (*self._watched, *self._others)}
        self._recent: list[History] = []
        self._batches: list[History] = []  # Recent ones are joined, as many small ones are bulky.

    def add(
        self,
        fun: float | None,
        x: Any = None,
        key: Hashable = None,
        path: Iterable[Hashable] | None = None,
    ) -> None:
        """Count one finished restart. Add them in the order in which they were started.

        Args:
            fun: its value. None, NaN or infinity stands for a restart that failed.
            x: where it ended.
            key: any hashable value that names its optimum, in place of the tolerances.
            path: the hashable points that it visited, from its start to its optimum.
        """
        self._log.add(fun, x, key, path)
        if len(self._log) - self._log.counted >= BATCH:
            self._count()

    def _count(self) -> None:
        if len(self._log) == self._log.counted:
            return
        history = self._tally.count(self._log.uncounted())
        self._recent.append(history)
        columns = {name: statistic(history) for name, statistic in self._watched.items()}
        for name, column in columns.items():
            self._columns[name].frombytes(column.tobytes())
        for rule in self._goal.rules:
            if rule.label not in self._met:
                met = rule.is_met(columns[rule.column], rule.threshold) & (history.w > 0)
                if met.any():
                    self._met[rule.label] = int(history.t[met.argmax()])
        if len(self._recent) >= MOST_RECENT or len(history.t) >= BATCH:
            self._close_batch()

    def _close_batch(self) -> None:
        if self._recent:
            self._batches.append(History.joined(self._recent))
            self._recent = []

    def _work_out(self, names: Iterable[str]) -> None:
        """Bring some columns up to date."""
        self._count()
        self._close_batch()
        for name in self._others.keys() & names:
            column = self._columns[name]
            for batch in self._batches:
                if batch.t[0] > len(column):
                    # A copy, so that the batch does not keep the spectra that are made of it.
                    column.frombytes(self._others[name](replace(batch)).tobytes())

    def _standing(self) -> Standing:
        self._work_out(self._goal.guarantee(name).column for name in GUARANTEES)
        latest: Row = {
            name: c[-1] for name, c in self._columns.items() if 0 < len(c) == self.trials
        }
        for batch in self._batches[-1:]:
            latest |= {name: int(getattr(batch, name)[-1]) for name in ("t", "w", "singletons")}
        return Standing(self._goal, latest, self._met, self._watched)

    @property
    def enough(self) -> bool:
        """Whether every rule has been met."""
        if len(self._met) < len(self._goal.rules) and len(self._log) >= self._fewest:
            self._count()
        return len(self._met) == len(self._goal.rules)

    @property
    def trials(self) -> int:
        """The number of restarts, with those that failed."""
        return len(self._log)

    @property
    def failed(self) -> int:
        return int(np.isnan(self._log.values(self.trials)).sum())

    @property
    def fun(self) -> float:
        """The best value, or NaN if no restart has succeeded."""
        return self._log.best(self.trials)[1]

    @property
    def x(self) -> Any:
        """Where the best restart ended, if that was given."""
        return self._log.best(self.trials)[0]

    @property
    def times_best(self) -> int:
        """How many restarts ended at the best value."""
        return self._log.times_best(self.trials)

    @property
    def optima(self) -> list[Optimum]:
        """The distinct optima, best first."""
        self._count()
        return self._log.optima(self.trials, self._tally.counts(self.trials))

    @property
    def better(self) -> float:
        """A bound on the chance that one more restart finds a better value."""
        return self._standing().bound("incumbent")

    @property
    def unseen(self) -> float:
        """A bound on the chance that one more restart finds a new optimum."""
        return self._standing().bound("coverage")

    @property
    def history(self) -> dict[str, NDArray[Any]]:
        """The counts and the statistics after each restart. A failed one has the optimum 0."""
        self._work_out(self._others)
        history = {
            name: np.concatenate([np.zeros(0, np.intp), *(getattr(b, name) for b in self._batches)])
            for name in ("t", "optimum", "w", "T")
        }
        history |= {name: np.array(column) for name, column in self._columns.items()}
        for name, plain in (("incumbent", "better"), ("coverage", "unseen")):
            history.setdefault(plain, history[self._goal.guarantee(name).column])
        history["optimum"] += 1
        return history | {"f": self._log.sign * self._log.values(self.trials) + 0.0}

    @property
    def warnings(self) -> list[str]:
        notices = doubts(self._log, self.trials) + lapsed_rules(self._standing())
        if looks_sorted(self._log.values(self.trials)):
            notices.append(warning(SORTED))
        return warning_texts(notices)

    @property
    def message(self) -> str:
        """The verdict, and then any warnings."""
        return " ".join([verdict(self._log, self._standing()), *self.warnings])

    def __repr__(self) -> str:
        return (
            f"Restarts(enough={self.enough}, trials={self.trials}, failed={self.failed}, "
            f"fun={self.fun:.10g}, times_best={self.times_best})"
        )

    def _repr_html_(self) -> str:
        parts = [f"<p>{html.escape(verdict(self._log, self._standing()))}</p>"]
        parts += [f"<p><b>Warning:</b> {html.escape(text)}</p>" for text in self.warnings]
        rows = [
            f"<tr><td>{o.rank}</td><td>{o.fun:.10g}</td><td>{o.n:,}</td>"
            f"<td>{o.first_trial:,}</td></tr>"
            for o in self.optima[:OPTIMA_SHOWN]
        ]
        head = "<tr><th>rank</th><th>value</th><th>times found</th><th>first restart</th></tr>"
        return "".join([*parts, *(["<table>", head, *rows, "</table>"] if rows else [])])

    def __getstate__(self) -> bytes:
        import cloudpickle  # A rule may be a lambda, which plain pickle refuses.

        state: bytes = cloudpickle.dumps(vars(self))
        return state

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))


def _rules(given: Mapping[Any, Any]) -> tuple[Rule, ...]:
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"rules must give a threshold for some rule, as in {DEFAULT_RULES}")
    functions: dict[str, Callable[..., Any]] = {}
    entries = {
        register(key, functions) if callable(key) else str(key).casefold(): thresholds
        for key, thresholds in given.items()
    }
    return rules_from(entries, functions)
