"""What a verdict rests on, and what it leaves out."""

from collections import Counter

import numpy as np

from ohsaki_ms.notices import Notice, NoticeKind, notices_of
from ohsaki_ms.structures.model.annexes import annex_of
from ohsaki_ms.structures.model.assumptions import ASSUMPTIONS, Topic, Treatment
from ohsaki_ms.structures.model.combinations import SERVICEABILITY
from ohsaki_ms.structures.model.wind import Winds
from ohsaki_ms.structures.results.assessment import Assessment
from ohsaki_ms.structures.sections.section import ANGLES, Shape
from ohsaki_ms.structures.sizing.problem import FIRST_ORDER, StructureProblem
from ohsaki_ms.wording import some_of


def _topics(design: Assessment) -> dict[Topic, object]:
    """Say for each topic whether the model has it. Only those topics' assumptions are shown."""
    model = design.model
    geometry = model.geometry
    config = model.config
    limits = model.config.limits
    code = limits.code
    bends = geometry.element_type.bends
    member_loads = [load for case in config.load_cases for load in case.members]
    names = (section.name for section in design.sections)
    shapes = {section.shape for section in design.sections}
    assumes_nodes = (code or limits.buckling) and geometry.dimension == 2 and config.held is None
    kinds = Counter(case.kind for case in config.load_cases)
    for_strength = design.problem.limits.strength_cases
    used = {
        *for_strength,
        *(c for n in for_strength for c in config.listed_combinations.get(n, ())),
    }
    is_open = code and bends and not code.load_height
    return {
        Topic.ANY: len(model.members.whole) < len(geometry.members),
        Topic.CODE: code,
        Topic.EUROCODE: code and code.name == "ec3" and bends,
        Topic.UNPLACED: code
        and bends
        and any(r.length or r.factor for r in model.restraints.on_elements.values()),
        Topic.OPEN_HEIGHT: is_open and code and code.name == "ec3",
        Topic.CANTILEVERS: assumes_nodes
        and any(s.span.root is not None for s in model.buckling_spans),
        Topic.UNUSED: code and set(model.cases) - used,
        Topic.NO_NET_AREA: code and not code.net_area and (not bends or geometry.is_bar.any()),
        Topic.HAUNCHES: model.haunches,
        Topic.HAUNCHED_CODE: model.haunches and code,
        Topic.ANGLES: code and not shapes.isdisjoint(ANGLES),
        Topic.DOUBLE_ANGLES: Shape.DOUBLE_ANGLE in shapes,
        Topic.TRUSS_DEFLECTION: limits.deflection and not bends,
        Topic.AISC: is_open and code and code.name != "ec3",
        Topic.BUCKLING: assumes_nodes,
        Topic.HINGES: code and bends and geometry.hinges.any(),
        Topic.TUBES: code and any(name.startswith(("SHS", "RHS", "CHS")) for name in names),
        Topic.SEVERAL_LIVE: model.origin and kinds["live"] > 1,
        Topic.SEVERAL_WHOLE: model.origin and max(kinds["wind"], kinds["snow"]) > 1,
        Topic.NO_COMBINATIONS: code and not config.listed_combinations,
        Topic.UNNAMED_KINDS: code and not all(case.kind for case in config.load_cases),
        Topic.NO_SELF_WEIGHT: not model.loads.self_weight.any(),
        Topic.LIVE: model.load_table.parts,
        Topic.WIND: len(Winds(model).names) == 1
        and not any(c.reversible for c in config.load_cases),
        Topic.NORMAL: any(load.normal is not None for load in member_loads),
        Topic.MEMBER_SETS: any("beams" in (load.members or ()) for load in member_loads)
        and (
            geometry.is_beam & (np.ptp(geometry.coordinates[geometry.member_ends, -1], axis=1) > 0)
        ).any(),
        Topic.LEANING: len(geometry.leaning_nodes),
        Topic.ROOF_TRUSS: member_loads and not bends,
        Topic.DEFLECTION: limits.deflection and bends,
        Topic.DRIFT: limits.drift and not config.building,
        Topic.MOVEMENT: bends and limits.given(*SERVICEABILITY),
        Topic.EULER: limits.buckling and bends and not config.second_order,
    }


