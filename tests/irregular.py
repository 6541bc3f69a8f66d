"""Seeded irregular frames and trusses, described as steel and then typed in several ways."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np


@dataclass
class Steel:
    """One straight length, which is a group of its own. Places are fractions from its start."""

    start: tuple
    end: tuple
    junctions: list = field(default_factory=list)
    hinged: bool = False
    pressure: float = 0
    points: list = field(default_factory=list)  # each a place and a force
    restraints: dict = field(default_factory=dict)

    def at(self, fraction):
        return tuple(np.add(self.start, fraction * np.subtract(self.end, self.start)))


def _restraints(rng, *keys):
    forms = [{"at": sorted(rng.uniform(0.1, 0.9, 2).tolist())}, {"bays": int(rng.integers(2, 6))}]
    forms += ["continuous", {"length": 2.5}, "ends", None]
    chosen = {key: forms[rng.integers(len(forms))] for key in keys}
    return {key: form for key, form in chosen.items() if form}


def portal(rng):
    """Unequal columns and rafters, with a crane, and a knee brace or a lean-to."""
    span, left, right = rng.uniform(10, 20), *rng.uniform(5, 8, 2)
    ridge = span * rng.uniform(0.35, 0.65), max(left, right) + rng.uniform(0.8, 2.5)
    columns = [Steel((x, 0), (x, height)) for x, height in ((0, left), (span, right))]
    rafters = [Steel(column.end, ridge, pressure=rng.uniform(-2, 6)) for column in columns]
    for column in columns:
        column.points = [(rng.uniform(0.3, 0.6), [rng.uniform(-8, 8), -rng.uniform(20, 200)])]
        column.restraints, column.pressure = _restraints(rng, "flanges"), rng.uniform(-2, 2)
    for rafter in rafters:
        rafter.points = [(rng.uniform(0.4, 0.8), [0, -rng.uniform(5, 30)])]
        rafter.restraints = _restraints(rng, "top", "bottom")
    steel, supports = (
        columns + rafters,
        {c.start: str(rng.choice(["pinned", "fixed"])) for c in columns},
    )
    columns[0].junctions = [0.7]
    if rng.random() < 0.5:
        rafters[0].junctions = [0.25]
        steel.append(Steel(columns[0].at(0.7), rafters[0].at(0.25), hinged=True))
    else:
        steel += [
            Steel((-4, 0), (-4, 0.7 * left)),
            Steel((-4, 0.7 * left), columns[0].at(0.7), hinged=True, pressure=8),
        ]
        supports[-4, 0] = "pinned"
    return "frame", steel, supports


def girder(rng):
    """A lattice girder with uneven panels and a sloping top chord, under load or uplift."""
    span, count, pins = rng.uniform(12, 24), int(rng.integers(4, 7)), rng.random() < 0.4
    places = (np.arange(count + 1) + np.r_[0, rng.uniform(-0.2, 0.2, count - 1), 0]) / count
    inner, sign = places[1:-1].tolist(), rng.choice([-1, 0.5])
    bottom = Steel((0, 0), (span, 0), inner)
    top = Steel((0, rng.uniform(1, 2)), (span, rng.uniform(1, 2.5)), inner)
    top.points = [(place, [0, sign * rng.uniform(10, 30)]) for place in inner]
    top.pressure = 0 if pins else -2 * sign
    for chord in (top, bottom):
        chord.restraints = _restraints(rng, "weak" if pins else "flanges")
    webs = [Steel(bottom.at(a), top.at(a), hinged=True) for a in places]
    webs += [Steel(top.at(a), bottom.at(b), hinged=True) for a, b in pairwise(places)]
    return (
        "truss" if pins else "frame",
        [top, bottom, *webs],
        {(0, 0): "pinned", (span, 0): "roller"},
    )


def typed(structure, rng, *, pieces=False, backwards=False, mirrored=False, nodes_at_loads=False):
    """The structure as a config, without its limits."""
    kind, steel, supports = structure
    flip, nodes, members, loads, nodal, restraints = (
        np.array([1 - 2 * mirrored, 1]),
        {},
        [],
        [],
        {},
        [],
    )

    def node(place):
        name = "n{:.5f}_{:.5f}".format(*(np.round(place, 5) + 0.0)).replace("-", "m")
        nodes[name] = (flip * place).tolist()
        return name

    for number, each in enumerate(steel):
        group, inner = str(number + 1), set(each.junctions)
        inner |= {place for place, _ in each.points if nodes_at_loads}
        inner |= {rng.uniform(0.05, 0.2)} if pieces and kind == "frame" else set()
        places = [0, *sorted(inner), 1][:: -1 if backwards else 1]
        runs = list(pairwise(places)) if pieces else [places]
        for run in runs:
            first, *through, last = (node(each.at(place)) for place in run)
            hinges = [each.hinged and place in (0, 1) for place in (run[0], run[-1])]
            hinge = {(True, True): "both", (True, False): "start", (False, True): "end"}.get(
                tuple(hinges)
            )
            members.append(
                {
                    "from": first,
                    "to": last,
                    "through": through or None,
                    "group": group,
                    "hinges": hinge,
                }
            )
            for place, force in each.points:
                if place not in inner and min(run) < place < max(run):
                    at = (place - run[0]) / (run[-1] - run[0])
                    loads.append(
                        {"members": f"{first}-{last}", "point": (flip * force).tolist(), "at": at}
                    )
        nodal |= {
            node(each.at(p)): (flip * force).tolist() for p, force in each.points if p in inner
        }
        loads += [{"groups": group, "normal": each.pressure}] if each.pressure else []
        for key, form in each.restraints.items():
            if "at" in form:
                form = {"at": [1 - at if backwards else at for at in form["at"]]}
            elif "bays" in form:
                form = {
                    "spacing": float(np.linalg.norm(np.subtract(each.end, each.start)))
                    / form["bays"]
                }
            restraints.append({"groups": group, key: form})
    return {
        "structure": kind,
        "units": {"force": "kN"},
        "material": "S355",
        "supports": {node(place): hold for place, hold in supports.items()},
        "nodes": nodes,
        "members": members,
        "restraints": restraints or None,
        "sections": {"shapes": ["HEA200..HEA400", "IPE300..IPE500"]},
        "load_cases": [{"name": "uls", "self_weight": True, "nodes": nodal, "members": loads}],
    }
