"""What a config gets where it names no search and no rules."""

from ohsaki_ms.config.schema import Experiment, Promise
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.local_model import SelfModelling
from ohsaki_ms.search.base import Search
from ohsaki_ms.search.descent import Descent

LISTING_RULES: dict[str, list[float | Promise]] = {
    "rule3": [0.02],
    "coverage": [Promise(unseen=[0.01], confidence=0.95)],
}
BEST_POINT_RULES: dict[str, list[float | Promise]] = {"incumbent": [0.05]}
# Past these, the descent is a poor choice.
FEW_DESIGNS = 2_000_000
FEW_NEIGHBORS = 100

OWN_SEARCH_ADVICE = (
    "With no rules, a search of your own runs until it has listed nearly all local optima, which "
    "may take for ever. To look for the best one only, write rules: {incumbent: 0.05}."
)


def is_budgeted(experiment: Experiment) -> bool:
    return bool(experiment.max_evaluations or experiment.time_limit)


def best_point_search(problem: Problem) -> str:
    return "guided" if isinstance(problem, SelfModelling) else "pattern"


def default_searches(experiment: Experiment, problem: Problem) -> list[str]:
    """The first of them that can be built is used."""
    if experiment.neighborhood or experiment.axis:
        return ["descent"]
    if problem.costly and is_budgeted(experiment) and experiment.rules is None:
        return ["pattern"]
    return ["descent", best_point_search(problem)]


def default_rules(search: Search) -> dict[str, list[float | Promise]]:
    return LISTING_RULES if search.lists_optima else BEST_POINT_RULES


def advice(experiment: Experiment, search: Search) -> list[str]:
    """Suggest a better search, where the config names none."""
    if not isinstance(search, Descent):
        return []
    problem = search.problem
    better = best_point_search(search.problem)
    if better == "guided":
        poor = problem.space.size > FEW_DESIGNS
    else:
        many = search.neighborhood.size > FEW_NEIGHBORS or bool(experiment.max_evaluations)
        poor = problem.costly and many
    if not poor:
        return []
    return [f"search: {better} is likely to find a better point here, with less work."]