def assumptions(design: Assessment) -> list[Notice]:
    """The method, and then those of msls's assumptions that bear on the design."""
    problem = design.problem
    model = problem.model
    code = problem.limits.code
    order = "second" if model.config.second_order else "first"
    sentences = [f"Elastic {order}-order analysis of a {model.geometry.element_type.structure}."]
    if code:
        tilts = np.linalg.norm(problem.limits.code_limit.solver.loads.tilt, axis=0)
        height = "on the top flange" if code.code.loads_on_top else "at the centroid"
        # A height that the config leaves open is among the assumptions below.
        is_stated = code.code.limit.load_height and model.geometry.element_type.bends
        where = f", with the loads {height}" if is_stated else ""
        sentences.append(f"Members are checked to {code.code.title}{where}.")
        sentences += code.code.method_notes(model, tilts)
        if net_area := code.code.limit.net_area:
            sentences.append(f"The net area of a tie is {net_area:g} of its area (net_area).")
    if model.origin:
        changed = ", ".join(f"{name} = {value:g}" for name, value in model.origin.changed.items())
        standard = " and ".join(filter(None, [model.origin.standard, annex_of(model.config).title]))
        with_factors = f", with {changed}" if changed else ""
        sentences.append(f"The load combinations follow {standard}{with_factors}.")
    if model.load_table.parts:
        is_linear = not (code or model.config.second_order or model.geometry.tension_only.any())
        sentences.append(
            "Live load is placed where it is worst."
            if is_linear or problem.limits.is_exhaustive
            else "The worst arrangement of live load was searched for. Not all were tried."
        )
    topics = _topics(design)
    sentences += [
        each.sentence
        for each in ASSUMPTIONS
        if topics[each.topic] and each.treatment is not Treatment.REFUSED
    ]
    sentences += [FIRST_ORDER.text] if FIRST_ORDER in problem.notes else []
    return notices_of(NoticeKind.ASSUMPTION, sentences)


def not_checked(problem: StructureProblem) -> list[Notice]:
    """Return phrases for a list."""
    model = problem.model
    geometry = problem.model.geometry
    listed = problem.limits.listed

    def lacking(what: str, kind: str) -> list[str]:
        covered = np.zeros(len(geometry.members), dtype=bool)
        for limit in listed:
            if limit.kind == kind:
                covered[limit.check.members] = True
        if covered.all():
            return []
        names = [geometry.members[member] for member in np.flatnonzero(~covered)]
        return [f"{what} of {some_of(names) if covered.any() else 'any member'}"]

    phrases = []
    if not problem.limits.code:
        phrases.append("any design code, and with it shear and local or lateral-torsional buckling")
        phrases += lacking("the strength", "stress") + lacking("the buckling", "buckling")
    if not any(limit.kind in SERVICEABILITY for limit in listed):
        phrases.append("deflection and drift")
    elif geometry.element_type.bends and not (problem.limits.code or model.config.second_order):
        phrases.append("shear deformation")
    cases = model.config.load_cases
    if any(case.kind in ("live", "roof") and not case.is_patterned for case in cases):
        phrases.append("patterns of live load")
    if any(case.kind == "snow" for case in cases):
        phrases.append("drifted snow beyond the cases given")
    if len(geometry.leaning_nodes):
        phrases.append("the leaning columns and their ties")
    if geometry.dimension == 2:
        phrases += ["loads out of the plane", "the bracing itself"]
    phrases += ["connections", "bases"]
    if geometry.element_type.bends:
        phrases.append("webs under point loads")
    phrases += ["fatigue", "fire", "vibration", "seismic design"]
    return notices_of(NoticeKind.NOT_CHECKED, phrases)
