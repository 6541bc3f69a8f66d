"""The entry of frames and trusses among the kinds of problem.

Reading a stored run loads this file, so the analysis is imported only where it is needed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ohsaki_ms.kinds import ProblemKind
from ohsaki_ms.structures.config.structure import StructureConfig

if TYPE_CHECKING:
    from ohsaki_ms.config.schema import Experiment
    from ohsaki_ms.experiment.plan import Plan, Setup
    from ohsaki_ms.experiment.references import References
    from ohsaki_ms.reporting.figures.style import Exhibit
    from ohsaki_ms.reporting.review import Review
    from ohsaki_ms.store.reading import StoredRun
    from ohsaki_ms.store.records import ProblemRecord, Summary


class StructureKind(ProblemKind):
    name = "structure"
    config = StructureConfig
    edition = 4
    number_lists = (
        *("areas", "spans", "storeys", "nodes", "joints", "lateral"),
        *("uniform", "point", "pressure", "settlements"),
    )
    ordered_keys = ("groups",)
    harmless_keys = ("accept",)
    file_keys = ("catalogue",)

    point = "design"
    better = "lighter"
    evaluation = "analysis", "analyses"
    proven = (
        "It is proven to be the lightest of all that the section lists allow: every lighter "
        "design fails."
    )
    proof_lists_all = False
    not_proven = "It is not proven to be the lightest."
    paper_tables = 1, 4, 5, 6

    def set_up(self, experiment: Experiment, references: References) -> Setup:
        from ohsaki_ms.structures.setup import set_up

        return set_up(experiment, references)

    def worded_for(self, problem: ProblemRecord) -> ProblemKind:
        return _ByCost() if problem.label == "cost" else self

    def best_is(self, problem: ProblemRecord, value: float) -> str:
        has = "weighs" if problem.label == "weight" else "has a volume of"
        return f"The lightest design found {has} {_amount(value, problem.unit)}"

    def paper_row(self, summary: Summary) -> str | None:
        """The paper has a row for each drift limit of its frame."""
        problem = summary.config["problem"]
        building = problem.get("building", {})
        layout = len(building.get("spans", ())), len(building.get("storeys", ()))
        drift = problem["limits"].get("drift", ())
        if (summary.name, layout) == ("frame", (3, 4)) and "max" in drift:
            return f"{drift['max']:.4f}".removesuffix("0")
        return None

    def next_command(
        self, plan: Plan, run: StoredRun, config: list[str], folder: Path | None
    ) -> list[Any]:
        if run.answers:
            results = ["--results", folder] if folder else []
            return ["msls", "analyze", *config, *results, "--design", "best"]
        command: list[Any] = ["msls", "run", *config, *(["--out", folder] if folder else [])]
        for key in ("time_limit", "max_evaluations"):
            if limit := getattr(plan.experiment, key):
                command += ["--set", f"{key}={math.ceil(10 * limit)}"]
        return command

    def review(self, plan: Plan, run: StoredRun) -> Review:
        from ohsaki_ms.structures.reporting.review import review_designs
        from ohsaki_ms.structures.sizing.problem import StructureProblem

        assert isinstance(plan.problem, StructureProblem)
        return review_designs(run, plan.problem)

    def exhibits(self, run: StoredRun, review: Review | None) -> Iterable[Exhibit]:
        from ohsaki_ms.structures.reporting.figures.exhibits import exhibits

        return (
            exhibits(StructureConfig.parse(run.summary.config["problem"]), review) if review else ()
        )

    def moved_files(self, run: StoredRun) -> Iterator[tuple[str, Path]]:
        """The first release stored only the absolute paths of catalogues. Look near the run."""
        problem = run.summary.config["problem"]
        for source in (problem.get("sections", {}), *problem.get("groups", {}).values()):
            file = Path(str(source.get("catalogue", "")).partition("#")[0])
            places = (
                folder.joinpath(*file.parts[first:])
                for folder in run.path.resolve().parents
                for first in range(1, len(file.parts))
            )
            if not file.is_file() and (moved := next((p for p in places if p.is_file()), None)):
                yield str(file), moved


class _ByCost(StructureKind):
    better = "cheaper"
    proven = (
        "It is proven to be the cheapest of all that the section lists allow: every cheaper "
        "design fails."
    )
    not_proven = "It is not proven to be the cheapest."

    def best_is(self, problem: ProblemRecord, value: float) -> str:
        return f"The cheapest design found costs {_amount(value, problem.unit)}"


def _amount(value: float, unit: str) -> str:
    decimals = max(0, 3 - math.floor(math.log10(value)))
    return f"{value:,.{decimals}f} {unit}".strip()


KIND = StructureKind()
