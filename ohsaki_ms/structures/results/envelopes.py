"""The arrangements of live load that give each force and each movement its extremes."""

from collections.abc import Sequence

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.checks.arrangements import adverse, relieving
from ohsaki_ms.structures.checks.base import FINE_STATIONS, at_stations
from ohsaki_ms.structures.model.load_table import Loading, LoadTable


def influences(forces: Forces, quantity: str) -> Floats:
    """Return the effect of each load of the basis, in the shape (items, places, stations, loads).

    Each place gets its own extremes: a dof of a node, or one force on half of a member.
    """
    solver = forces.solver
    if quantity == "reactions":
        return forces.reactions[:, :, None, :, 0]
    if quantity == "displacements":
        return forces.nodal_displacements[:, :, None, :, 0]
    segments = solver.segments
    rows = segments.of_members(np.arange(len(solver.geometry.members))).padded
    diagrams = [forces.axial]
    if solver.geometry.element_type.bends:
        diagrams += [forces.shear, forces.moment]
    count = len(solver.loads.names)
    stations = 2 * max(1, FINE_STATIONS // rows.shape[1]) + 2 if len(diagrams) > 1 else 2
    shape = len(solver.segments.element), stations, count
    sampled = [np.broadcast_to(at_stations(each, stations, count), shape) for each in diagrams]
    return np.hstack([each[rows].reshape(len(rows), 2, -1, count) for each in sampled])


def extreme_loadings(
    effects: Floats, table: LoadTable, combinations: Sequence[str]
) -> list[dict[Loading, None]]:
    """Return for each item the arrangements that give its places their extreme values."""
    items, places, _, loads = effects.shape
    by_item: list[dict[Loading, None]] = [{} for _ in range(items)]
    if not combinations:
        return by_item
    factors = table.factors_of(combinations)
    effects = effects.reshape(items * places, -1, loads)
    # What is only rounding noise must not choose an arrangement.
    matters = np.abs(effects).max(axis=(1, 2)) > 1e-10 * np.abs(effects).max()
    for sign in (1, -1):
        greatest = adverse(sign * effects, factors, table.case_count).reshape(len(effects), -1)
        scaled = greatest / (np.abs(greatest).max(axis=1, keepdims=True) + 1e-300)
        stations, columns = np.divmod(scaled.round(9).argmax(axis=1), len(combinations))
        rows = sign * effects[np.arange(len(effects)), stations]
        absent = relieving(rows, factors.T[columns], table.case_count)
        for row in np.flatnonzero(matters).tolist():
            loading = table.arranged(combinations[columns[row]], absent[row])
            if loading.absent:
                by_item[row // places][loading] = None
    return by_item
