"""EN 1993-1-1, 5.3.2(3): the sway imperfection, from what carries each case's load."""

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.config.limits import CodeLimit
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.structure import Model

UNLOADED = 0.02  # a share of the greatest load, below which a place or a column carries none


def _column_loads(feet: Floats, places: Floats, weights: Floats) -> Floats:
    """Each load goes to the columns on either side of it, by the lever rule."""
    if places.shape[1] == 1:
        lines, line_of = np.unique(feet[:, 0], return_inverse=True)
        by_line = np.array([np.interp(places[:, 0], lines, one) for one in np.eye(len(lines))])
        shares = by_line[line_of] / np.bincount(line_of)[line_of, None]
    else:
        distances = np.linalg.norm(places[:, None] - feet, axis=2)
        shares = np.eye(len(feet))[:, distances.argmin(axis=1)]
    loads: Floats = shares @ weights
    return loads


def _columns_that_count(carried: Floats) -> int:
    """m: those with half of the mean load. The lever rule flatters the outer two of a long row."""
    loaded = carried[carried > UNLOADED * carried.max(initial=0)]
    if not len(loaded):
        return 1
    inner = max(min(len(loaded), 2), len(loaded) - 2)
    return min(inner, int((loaded >= 0.5 * loaded.mean()).sum()))


def sway_imperfections(model: Model, loads: Loads, limit: CodeLimit) -> Floats:
    """φ for each case."""
    geometry = model.geometry
    places, forces = loads.as_forces(geometry)
    in_frame = model.loads.loaded_nodes(geometry)
    feet = [column.nodes[0] for column in model.members.grounded_columns]
    feet = [node for node in feet if in_frame[node]]
    carried = np.zeros((0, len(loads.names)))
    if feet:
        weights = np.abs(forces[:, -1])
        carried = _column_loads(geometry.coordinates[feet, :-1], places[:, :-1], weights)
    columns = np.array([limit.columns or _columns_that_count(each) for each in carried.T])
    height = np.ptp(geometry.coordinates[in_frame, -1]) / model.units.factor("m", "length")
    alpha_h = np.clip(2 / np.sqrt(max(height, 1)), 2 / 3, 1)
    tilts: Floats = (limit.imperfection or 1 / 200) * alpha_h * np.sqrt(0.5 * (1 + 1 / columns))
    return tilts
