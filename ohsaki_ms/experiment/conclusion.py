"""What a seed has found: its answer, what is known of it, and its record."""

import math
import sys
from collections.abc import Callable, Iterator

import numpy as np

from ohsaki_ms.arrays import Ints, best_first, cutoff_below, ranks
from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.experiment.sharing import Findings
from ohsaki_ms.experiment.verdict import endless_warning, noise_warning, plateau_warning, verdict
from ohsaki_ms.notices import Notice, NoticeKind, thin_evidence, warning, warning_texts
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import Ranking
from ohsaki_ms.problems.space import BestPoint, Optimum, best_of
from ohsaki_ms.search.base import Optima
from ohsaki_ms.stopping.monitor import Monitor, Row
from ohsaki_ms.stopping.rules import GUARANTEES
from ohsaki_ms.stopping.statistics import chao1
from ohsaki_ms.store.csvfiles import format_points, optima_csv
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
        self.order: Ints
        if findings.from_finish:
            self._adopt(Ranking([findings.from_finish.point]))
        if findings.proof and plan.goal.best_only:
            self._adopt(findings.proof.ranking)
        elif findings.proof and (findings.proof.ranking.rejected or not monitor.trials):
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
        findings = self._findings
        problem = self._plan.problem
        sound = findings.repeatable is not False
        record = counted_record(self._monitor, seed, evaluations, seconds, self.value)
        record.rejected = self._struck_out
        record.repeatable = findings.repeatable
        record.ranked = 0
        if not sound or findings.failure:
            record.unseen = record.better = None
        if findings.proof:
            record.proven = sound
            record.proof_edition = self._plan.reviewer.edition
            record.examined = findings.proof.examined
            record.ranked = findings.proof.ranked
            record.handed_in = findings.proof.handed_in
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
        record.times_best = self._times_best
        record.warnings = warning_texts(self._notices())
        record.message = verdict(record, self._plan, findings.failure)
        if self._checked and not (self.answer or findings.failure):
            record.message += self._what_was_broken()
        return record

    @property
    def _times_best(self) -> int:
        if self.seen or not len(self.order):
            return 0
        values = self.optima.values[self.order]
        return int(self.optima.n[self.order][ranks(values) == 1].sum())

    def optima_csv(self) -> str:
        return optima_csv(self._plan.problem, self.optima, self._struck_out)

    def reported(self) -> list[Optimum]:
        optima = self.optima
        space = self._plan.problem.space
        x = space.values_at(optima.points)
        named = space.named_at(optima.points)
        places = ranks(optima.values)
        return [
            Optimum(
                x=x[i],
                fun=self.value(i + 1),
                n=int(optima.n[i]),
                s=int(optima.s[i]),
                rank=int(places[i]),
                first_trial=int(optima.first_trial[i]),
                number=i + 1,
                named=named[i],
            )
            for i in self.order.tolist()
        ]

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
        if self._checked and len(self.order) and not findings.proof:
            singletons = int((self.optima.n == 1).sum())
            yield from thin_evidence(self._times_best, singletons, self._monitor.trials, "trials")
        if findings.repeatable is False and not findings.overruled:
            yield noise_warning(findings.difference)
        if objected := [each for each in self.rejected if each[1].kind == NoticeKind.OBJECTION]:
            point, objection = objected[0]
            names = ", ".join(map(str, plan.problem.space.named_at(point[None])[0].values()))
            value = float(plan.problem.objective_at(point[None], Budget())[0])
            others = len(objected) - 1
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


def counted_record(
    monitor: Monitor, seed: int, evaluations: int, seconds: float, value_of: Callable[[int], float]
) -> SeedRecord:
    """Record what the counts alone say. `value_of` gives the value of an optimum by its number."""

    def snapshot(row: Row | None) -> TrialSnapshot | None:
        if row is None:
            return None
        statistics = {name: _defined(row[name]) for name in ("omega", "ratio2", "ratio3")}
        return TrialSnapshot(t=row["t"], w=row["w"], f=value_of(row["best"]), **statistics)

    latest = monitor.latest
    record = SeedRecord(
        seed=seed,
        outcome=monitor.outcome or UNFINISHED,
        trials=monitor.trials,
        optima=latest.get("w", 0),
        evaluations=evaluations,
        seconds=round(seconds, 3),
        all_known=snapshot(monitor.all_known),
        last_discovery=snapshot(monitor.last_discovery),
    )
    record.rules = [
        RuleRecord(
            label=rule.label,
            rule=rule.name,
            threshold=rule.threshold,
            confidence=rule.confidence,
            column=rule.column,
            held=snapshot(monitor.met.get(rule.label)),
        )
        for rule in monitor.goal.rules
    ]
    if record.optima:
        record.h_est = _defined(latest["h_est"])
        record.chao1 = chao1(monitor.tally.counts(monitor.trials).n)
        record.unseen, record.better = (
            Bound.model_validate({"chance": latest[rule.column], "confidence": rule.confidence})
            for rule in map(monitor.goal.guarantee, GUARANTEES)
        )
    return record


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else value
