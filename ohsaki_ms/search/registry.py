"""The searches that a config can name. A new one is a `Search`, and a line here."""

from collections.abc import Callable
from dataclasses import dataclass

from ohsaki_ms.problems.base import Problem
from ohsaki_ms.search.base import Search
from ohsaki_ms.search.coordinate import FirstImprovement, PatternSearch
from ohsaki_ms.search.descent import Descent
from ohsaki_ms.search.guided import Guided
from ohsaki_ms.search.modelled import ModelledPattern
from ohsaki_ms.search.neighborhoods import Neighborhood


@dataclass(frozen=True)
class SearchSettings:
    """What a config says that may bear on a search."""

    neighborhood: Callable[[], Neighborhood]  # built only for a search that asks for it
    budgeted: bool  # whether max_evaluations or time_limit is set


def _pattern(problem: Problem, settings: SearchSettings) -> Search:
    """Models cost a millisecond for each call that they choose, which pays where calls are few."""
    return (ModelledPattern if problem.costly and settings.budgeted else PatternSearch)(problem)


SEARCHES: dict[str, Callable[[Problem, SearchSettings], Search]] = {
    "descent": lambda problem, settings: Descent(problem, settings.neighborhood()),
    "first": lambda problem, _: FirstImprovement(problem),
    "pattern": _pattern,
    "guided": lambda problem, _: Guided(problem),
}
