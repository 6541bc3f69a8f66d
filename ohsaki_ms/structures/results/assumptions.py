"""What a verdict rests on, and what it leaves out."""

import numpy as np

from ohsaki_ms.structures.model.combinations import SERVICEABILITY
from ohsaki_ms.structures.model.warnings import some_of
from ohsaki_ms.structures.sizing.problem import StructureProblem


def assumptions(problem: StructureProblem) -> list[str]:
    model, code = problem.model, problem.limits.code
    order = "second" if model.config.second_order else "first"
    kind = model.geometry.element_type.structure
    found = [f"Elastic {order}-order analysis of a {kind}, without shear deformation."]
    if code:
        found += [f"Members are checked to {code.code.title}.", *code.code.assumptions(model)]
    if code or model.config.limits.buckling:
        stated = ", and where the restraints say" if model.config.restraints else ""
        found.append(
            "Members are held sideways and against twist at their ends, at supports and at "
            f"floors{stated}."
        )
    if model.origin:
        changed = ", ".join(f"{name} = {value:g}" for name, value in model.origin.changed.items())
        changed = f", with {changed}" * bool(changed)
        found.append(f"The load combinations follow {model.origin.standard}{changed}.")
    if model.loads.leaning.any():
        found.append("The leaning loads rest on pin-ended columns that are tied to each floor.")
    if not model.geometry.element_type.bends and any(c.members for c in model.config.load_cases):
        found.append("Roof pressure reaches the truss at its nodes, and bends no bar.")
    if not model.loads.self_weight.any():
        found.append("No load case includes the structure's own weight.")
    return found + problem.notes()


def not_checked(problem: StructureProblem) -> list[str]:
    geometry, listed = problem.model.geometry, problem.limits.listed

    def lacking(what: str, *kinds: str) -> list[str]:
        covered = np.zeros(len(geometry.members), dtype=bool)
        for limit in (limit for limit in listed if limit.kind in kinds):
            covered[limit.check.members] = True
        names = [geometry.members[member] for member in np.flatnonzero(~covered)]
        return [f"{what} of {some_of(names) if covered.any() else 'any member'}."] * bool(names)

    found = []
    if not problem.limits.code:
        found.append(
            "Any design code, and with it shear, and local and lateral-torsional buckling."
        )
        found += lacking("The strength", "stress") + lacking("The buckling", "buckling")
    if not any(limit.kind in SERVICEABILITY for limit in listed):
        found.append("Deflection, drift and sway.")
    kinds = [case.kind for case in problem.model.config.load_cases]
    if "live" in kinds or "roof" in kinds:
        found.append("Pattern loading: live load is not patterned span by span.")
    if problem.model.origin and {"wind", "snow"} & {*kinds}:
        found.append(
            "Wind from other directions, and drifted snow, beyond the cases that are given."
        )
    if problem.model.loads.leaning.any():
        found.append("The leaning columns themselves, and the floors that tie them to the frame.")
    if geometry.dimension == 2:
        found.append("Loads out of the plane, and the bracing that holds the structure in it.")
    return [
        *found,
        "Connections, bases, and webs under point loads.",
        "Fatigue, fire, vibration and seismic detailing.",
    ]
