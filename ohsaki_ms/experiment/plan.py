"""The objects that a run needs."""

import functools
import importlib.metadata
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ohsaki_ms.arrays import Ints
from ohsaki_ms.config.schema import Experiment
from ohsaki_ms.experiment.sharing import Sharing
from ohsaki_ms.kinds import ProblemKind
from ohsaki_ms.notices import Notice, NoticeKind, texts
from ohsaki_ms.problems.base import Problem
from ohsaki_ms.problems.proof import Prover
from ohsaki_ms.problems.review import Reviewer
from ohsaki_ms.search.base import Search
from ohsaki_ms.stopping.monitor import Goal
from ohsaki_ms.store.folder import named_folder
from ohsaki_ms.store.inputs import recorded
from ohsaki_ms.store.records import (
    ProblemRecord,
    SeedRecord,
    Summary,
    run_title,
    swept_labels,
)

if TYPE_CHECKING:
    from ohsaki_ms.experiment.seed_run import SeedRun


@dataclass(frozen=True)
class Setup:
    """What a kind of problem builds from its block of a config."""

    problem: Problem
    sharing: Sharing
    prover: Prover = field(default_factory=Prover)
    reviewer: Reviewer = field(default_factory=Reviewer)
    own_start: Ints | None = None
    # A kind whose trials are no walks in a space brings these two.
    search: Search | None = None
    seed_run: "type[SeedRun] | None" = None


@dataclass(frozen=True)
class Plan:
    experiment: Experiment  # with absolute paths
    kind: ProblemKind
    problem: Problem
    search: Search
    sharing: Sharing
    prover: Prover
    reviewer: Reviewer
    goal: Goal
    sources: dict[str, str]
    swept: dict[str, str]
    own_start: Ints | None = None
    seed_run: "type[SeedRun] | None" = None
    hints: tuple[Notice, ...] = ()  # about the choice of the search
    # If the config names no search: the plan with the search that a stored run has used.
    with_search: "Callable[[str], Plan] | None" = None

    inputs: Mapping[Path, str] = field(default_factory=dict)  # the files it reads, with their roles
    overrides: tuple[str, ...] = ()

    @property
    def notices(self) -> list[Notice]:
        return [*self.hints, *self.reviewer.notices()]

    def new_search(self) -> Search:
        return self.search.on(self.problem)

    @property
    def name(self) -> str:
        return self.experiment.name or "run"

    @property
    def title(self) -> str:
        return run_title(self.name, self.swept)

    def folder(self, out: Path | None, *, named: bool = False) -> Path:
        """results/<name>/, or `out` (with `named`, out/<name>/), and below it a sweep's point."""
        path = out if out and not named else named_folder(out or Path("results"), self.name)
        return named_folder(path, ",".join(swept_labels(self.swept))) if self.swept else path

    @property
    def description(self) -> ProblemRecord:
        problem = self.problem
        return ProblemRecord(
            kind=self.kind.name,
            variables=list(problem.space.names),
            label=problem.label,
            unit=problem.unit,
            maximize=problem.sign < 0,
        )

    def blank_summary(self, folder: Path | None = None) -> Summary:
        """Return the summary before any trial. Given a folder, it also lists the input files."""
        return Summary(
            name=self.name,
            swept=self.swept,
            versions=_versions(),
            problem=self.description,
            edition=self.reviewer.edition,
            notes=texts(self.notices, NoticeKind.NOTE),
            sets=[SeedRecord(seed=seed) for seed in self.experiment.seeds],
            config=self.experiment.resolved(),
            sources=self.sources,
            inputs=recorded(self.inputs, folder) if folder else [],
            overrides=list(self.overrides),
        )


@functools.cache
def _versions() -> dict[str, str]:
    packages = ("ohsaki-ms", "numpy", "scipy")
    versions = {name: importlib.metadata.version(name) for name in packages}
    return versions | {"python": platform.python_version()}
