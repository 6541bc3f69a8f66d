"""The promises of coverage and incumbent, on landscapes whose truth is known."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from ohsaki_ms import minimize
from ohsaki_ms.experiment.audit import audit
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.landscape import Landscape
from ohsaki_ms.search.neighborhoods import CustomNeighborhood
from ohsaki_ms.stopping.guarantees import BetterBound
from ohsaki_ms.stopping.monitor import Goal
from ohsaki_ms.stopping.rules import RULES, RuleKind, built_in_rule
from ohsaki_ms.workers.pool import Pool
from tests.helpers import Tabulated, plan_of

# Basin sizes, worst optimum first, built against a promise of 5%.
FOOLING = {
    "one huge basin, many tiny ones": [928] + [3] * 24,
    "an unseen share just above the threshold": [949, 51],
    "several shares just above it": [796] + [51] * 4,
    "halving basins": [512 >> i for i in range(10)],
}


def landscape_with(basins):
    roots = np.repeat(np.cumsum([0, *basins[:-1]]), basins)
    values = np.where(roots == np.arange(len(roots)), -1.0 - roots, 0)
    to_root = CustomNeighborhood(values.shape, lambda point, shape: [(int(roots[point]),)])
    return Landscape(Descent(Tabulated(values), to_root))


def audited(landscape, sets, *rules):
    return {row.label: row for row in audit("", landscape, Goal(rules), sets, Pool()).rows}


@pytest.mark.parametrize("name", FOOLING)
def test_promises_hold_on_landscapes_built_to_fool_them(name):
    landscape = landscape_with(FOOLING[name])
    assert sorted(landscape.basins) == sorted(FOOLING[name])
    rules = [built_in_rule(rule, 0.05, 0.9) for rule in ("coverage", "incumbent")]
    rows = audited(landscape, 600, *rules)
    for rule in rules:
        assert rows[rule.label].broken.mean() <= 0.1 + 2 * math.sqrt(0.1 * 0.9 / 600)
        assert rows[rule.label].never_met == 0


def everywhere_different(seed, **options):
    """Every start is an optimum with a value of its own, which is the worst case for the bound."""
    alone = {"neighborhood": lambda point, shape: [], "vectorized": True, "seed": seed}
    return minimize(lambda x: x[:, 0] * 1000 + x[:, 1], [range(1000)] * 2, **alone, **options)


@pytest.mark.parametrize(("chance", "trials"), [(0.05, 61), (0.01, 309)])
def test_incumbent_stops_at_a_fixed_count_and_computes_no_trial_past_it(chance, trials):
    result = everywhere_different(1, rules={"incumbent": chance})
    assert (result.trials, result.nfev, result.outcome) == (trials, trials, "rules")
    assert result.better == pytest.approx(1 - 0.045 ** (1 / trials))


def test_the_bound_of_incumbent_is_wrong_at_any_trial_in_at_most_its_risk():
    bounds = BetterBound(0.05, 0.95)(SimpleNamespace(t=np.arange(3000)))
    # Exactly: the chance that the best of t uniform values is above the bound for some t.
    above, steps = 0.0, np.flatnonzero(np.diff(bounds, prepend=2) < 0)
    failing = []  # the chance of a first failure at each step
    for step in steps:
        carried = sum(
            p * (1 - bounds[step]) ** (step - s) for s, p in zip(steps, failing, strict=False)
        )
        failing.append((1 - bounds[step]) ** (step + 1) - carried)
        above += failing[-1]
    assert 0.045 < above <= 0.05
    best = np.minimum.accumulate(np.random.default_rng(0).random((4000, 400)), axis=1)
    assert (best > bounds[:400]).any(axis=1).mean() == pytest.approx(above, abs=0.01)
    assert bounds[59] > 0.05 >= bounds[60]


def test_the_strictest_guarantee_is_the_one_reported():
    result = everywhere_different(1, rules={"incumbent": [0.2, 0.05]})
    assert (result.trials, result.better) == (61, result.history["better_0.05_0.95"][-1])
    assert result.better < 0.05


def test_a_rule_is_logged_only_where_it_is_watched(monkeypatch):
    before = list(everywhere_different(1, trials=3).history)
    kind = RuleKind("once", lambda *_: lambda history: history.singletons / history.t)
    monkeypatch.setitem(RULES, "singletons", kind)
    assert list(everywhere_different(1, trials=3).history) == before
    result = minimize(lambda x: x[0] % 3, [range(30)], rules={"singletons": 0.1})
    assert result.history["once"][-1] <= 0.1 < result.history["once"][-2]


def test_the_audit_sees_a_rule_being_fooled():
    rules = built_in_rule("rule3", 0.02), built_in_rule("coverage", 0.05, 0.5)
    rows = audited(landscape_with([949, 51]), 1000, *rules, built_in_rule("incumbent", 0.5))
    # Rule 3 stops at six trials if all of them fall into the large basin.
    assert rows["rule3 0.02"].early.mean() == pytest.approx(0.949**6, abs=0.04)
    assert rows["rule3 0.02"].outcomes.missed_best.mean() == pytest.approx(0.949**6, abs=0.04)
    assert 0.05 < rows["coverage 0.05 at 0.5"].broken.mean() <= 0.5
    fewest = math.log(0.5) / math.log(0.949)
    assert rows["fewest for coverage 0.05 at 0.5"].outcomes.trials.mean() == pytest.approx(
        fewest, abs=2
    )


def test_the_bound_needs_fewer_trials_than_run_lengths_alone():
    plan = plan_of("ackley")
    row = audited(Landscape(plan.search), 50)["coverage 0.01"]
    after_the_last_discovery = math.log(0.05 / (121 * 122)) / math.log(0.99)
    assert not row.broken.any()
    assert row.outcomes.trials.mean() < 0.7 * (1085 + after_the_last_discovery)


def test_the_bound_follows_its_formula_in_the_docs():
    table = np.random.default_rng(1).random(40) ** 3
    rules = {"coverage": {"unseen": 0.02, "confidence": 0.9}}
    history = minimize(lambda x: table[int(x[0])], [range(40)], rules=rules).history
    risk, bound, stake, expected = 0.05, 1, 0, []
    staked = bets = lost = last = 0
    for t, optimum in enumerate(ends := history["optimum"].tolist(), start=1):
        new = optimum not in ends[: t - 1]
        last = t if new else last
        staked, bets, lost = staked + stake, bets + (stake > 0), lost - math.log(1 - stake * new)
        w = len(set(ends[:t]))
        if t > last:
            bound = min(bound, 1 - (risk / (w * (w + 1))) ** (1 / (t - last)))
        if bets:
            bound = min(bound, (1 - math.exp((math.log(risk) - lost) / bets)) * bets / staked)
        expected.append(bound)
        singletons = np.count_nonzero(np.bincount(ends[:t]) == 1)
        stake = min(0.95, max(0, 1 - (singletons + 0.25) / t / 0.02))
    np.testing.assert_allclose(history["unseen_0.02_0.9"], expected, rtol=1e-9)
    assert expected[-1] <= 0.02 < expected[-2]
