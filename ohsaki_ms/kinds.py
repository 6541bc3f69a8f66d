"""The kinds of problem. Each is one entry here, and is imported only when it is used."""

from __future__ import annotations

import importlib
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ohsaki_ms.errors import InputError

if TYPE_CHECKING:
    from pathlib import Path

    from ohsaki_ms.config.fields import Block
    from ohsaki_ms.config.schema import Experiment
    from ohsaki_ms.experiment.plan import Plan, Setup
    from ohsaki_ms.experiment.references import References
    from ohsaki_ms.problems.space import Space
    from ohsaki_ms.reporting.figures.style import Exhibit
    from ohsaki_ms.reporting.review import Review
    from ohsaki_ms.store.reading import StoredOptimum, StoredRun
    from ohsaki_ms.store.records import ProblemRecord, Summary

# From the key that marks a config's `problem` block to the module that defines its `KIND`.
KINDS = {
    "function": "ohsaki_ms.paper_functions",
    "objective": "ohsaki_ms.objective.kind",
    "solver": "ohsaki_ms.solver.kind",
    "structure": "ohsaki_ms.structures.kind",
}
# From the name of a command that a kind brings to the module that defines it.
COMMANDS = {"analyze": "ohsaki_ms.structures.command", "enough": "ohsaki_ms.solver.command"}


class ProblemKind:
    """All that the core knows of a kind of problem. Only `config` and `set_up` must be written."""

    name = ""  # its key in KINDS
    config: type[Block]  # the schema of its block
    has_points = True  # or else its trials are no walks in a space of points
    edition = 1  # It rises when a correction changes which points are feasible.
    runs_user_code = False  # If it does, tables and reports never build its problem.

    # The keys of a config, outside its block, that it refuses, each with the reason.
    refused_keys: Mapping[str, str] = dict.fromkeys(
        ("known", "x0"), "is for a problem with an objective of your own"
    )
    # These are about the keys of its block.
    number_lists: Sequence[str] = ()  # Their lists hold numbers, so 1,5 may be a decimal comma.
    ordered_keys: Sequence[str] = ()  # The order of their entries is part of the problem.
    harmless_keys: Sequence[str] = ()  # A stored run may resume after they have changed.
    file_keys: Sequence[str] = ()  # They name files, which are compared by their content.

    # The words for its answer.
    point = "point"
    better = "better"
    evaluation = "function value", "function values"
    proven = "It is proven to be the best: all {examined:,} points were evaluated."
    proof_lists_all = True  # whether a proof leaves no local optimum to be found
    not_proven = ""
    paper_tables: Sequence[int] = (1, 2, 3, 5, 6)  # the tables of the paper that show its runs

    def set_up(self, experiment: Experiment, references: References) -> Setup:
        """Build the problem. An InputError's key must begin with "problem"."""
        raise NotImplementedError

    def worded_for(self, problem: ProblemRecord) -> ProblemKind:
        """Return the entry whose words fit what a problem minimises."""
        return self

    def best_is(self, problem: ProblemRecord, value: float) -> str:
        """Return the answer as a sentence, without its full stop."""
        return f"The best point found has {problem.amount(value)}"

    def paper_row(self, summary: Summary) -> str | None:
        """Return the label of the paper's row that a run repeats, if there is one."""
        return None

    def stored_space(self, run: StoredRun) -> Space | None:
        """Return a stored run's space, for a kind whose problem reports may not build."""
        return None

    def identities(self, summary: Summary, optima: Sequence[StoredOptimum]) -> Sequence[Hashable]:
        """Return a key for each optimum of some seeds, by which equal ones are known."""
        return [optimum.J for optimum in optima]

    def next_command(
        self, plan: Plan, run: StoredRun, config: list[str], folder: Path | None
    ) -> list[Any]:
        """Return the words of the command to suggest after `msls run`.

        `config` has the words that named the config, and `folder` is the run's, if --out was given.
        """
        return ["msls", "table", run.path]

    def review(self, plan: Plan, run: StoredRun) -> Review | None:
        """Look closely at a run's answer. The result is stored with the run."""
        return None

    def exhibits(self, run: StoredRun, review: Review | None) -> Iterable[Exhibit]:
        """Draw the kind's own figures of a run, without evaluating anything."""
        return ()

    def moved_files(self, run: StoredRun) -> Iterator[tuple[str, Path]]:
        """Yield the old and the new path of each input that an older release did not record."""
        yield from ()


def load_kind(name: str) -> ProblemKind:
    try:
        kind: ProblemKind = importlib.import_module(KINDS[name]).KIND
    except ModuleNotFoundError as error:
        if not KINDS[name].startswith(str(error.name)):
            raise
        raise InputError(f"this copy of msls has no code for a {name}") from error
    return kind


def stored_kind(name: str) -> ProblemKind:
    """Return the kind of a stored run. One that this copy of msls lacks gets plain words."""
    try:
        return load_kind(name)
    except (InputError, KeyError):
        return ProblemKind()
