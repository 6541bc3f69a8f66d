"""The limits on movement once more, from the second check, which has shear deformation."""

from dataclasses import dataclass

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.checks.base import PASSES_UP_TO
from ohsaki_ms.structures.checks.limits import LimitChecks, Results
from ohsaki_ms.structures.checks.serviceability import MovementCheck
from ohsaki_ms.structures.model.load_table import Loading
from ohsaki_ms.structures.verification.second_check import Verifier

# Limits on movement are set for an analysis along centre lines, with no shear deformation and no
# stiff joints. Those two are left to cancel where the first adds less than this.
CUSTOMARY = 1.15
NEAR_THE_LIMIT = 0.3  # a movement with a smaller ratio is not looked at again


@dataclass(frozen=True)
class Movement:
    ratio: float
    passed: bool
    limit: str
    place: str
    case: str
    gain: float  # over the fast analysis


def worst_movement(limits: LimitChecks, results: Results, verifier: Verifier) -> Movement | None:
    """Return one design's worst movement. One that fails comes before any that passes."""
    governing = limits.governing_cases(results, NEAR_THE_LIMIT)
    displacements: dict[Loading, Floats] = {}
    movements = []
    for limit in limits.listed:
        if not isinstance(limit.check, MovementCheck):
            continue
        forces = results[limit.solver]
        for case, fast in zip(limit.cases, limit.ratios(forces)[..., 0].T, strict=True):
            loading = limits.loadings[limit.solver][case]
            name = limit.solver.loads.names[case]
            if loading not in governing or fast.max() <= NEAR_THE_LIMIT:
                continue
            if loading not in displacements:
                displacements[loading] = verifier.displacements(forces.sizes, loading)
            ratios = limit.check.ratios_on(verifier.mesh, displacements[loading])
            failing = (ratios > PASSES_UP_TO) & (ratios > CUSTOMARY * fast)
            item = int(np.argmax(ratios * failing if failing.any() else ratios.round(9)))
            place = limit.check.places[item]
            gain = ratios[item] / max(fast[item], 1e-9)
            movements.append(
                Movement(ratios[item], not failing.any(), limit.kind, place, name, gain)
            )
    return max(movements, key=lambda each: (not each.passed, each.ratio), default=None)
