"""The cases that a design code analyses: each combination with its imperfections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.long_modes import LongMode, needing_imperfection
from ohsaki_ms.structures.codes.base import Code
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.structure import Model

# A node of a triangulated structure is out of place by 1/500 of the bars' length, as in
# EN 1993-1-1, 5.3.3 and AISC 360, C2.2a.
TRIANGULATED_SLOPE = 1 / 500


def _leans(tilt: float, total: Floats, largest: float, *, is_level: bool) -> dict[str, Floats]:
    """A case leans the way that it pushes, or else each way in turn."""
    *sideways, down = total
    axes = np.eye(len(sideways))
    push = float(np.linalg.norm(sideways))
    if is_level:
        return {"": 0 * axes[0]}
    if push > tilt * abs(down) and push > 1e-9 * largest:
        return {"": tilt * np.divide(sideways, push)}
    return {
        f", leaning {sign}{name}": factor * tilt * axis
        for name, axis in zip("xy", axes, strict=False)
        for sign, factor in (("+", 1), ("-", -1))
    }


def _bows(code: Code[Any, Any, Any], modes: list[LongMode]) -> Iterator[tuple[str, Floats]]:
    for number, mode in enumerate(needing_imperfection(modes), start=1):
        slope = code.bow_slope + mode.stretching * (TRIANGULATED_SLOPE - code.bow_slope)
        for sign, factor in (("+", 1), ("-", -1)):
            yield f", bowed in mode {sign}{number}", factor * slope * mode.slopes


@dataclass(frozen=True)
class Imperfection:
    words: str  # for the name of a case
    lean: Floats  # by level axis, the sideways force per downward force
    bow: Floats  # (directions across, elements)


def imperfections(
    model: Model, code: Code[Any, Any, Any], modes: dict[str, list[LongMode]]
) -> dict[str, list[Imperfection]]:
    """Return the imperfections of each combination in `modes`. Its arrangements share them."""
    geometry = model.geometry
    perfect = model.loads.only(list(modes))
    totals = perfect.resultants(geometry)
    largest = np.abs(totals).max()
    heights = geometry.coordinates[model.loads.loaded_nodes(geometry), -1]
    is_level = bool(np.ptp(heights) <= 1e-9 * geometry.extent)
    straight = np.zeros((geometry.dimension - 1, len(geometry.ends)))
    by_combination = {}
    for case, total, tilt in zip(modes, totals.T, code.tilts(model, perfect), strict=True):
        leans = _leans(tilt, total, largest, is_level=is_level)
        ways = [Imperfection(f" (design{words})", lean, straight) for words, lean in leans.items()]
        definite = leans.get("", np.zeros(len(straight)))
        for words, bow in _bows(code, modes[case]):
            ways.append(Imperfection(f" (design{words})", definite, bow))
        by_combination[case] = ways
    return by_combination


def imperfect(loads: Loads, ways: Sequence[Imperfection], factor: float) -> Loads:
    """Give each case its imperfection, and multiply its loads by a code's factor."""
    bows = [way.bow for way in ways]
    return replace(
        loads.taken(range(len(ways)), factor),
        names=[name + way.words for name, way in zip(loads.names, ways, strict=True)],
        tilt=np.transpose([way.lean for way in ways]),
        bow=np.stack(bows, axis=-1) if np.any(bows) else None,
    )
