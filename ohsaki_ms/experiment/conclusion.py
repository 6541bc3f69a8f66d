"""What a seed has found: its answer, what is known of it, and its record."""

import math
import sys
from collections.abc import Iterator

import numpy as np

from ohsaki_ms.arrays import Ints, best_first, cutoff_below
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.sharing import Findings
from ohsaki_ms.experiment.verdict import endless_warning, noise_warning, plateau_warning, verdict
from ohsaki_ms.notices import Notice, warning, warning_texts
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import Ranking
from ohsaki_ms.problems.space import BestPoint, best_of
from ohsaki_ms.search.base import Optima
from ohsaki_ms.stopping.monitor import Monitor, Row
from ohsaki_ms.stopping.rules import GUARANTEES
from ohsaki_ms.stopping.statistics import chao1
from ohsaki_ms.store.csvfiles import format_points
from ohsaki_ms.store.records import UNFINISHED, Bound, RuleRecord, SeedRecord, Seen, TrialSnapshot


class Conclusion:
    """Its `optima` are the trials' ends, and the points that a proof or a last check has added.

    `order` lists those that may be reported, best first. `seen` is a point that beats them all.
    """

    def __init__(
        self,
        plan: Plan,
        monitor: Monitor,
        findings: Findings,
        seen: BestPoint | None,
        *,
        checked: bool,
    ) -> None:
        self._plan = plan
        self._monitor = monitor
        self._findings = findings
        self._checked = checked
        self.optima = Optima.of(monitor.tally, plan.problem.space, monitor.trials)
        self.rejected: list[tuple[Ints, Notice]] = []
        self._best_seen = best_of(
            findings.from_own_start, findings.handed_in, seen, findings.from_proof
        )
        self.seen: BestPoint | None
        self.broken: dict[int | str, float] = {}  # by `seen`, if nothing is feasible
        self._least_violating: Ints | None = None  # where that is no answer
        self._ends = len(self.optima)
        self.order: Ints
        if findings.from_finish:
            self._adopt(Ranking([findings.from_finish.point]))
        if findings.proof and plan.goal.best_only:
            self._adopt(findings.proof.ranking)
        elif findings.proof and findings.proof.ranking.rejected:
            # A run that lists optima keeps to those of its trials, unless it must replace one.
            self._adopt(findings.proof.ranking)
        self._rank()
        if findings.overruled:
            self.order = self.order[:0]
            self.seen = plan.sharing.best_evaluated()
        elif checked:
            self._confirm()
        if self.seen and self.seen.value >= plan.problem.infeasible_from:
            self._explain_infeasible(self.seen)

    @property
    def answer(self) -> BestPoint | None:
        if self.seen or not len(self.order):
            return self.seen
        return BestPoint(self.optima.points[self.order[0]], self.optima.values[self.order[0]])

    @property
    def _struck_out(self) -> list[str]:
        """The indices of the optima that must not be offered."""
        if self._findings.overruled:
            return format_points(self.optima.points)
        return [format_points(point[None])[0] for point, _ in self.rejected]

    def _confirm(self) -> None:
        candidates = self._candidates()
        if candidates and (replaced := self._plan.reviewer.confirm(np.array(candidates))):
            self._adopt(replaced)
            self._rank()

    def _explain_infeasible(self, seen: BestPoint) -> None:
        broken = self._plan.reviewer.broken_at(seen.point)
        if broken is None:
            self.seen = None
            self._least_violating = seen.point
        else:
            self.broken = broken

    def _adopt(self, ranking: Ranking) -> None:
        self.rejected += ranking.rejected
        if ranking.points:
            points = np.array(ranking.points)
            self.optima = self.optima.joined(
                points, self._plan.problem.objective_at(points, Budget())
            )

    def _rank(self) -> None:
        space = self._plan.problem.space
        optima = self.optima
        self.order = best_first(optima.values, optima.points)
        self.seen = self._best_seen
        if self.rejected:
            struck = {space.pack(point) for point, _ in self.rejected}
            standing = np.array([key not in struck for key in space.keys(optima.points)], bool)
            self.order = self.order[standing[self.order]]
            self.seen = None if self.seen and space.pack(self.seen.point) in struck else self.seen
        if self.seen and len(self.order):
            better = self.seen.value < cutoff_below(optima.values[self.order[0]])
            self.seen = self.seen if better else None

    def _candidates(self) -> list[Ints]:
        seen = self.seen
        feasible_below = self._plan.problem.infeasible_from
        first = [seen.point] if seen and seen.value < feasible_below else []
        return [*first, *self.optima.points[self.order]]

    def record(self, seed: int, evaluations: int, seconds: float) -> SeedRecord:
        monitor = self._monitor
        findings = self._findings
        problem = self._plan.problem
        goal = self._plan.goal
        latest = monitor.latest
        sound = findings.repeatable is not False
        record = SeedRecord(
            seed=seed,
            outcome=monitor.outcome or UNFINISHED,
            trials=monitor.trials,
            optima=self._ends,
            evaluations=evaluations,
            seconds=round(seconds, 3),
            proven=bool(findings.proof) and sound,
            examined=findings.proof.examined if findings.proof else 0,
            ranked=findings.proof.ranked if findings.proof else 0,
            rejected=self._struck_out,
            repeatable=findings.repeatable,
            rules=[
                RuleRecord(
                    label=rule.label,
                    rule=rule.name,
                    threshold=rule.threshold,
                    confidence=rule.confidence,
                    column=rule.column,
                    held=self._snapshot(monitor.met.get(rule.label)),
                )
                for rule in goal.rules
            ],
            all_known=self._snapshot(monitor.all_known),
            last_discovery=self._snapshot(monitor.last_discovery),
            warnings=warning_texts(self._notices()),
        )
        if latest:
            record.h_est = _defined(latest["h_est"])
            record.chao1 = chao1(self.optima.n[: self._ends])
        if latest and sound and not findings.failure:
            record.unseen, record.better = (
                Bound.model_validate({"chance": latest[rule.column], "confidence": rule.confidence})
                for rule in map(goal.guarantee, GUARANTEES)
            )
        if record.proven:
            record.better = Bound(chance=0, confidence=1)
        if len(self.order):
            best = int(self.order[0])
            record.best = self.value(best + 1)
            if problem.constrained:
                named = problem.space.named_at(self.optima.points[[best]])[0]
                record.design = {name: str(value) for name, value in named.items()}
        if self.seen:
            record.best_seen = self._seen_record(self.seen)
        record.message = verdict(record, self._plan, findings.failure)
        if self._checked and not (self.answer or findings.failure):
            record.message += self._what_was_broken()
        return record

    def _what_was_broken(self) -> str:
        """Explain a seed that was cut short before it found anything feasible."""
        problem = self._plan.problem
        if not problem.constrained:
            return ""
        tried = [] if self._least_violating is None else [self._least_violating]
        sample = np.array(tried, np.intp).reshape(-1, len(problem.space.shape))
        return f" {problem.explain_infeasible(sample)}"

    def _notices(self) -> Iterator[Notice]:
        plan = self._plan
        findings = self._findings
        yield from endless_warning(self._monitor.latest, plan.goal)
        yield from plateau_warning(findings.plateaus)
        yield from findings.notices
        if findings.repeatable is False and not findings.overruled:
            yield noise_warning(findings.difference)
        if self.rejected:
            point, objection = self.rejected[0]
            names = ", ".join(map(str, plan.problem.space.named_at(point[None])[0].values()))
            value = float(plan.problem.objective_at(point[None], Budget())[0])
            others = len(self.rejected) - 1
            more = f" The same goes for {others} more." if others else ""
            yield warning(
                f"The {plan.kind.point} {names} ({plan.description.amount(value)}) is not offered. "
                f"{objection.text}{more}"
            )
        if self._checked and (candidates := self._candidates()[:1]):
            yield from plan.reviewer.notices_about(candidates[0])

    def value(self, optimum: int) -> float:
        """The user's value of an optimum, numbered from 1."""
        return self._plan.problem.sign * float(self.optima.values[optimum - 1]) + 0.0

    def _seen_record(self, seen: BestPoint) -> Seen:
        problem = self._plan.problem
        findings = self._findings
        origins = {
            id(findings.from_own_start): "x0",
            id(findings.handed_in): "known",
            id(findings.from_proof): "proof",
        }
        named = problem.space.named_at(seen.point[None])[0]
        return Seen(
            origin=origins.get(id(seen), UNFINISHED),
            J=format_points(seen.point[None])[0],
            f=problem.sign * seen.value + 0.0 if seen.value < problem.infeasible_from else None,
            values={name: str(value) for name, value in named.items()},
            broken={str(name): min(g, sys.float_info.max) for name, g in self.broken.items()},
        )

    def _snapshot(self, row: Row | None) -> TrialSnapshot | None:
        if row is None:
            return None
        statistics = {name: _defined(row[name]) for name in ("omega", "ratio2", "ratio3")}
        return TrialSnapshot(t=row["t"], w=row["w"], f=self.value(row["best"]), **statistics)


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else value
