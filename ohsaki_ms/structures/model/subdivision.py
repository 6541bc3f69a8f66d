"""Extra nodes where the axial force or the section changes, as an element has one of each."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.model.building import MAX_NODES
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.haunches import Haunch, step_cuts
from ohsaki_ms.structures.model.loads import Loads

# With so many elements under a load along the member, a critical load is good to about 1%.
PIECES = 8
SHORTEST = 0.004  # as a share of the element
MAX_ADDED = 2 * MAX_NODES


def _cuts_for_loads(geometry: Geometry, loads: Loads) -> dict[int, list[float]]:
    """Return the cuts that each element needs, as fractions of its length."""
    cuts: dict[int, list[float]] = {}
    upright = geometry.is_column[geometry.member_of]
    for element, at, load in zip(loads.point_element, loads.point_at, loads.point, strict=True):
        along = np.abs(geometry.tangents[element] @ load).max()
        if upright[element] or along > 0.01 * np.abs(load).max():
            cuts.setdefault(int(element), []).append(float(at))
    for element, (start, end), load in zip(
        loads.line_element, loads.line_between, loads.line, strict=True
    ):
        along, across = (
            np.abs(axis[element] @ load).max(axis=0)
            for axis in (geometry.tangents, geometry.normals)
        )
        if (along > across).any():
            cuts.setdefault(int(element), []).extend(np.linspace(start, end, PIECES + 1).tolist())
    return cuts


def _spaced(cuts: dict[int, list[float]]) -> dict[int, list[float]]:
    """Sort the cuts, and drop those that would leave a very short element."""
    spaced = {}
    for element, fractions in cuts.items():
        kept = [0.0]
        for fraction in sorted(fractions):
            if kept[-1] + SHORTEST < fraction < 1 - SHORTEST:
                kept.append(fraction)
        if kept[1:]:
            spaced[element] = kept[1:]
    return spaced


def subdivided(geometry: Geometry, loads: Loads, haunches: list[Haunch]) -> Geometry:
    """Cut the members into more elements. The added nodes follow the listed ones."""
    cuts = _cuts_for_loads(geometry, loads)
    for element, fractions in step_cuts(haunches).items():
        cuts.setdefault(element, []).extend(fractions)
    cuts = _spaced(cuts)
    added = sum(map(len, cuts.values()))
    if not added:
        return geometry
    if added > MAX_ADDED:
        raise InputError(
            f"the loads along the members, and any haunches, need {added:,} more nodes, and the "
            f"limit is {MAX_ADDED:,}; put those loads on the nodes",
            "load_cases",
        )
    names = list(geometry.nodes)
    places = []
    hinges = []
    parents = []
    ends: list[tuple[int, int]] = []
    for element, (start, end) in enumerate(geometry.ends.tolist()):
        fractions = cuts.get(element, [])
        chain = [start, *range(len(names), len(names) + len(fractions)), end]
        member = geometry.members[geometry.member_of[element]]
        for fraction in fractions:
            along = geometry.offsets[element] + fraction * geometry.lengths[element]
            names.append(f"{member} at {along:.4g}")
            places.append([1 - fraction, fraction] @ geometry.coordinates[[start, end]])
        chain_hinges = np.zeros((len(chain) - 1, 2), dtype=bool)
        chain_hinges[0, 0], chain_hinges[-1, 1] = geometry.hinges[element]
        ends += pairwise(chain)
        hinges.append(chain_hinges)
        parents += [element] * len(chain_hinges)
    return replace(
        geometry,
        nodes=names,
        coordinates=np.vstack([geometry.coordinates, *places]),
        fixed=np.pad(geometry.fixed, ((0, added), (0, 0))),
        springs=geometry.springs.with_more_nodes(added),
        on_grid=np.pad(geometry.on_grid, (0, added)),
        chevron_apex=np.pad(geometry.chevron_apex, (0, added)),
        ends=np.array(ends),
        hinges=np.concatenate(hinges),
        tension_only=geometry.tension_only[parents],
        member_of=geometry.member_of[parents],
    )
