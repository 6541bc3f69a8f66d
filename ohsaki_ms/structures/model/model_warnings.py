"""Warnings about how a model is joined, and about values that are implausible for their unit."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.model.assumptions import BEAMS
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.outline import STEEP, exposed_faces
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.units import AMBIGUOUS
from ohsaki_ms.structures.model.warnings import model_warning
from ohsaki_ms.wording import some_of

# A gap below this share of the members beside it is taken for a slip in the coordinates.
NEAR = 2e-3


def review(model: Model) -> Iterator[Notice]:
    geometry = model.drawn
    yield from _twins(geometry)
    yield from _touching(geometry)
    yield from _duplicates(geometry)
    yield from _namesakes(geometry)
    yield from _parts(geometry)
    yield from _implausible(model)
    yield from _opposed_loads(model)
    yield from _unloaded_rafters(model)
    yield from _lost_materials(model)
    if model.loads.leaning.any() and not model.config.second_order:
        text = (
            "Leaning loads have no effect in a first-order analysis; write analysis: second-order."
        )
        yield model_warning("leaning", "", text)


def _twins(geometry: Geometry) -> Iterator[Notice]:
    joined = set(map(frozenset, geometry.ends.tolist()))
    near = NEAR * np.median(geometry.lengths)
    places = geometry.coordinates
    close = (
        (one, one + 1 + other)
        for one in range(len(places))
        for other in np.flatnonzero(
            ((places[one + 1 :] - places[one]) ** 2).sum(axis=1) <= near**2
        ).tolist()
    )
    for pair in close:
        if frozenset(pair) not in joined:
            one, other = (geometry.nodes[node] for node in pair)
            yield model_warning(
                "twins",
                f"{one} {other}",
                f"Nodes {one} and {other} are at one place but not joined, so no support or force "
                "passes between them; use one node, with hinges if need be.",
            )


def _touching(geometry: Geometry) -> Iterator[Notice]:
    for element, (start, end) in enumerate(geometry.ends):
        length = geometry.lengths[element]
        tangent = geometry.tangents[element]
        offsets = geometry.coordinates - geometry.coordinates[start]
        along = offsets @ tangent
        near = NEAR * min(length, float(np.median(geometry.lengths)))
        inside = np.flatnonzero((near < along) & (along < length - near))
        gaps = np.linalg.norm(offsets[inside] - np.outer(along[inside], tangent), axis=1)
        for node in inside[gaps <= NEAR * length]:
            name = geometry.nodes[node]
            member = geometry.members[geometry.member_of[element]]
            if node != end:
                yield model_warning(
                    "touching",
                    f"{name} {member}",
                    f"Node {name} lies on member {member} but is not joined to it, so no force "
                    f"passes between them; give the member through: {name}.",
                )


def _duplicates(geometry: Geometry) -> Iterator[Notice]:
    between = defaultdict(list)
    for ends, member in zip(geometry.ends.tolist(), geometry.member_of, strict=True):
        between[min(ends), max(ends)].append(geometry.members[member])
    for ends, names in between.items():
        if len(names) > 1:
            start, end = (geometry.nodes[node] for node in ends)
            yield model_warning(
                "duplicate",
                names[0],
                f"{len(names)} members ({some_of(names)}) join the nodes {start} and {end}, each "
                "with its own stiffness, weight and loads; keep one.",
            )
    named = defaultdict(set)
    for name, ends in zip(geometry.members, geometry.member_ends.tolist(), strict=True):
        named[name].add(frozenset(ends))
    for name, places in named.items():
        if len(places) <= 1:
            continue
        yield model_warning(
            "duplicate",
            name,
            f"Several members are called {name}, and a load on it acts on each; rename them.",
        )


def _namesakes(geometry: Geometry) -> Iterator[Notice]:
    first: dict[str, str] = {}
    for name in geometry.groups:
        spelling = unicodedata.normalize("NFKC", name).casefold().replace(" ", "").rstrip(".")
        if len(spelling) > 2 and (other := first.setdefault(spelling, name)) != name:
            text = f"The groups {other} and {name} are sized and loaded apart; spell them alike."
            yield model_warning("duplicate", name, text)


def _parts(geometry: Geometry) -> Iterator[Notice]:
    part_of = geometry.part_of
    sizes = np.bincount(part_of)
    for part in np.flatnonzero(np.arange(len(sizes)) != sizes.argmax()):
        names = [geometry.nodes[node] for node in np.flatnonzero(part_of == part)]
        if len(names) == 1:
            text = f"No member meets node {names[0]}, so its support holds nothing; join it."
            yield model_warning("loose", names[0], text)
        else:
            text = f"The nodes {some_of(names)} form a structure of their own; join it to the rest."
            yield model_warning("apart", names[0], text)


def _implausible(model: Model) -> Iterator[Notice]:
    units = model.units
    gpa = units.factor("GPa", "stress")
    density = units.factor("kg/m3", "density")
    stress = f"{units.force}/{units.length}2"
    for material in dict.fromkeys(model.materials):
        modulus = material.elasticity / gpa
        mass = (material.density or 0) / density
        odd_mass = bool(mass) and not 200 <= mass <= 23_000
        read = f"{material.density or 0:g} {units.mass}/{units.length}3"
        if density != 1:
            read += f", which is {mass:.4g} kg/m3"
        if odd_mass:
            yield model_warning(
                "unit",
                "density",
                f"The density is read as {read}; write its unit, as in 7850 kg/m3.",
            )
        # E over the density is much the same for steel, aluminium, concrete and timber.
        unmatched = bool(mass) and not odd_mass and not 3e-3 <= modulus / mass <= 0.3
        if unmatched or not 3 <= modulus <= 1200:
            beside = f", beside a density of {read}" if unmatched else ""
            yield model_warning(
                "unit",
                "E",
                f"E is read as {material.elasticity:g} {stress}, which is {modulus:.4g} GPa"
                f"{beside}; write its unit, as in 210 GPa.",
            )
        for name, strength in zip(("fy", "fu"), material.strengths[0][1:], strict=True):
            yield from implausible_strength(name, strength, model)
    metres = model.geometry.extent / units.factor("m", "length")
    if not 0.05 <= metres <= 1500:
        yield model_warning(
            "unit",
            "nodes",
            f"The structure is read as {model.geometry.extent:g} {units.length} across, which is "
            f"{metres:.4g} m; check units.length.",
        )
    for unit in sorted(units.ambiguous):
        yield model_warning("unit", unit, f"The unit {unit} is read as {AMBIGUOUS[unit]}.")


def implausible_strength(name: str, strength: float, model: Model) -> Iterator[Notice]:
    units = model.units
    megapascals = strength / units.factor("MPa", "stress")
    strain = strength / model.materials[0].elasticity
    plausible_e = 3 <= model.materials[0].elasticity / units.factor("GPa", "stress") <= 1200
    if megapascals < 1 or megapascals > 2500 or (plausible_e and (strain < 1e-4 or strain > 2e-2)):
        yield model_warning(
            "unit",
            name,
            f"{name} is read as {strength:g} {units.force}/{units.length}2, which is "
            f"{megapascals:.4g} MPa; write its unit, as in 355 MPa.",
        )


def _opposed_loads(model: Model) -> Iterator[Notice]:
    """A load in local axes pushes one way or the other, as each member was drawn."""
    geometry = model.geometry
    for name, case in zip(model.cases, model.config.load_cases, strict=True):
        for load in case.members:
            if load.axes != "local":
                continue
            chosen = np.isin(geometry.member_of, geometry.select(load, geometry.is_beam))
            chosen &= ~geometry.is_column[geometry.member_of]
            ways = [geometry.member_of[chosen & (model.outward == s)] for s in (1, -1)]
            if all(map(len, ways)):
                one, other = (geometry.members[members[0]] for members in ways)
                yield model_warning(
                    "direction",
                    name,
                    f"In load case {name}, one load in local axes lifts one of the members {one} "
                    f"and {other} and presses on the other, because they are drawn in opposite "
                    "directions. For roof pressure or suction, write normal instead.",
                )


def _unloaded_rafters(model: Model) -> Iterator[Notice]:
    """A roof that is steeper than 15° is not among the beams, and so misses their loads."""
    geometry = model.geometry
    gravity = [case for case in model.config.load_cases if case.kind != "wind"]
    loads = [load for case in gravity for load in case.members]
    if not any("beams" in map(str.casefold, load.members or ()) for load in loads):
        return
    skipped = ~(geometry.is_beam | geometry.is_column)
    for load in loads:
        skipped[geometry.select(load, geometry.is_beam)] = False
    exposed = exposed_faces(geometry)
    on_top = np.where(geometry.normals[:, 1] > 0, exposed[:, 0], exposed[:, 1])
    is_rafter = on_top & ~geometry.hinges.all(axis=1) & (np.abs(geometry.tangents[:, 1]) < STEEP)
    rafters = np.unique(geometry.member_of[is_rafter & skipped[geometry.member_of]])
    if len(rafters) and geometry.element_type.bends:
        names = [geometry.members[member] for member in rafters]
        yield BEAMS.warning(
            names[0],
            f"The members {some_of(names)} slope by more than 15°, so they are not among the beams "
            f"and carry no load. If they are a roof, name them or their {BEAMS.key} in the loads.",
        )


def _lost_materials(model: Model) -> Iterator[Notice]:
    config = model.config
    if config.sections and config.sections.material not in (None, config.material):
        for name, of_group in config.groups.items():
            if of_group.has_list and not of_group.material:
                yield model_warning(
                    "material",
                    name,
                    f"Group {name} has a list of its own, so it takes problem.material and not the "
                    "material under sections. Give the group its material.",
                )
