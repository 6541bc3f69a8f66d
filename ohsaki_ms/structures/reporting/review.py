"""The review of the designs that a run has found."""

from dataclasses import asdict
from itertools import islice

import numpy as np

from ohsaki_ms.reporting.answer import effort
from ohsaki_ms.reporting.review import Review
from ohsaki_ms.reporting.table import Table, number
from ohsaki_ms.store.reading import StoredRun
from ohsaki_ms.structures.reporting.conditions import (
    conditions_in_brief,
    notices_on,
    restraints_table,
)
from ohsaki_ms.structures.reporting.design_tables import (
    comparison_table,
    governed_by,
    limits_table,
    other_amounts,
    schedule_table,
    verdict_text,
)
from ohsaki_ms.structures.reporting.load_tables import combinations_table
from ohsaki_ms.structures.reporting.quantities import ratio_cell
from ohsaki_ms.structures.reporting.sketches import sketches
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.sizing.alternatives import filled_up
from ohsaki_ms.structures.sizing.problem import StructureProblem

DESIGNS = 4
DESIGNS_DRAWN = 3


def review_designs(run: StoredRun, problem: StructureProblem) -> Review:
    designs = best_designs(run, problem)
    best = designs[0]
    answer = designs_table(run, designs)
    answer.notes += [f"Design 1 is governed by {governed_by(best)}.", effort(run)]
    answer.notes += filter(
        None, [best.outcome, *conditions_in_brief(best, "which msls analyze lists")]
    )
    tables = (
        schedule_table(best),
        limits_table(best),
        restraints_table(best),
        combinations_table(problem),
    )
    return Review(
        passes=best.feasible,
        verdict=verdict_text(best),
        answer=answer,
        tables=[table for table in tables if table.rows],
        alternatives=designs_table(run, designs, differences=True) if len(designs) > 1 else None,
        notices=notices_on(best),
        in_brief=_in_brief(best),
        drawings=[asdict(sketch) for sketch in sketches(designs[:DESIGNS_DRAWN])],
    )


def _in_brief(design: Assessment) -> dict[str, float | str]:
    worst = design.governing
    group = "" if worst.group is None else design.model.geometry.groups[worst.group]
    return other_amounts(design) | {
        "sections": ", ".join(section.name for section in design.sections),
        "governed by": ", ".join(
            filter(None, (f"{worst.limit} {ratio_cell(worst.ratio).text}", group))
        ),
    }


def best_designs(run: StoredRun, problem: StructureProblem) -> list[Assessment]:

    points = [np.array(each.point) for each in run.answers[: 2 * DESIGNS]]
    designs = (Assessment(problem, point) for point in filled_up(problem, points, 2 * DESIGNS))
    # The answer is shown whatever its verdict, and an alternative only if it passes.
    return [*islice(designs, 1), *islice((d for d in designs if d.feasible), DESIGNS - 1)]


def designs_table(run: StoredRun, designs: list[Assessment], *, differences: bool = False) -> Table:

    table = comparison_table(designs, differences=differences)
    ends = {tuple(each.point): each.n for each in run.answers}
    counts = [ends.get(tuple(design.point.tolist())) for design in designs]
    proofs = [record for record in run.summary.seeds if record.proven]
    if not proofs or all(counts):
        table.rows.append(["trials ending here", *(number(count or 0, ",") for count in counts)])
    listed = sum(count is not None for count in counts)
    ranked = max(
        (listed if record.ranked is None else record.ranked for record in proofs), default=0
    )
    lightest = "cheapest" if designs[0].problem.label == "cost" else "lightest"
    if min(ranked, listed) > 1:
        table.note(
            f"The first {min(ranked, listed)} are the {lightest} designs that meet the limits."
        )
    elif proofs and len(designs) > 1:
        table.note(f"The alternatives meet the limits, but may not be the next {lightest}.")
    if None in counts:
        first = counts.index(None) + 1
        which = (
            f"Designs {first} to {len(counts)} are" if first < len(counts) else f"Design {first} is"
        )
        table.note(f"{which} design 1 with one group made larger.")
    return table
