"""Tables of a model's load cases and combinations."""

from collections.abc import Iterator

import numpy as np

from ohsaki_ms.reporting.table import Table
from ohsaki_ms.structures.config.loads import LoadCase, MemberLoad
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.written_sums import as_text
from ohsaki_ms.structures.reporting.quantities import UsualUnits
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.sizing.problem import StructureProblem
from ohsaki_ms.wording import counted, some_of

MOST_ENTRIES = 12


def combinations_table(problem: StructureProblem) -> Table:
    model = problem.model
    limits = problem.limits
    title = "Load combinations" + (f" to {model.origin.standard}" if model.origin else "")
    table = Table("", title, ["for", "combination"])
    uses = {
        "strength": set(limits.strength_cases),
        "serviceability": {*limits.service_cases, *(model.config.serviceability or ())},
    }
    for name, parts in model.config.listed_combinations.items():
        used = " and ".join(use for use, names in uses.items() if name in names)
        text = as_text(parts)
        table.rows.append([used or "no limit", name if name.endswith(text) else f"{name} = {text}"])
    if count := len(model.load_table.parts):
        table.note(
            f"The live load has {counted(count, 'part')}, each of which may be absent. The name "
            "of a case says in brackets where it acts."
        )
    if model.origin and model.origin.dropped:
        table.note(f"Combinations that cannot govern are left out: {model.origin.dropped} of them.")
    return table


def loads_table(design: Assessment) -> Table:
    """Each case as the config gives it, and its resultant as the analysis has it."""
    model = design.model
    usual = UsualUnits(design.model.units)
    sums = [f"ΣF{axis} [{usual.unit('force')}]" for axis in "xyz"[: model.geometry.dimension]]
    table = Table("", "Load cases", ["case", "kind", "loads", *sums])
    totals = model.loads.resultants(model.geometry)
    totals[-1] += model.loads.leaning.sum(axis=0)
    totals[-1] -= model.loads.self_weight * (design.weight or 0) * model.units.gravity
    for name, case, total in zip(model.cases, model.config.load_cases, totals.T, strict=False):
        entries = list(_entries(case, model, usual))
        if len(entries) > MOST_ENTRIES:
            entries[MOST_ENTRIES:] = [f"{len(entries) - MOST_ENTRIES} more"]
        described = "; ".join(entries)
        table.rows.append(
            [name, case.kind or "", described, *(usual.cell(f, "force") for f in total)]
        )
    leaning = ", and leave out the leaning loads" if model.loads.leaning.any() else ""
    table.note(f"The sums include any self-weight{leaning}.")
    return table


def _vector(
    values: list[float | str], kind: str, dimension: str, model: Model, usual: UsualUnits
) -> str:
    parts = [
        f"{usual.text(amount, kind)} along {axis}"
        for axis, value in zip("xyz"[: model.geometry.dimension], values, strict=False)
        if (amount := model.units.convert(value, dimension))
    ]
    for moment in values[model.geometry.dimension :]:
        parts.append(
            f"{moment} rad"
            if kind == "movement"
            else usual.text(model.units.convert(moment, "moment"), "moment")
        )
    return " and ".join(parts) or "0"


def _entries(case: LoadCase, model: Model, usual: UsualUnits) -> Iterator[str]:
    if case.self_weight:
        yield "self-weight"
    yield from (_member_load(load, model, usual) for load in case.members)
    alike: dict[str, list[str]] = {}
    for node, load in [
        *case.nodes.items(),
        *([("every free node", case.joints)] if case.joints else []),
    ]:
        alike.setdefault(_vector(load, "force", "force", model, usual), []).append(node)
    yield from (f"{load} at {some_of(nodes, 8)}" for load, nodes in alike.items())
    for key, given in (("lateral", case.lateral), ("leaning", case.leaning)):
        listed = dict(enumerate(given, start=1)) if isinstance(given, list) else given
        if listed is not None:
            by_floor = listed if isinstance(listed, dict) else {"every floor": listed}
            forces = (
                f"{usual.text(model.units.convert(f, 'force'), 'force')} at {at}"
                for at, f in by_floor.items()
            )
            what = f"{key}, by floor" if model.config.building else key
            yield f"{what}: {', '.join(forces)}"
    for node, movement in (case.settlements or {}).items():
        yield f"support {node} moves by {_vector(movement, 'movement', 'length', model, usual)}"


def _member_load(load: MemberLoad, model: Model, usual: UsualUnits) -> str:
    kind, dimension = ("pressure", "stress") if load.width else ("line load", "force per length")
    kind, dimension = ("force", "force") if load.point else (kind, dimension)
    if load.normal is not None:
        amount = model.units.convert(load.normal, dimension)
        text = f"{usual.text(abs(amount), kind)} {'suction' if np.signbit(amount) else 'pressure'}"
    else:
        vectors = load.linear or [load.point or load.pressure or load.uniform or []]
        text = " to ".join(_vector(each, kind, dimension, model, usual) for each in vectors)
    if load.width is not None:
        text += f" over {model.units.convert(load.width, 'length'):.4g} {model.units.length}"
    if load.axes == "local":
        text += " (local axes)"
    if load.projected:
        text += " (projected)"
    if load.point:
        text += f" at {_position(load.at)}"
    if load.between:
        text += " between {} and {}".format(*map(_position, load.between))
    floors = [f"floors {', '.join(load.floors)}"] if load.floors else []
    return f"{text} on {some_of([*(load.members or ()), *(load.groups or ()), *floors])}"


def _position(position: float | str) -> str:
    return (
        f"{position} from the start" if isinstance(position, str) else f"{position:g} of the length"
    )
