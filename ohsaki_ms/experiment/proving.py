"""When a seed tries to prove its optimum, and what it has learnt from that."""

import numpy as np

from ohsaki_ms.experiment.plan import Plan
from ohsaki_ms.problems.budget import Budget
from ohsaki_ms.problems.proof import Announce, Proof, ProofRequest
from ohsaki_ms.problems.space import BestPoint, best_of
from ohsaki_ms.search.base import Optima
from ohsaki_ms.stopping.monitor import Monitor


class ProofAttempts:
    def __init__(self, plan: Plan, budget: Budget, announce: Announce) -> None:
        self._problem = plan.problem
        self._prover = plan.prover
        self._goal = plan.goal
        self._allowance = plan.experiment.proof  # what is left of the user's, if one is given
        self._budget = budget
        self._announce = announce
        self._tried_after = -1  # trials
        self.proof: Proof | None = None  # a complete one
        self.best: BestPoint | None = None  # of all that the attempts have met

    def trials(self, least_trials: int) -> list[int]:
        """Return the trials after which a proof is tried, besides the seed's last."""
        if not self._goal.best_only or self._allowance == 0:
            return []
        return [trial for trial in self._prover.trials if trial >= least_trials]

    def attempt(self, monitor: Monitor) -> None:
        """A resumed seed first makes up for earlier attempts, so that it ends as any other does."""
        optima = Optima.of(monitor.tally, self._problem.space, monitor.trials)
        earlier = self.trials(self._goal.min_trials)
        missed = [trial for trial in earlier if self._tried_after < trial < monitor.trials]
        for trial in (*missed, monitor.trials):
            if self.proof or self._allowance == 0:
                return
            known = optima.first_trial <= trial
            best = BestPoint.among(optima.points[known], optima.values[known])
            last = trial == monitor.trials and monitor.outcome is not None
            self._tried_after = trial
            self._try(
                ProofRequest(best_of(best, self.best), self._allowance, self._goal.best_only, last)
            )

    def _try(self, request: ProofRequest) -> None:
        proof = self._prover.prove(request, self._budget, self._announce)
        if proof is None:
            return
        if proof.complete:
            self.proof = proof
        elif self._allowance:
            self._allowance = max(self._allowance - proof.examined, 0)
        # A run that is about the best point takes a whole proof's points among its optima.
        if proof.ranking.points and not (proof.complete and request.best_only):
            points = np.array(proof.ranking.points[:1])
            self.best = BestPoint.among(points, self._problem.objective_at(points, Budget()))
