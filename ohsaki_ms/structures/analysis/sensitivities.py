"""How the forces of one design change with its sections, from its one factorisation.

Scaling a group's A, I or weight leaves some load unbalanced. Solving for that load gives the
change of the displacements, and so of every force: the direct method.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.loading import LoadedStructure
from ohsaki_ms.structures.analysis.solver import Solver

STEP = 1e-5
ENTRIES = 1 << 20


@dataclass(frozen=True)
class Tangents:
    """Forces along the tangents. Design 0 is unchanged; each other has one parameter scaled."""

    forces: Forces
    # (cases, parameters): the share of its own stiffness in all that resists a parameter's
    # deformation. At 1 the group is statically determinate, and at 0 its deformation is imposed.
    determinacy: Floats
    solves: int


def parameters(solver: LoadedStructure) -> list[str]:
    """The properties on which the forces depend. Each is a parameter for every group."""
    properties = solver.geometry.element_type.properties
    return [*properties, "weight"] if solver.has_weight else properties


def tangents(solver: Solver, base: Forces) -> Iterator[Tangents]:
    """Yield the tangents of all parameters in order, as many at a time as fit."""

    names = parameters(solver)
    groups = len(solver.geometry.groups)
    cases = len(solver.loads.names)
    count = len(names) * groups
    size = max(1, ENTRIES // (len(solver.segments.element) * cases))
    for first in range(0, count, size):
        chosen = np.arange(first, min(first + size, count))
        scales = np.ones((count, 1 + len(chosen)))
        scales[chosen, 1 + np.arange(len(chosen))] += STEP
        sizes = base.sizes.repeated(dict(zip(names, np.split(scales, len(names)), strict=True)))
        displacements = np.repeat(base.displacements, sizes.designs, axis=2)
        unbalanced = solver.forces_at(sizes, displacements, base).unbalanced
        loads = unbalanced[..., 1:] - unbalanced[..., :1]
        moved = solver.displacements_under(loads, base)
        displacements[..., 1:] += moved
        resisted = -STEP * (loads * base.displacements).sum(axis=0)
        released = (loads * moved).sum(axis=0)
        determinacy = np.divide(released, resisted, out=np.ones_like(resisted), where=resisted > 0)
        yield Tangents(
            solver.forces_at(sizes, displacements, base),
            np.clip(determinacy, 0, 1),
            cases * len(chosen),
        )
