"""A structure in OpenSees, with many corotational elements and a given imperfection."""

import numpy as np

PIECES = 10


def collapse(ops, problem, point, case, offset=lambda place: 0 * place, steps=20):
    """The share of the load that is carried stably, and each member's greatest |N| and |M|."""
    model, sizes = problem.model, problem.section_table.sizes(np.array([point]))
    geometry, loads, column = model.geometry, model.loads, model.loads.names.index(case)
    frame, dofs = geometry.element_type.bends, len(geometry.dofs)
    ops.wipe()
    ops.model("basic", "-ndm", geometry.dimension, "-ndf", dofs)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    if frame:
        ops.geomTransf("Corotational", 1)
    tags, owners = iter(range(1, 10**6)), {}

    def add_node(place):
        ops.node(tag := next(tags), *(place + offset(place)).tolist())
        return tag

    nodes = [add_node(place) for place in geometry.coordinates]
    for node, tag in enumerate(nodes):
        ops.fix(tag, *map(int, ~geometry.free[node]))
        ops.load(tag, *loads.nodal[node, :, column].tolist())
        for dof in np.flatnonzero(geometry.springs.stiffness[0, node]).tolist():
            ops.fix(ground := add_node(geometry.coordinates[node]), *[1] * dofs)
            ops.uniaxialMaterial(
                "Elastic", spring := next(tags), geometry.springs.stiffness[0, node, dof]
            )
            ops.element("zeroLength", spring, ground, tag, "-mat", spring, "-dir", dof + 1)
    for element, ends in enumerate(geometry.ends):
        E, A, inertia, weight = (
            sizes.by_group(name)[geometry.group_of[element], 0]
            for name in ("elasticity", "area", "stiffness_inertia", "weight")
        )
        count, length = PIECES if frame else 1, geometry.lengths[element]
        places = np.linspace(*geometry.coordinates[ends], count + 1)
        chain = [nodes[ends[0]], *map(add_node, places[1:-1]), nodes[ends[1]]]
        for end in np.flatnonzero(geometry.hinges[element] & frame) * -1:
            ops.equalDOF(chain[end], pin := add_node(places[end]), 1, 2)
            chain[end] = pin
        spread = loads.line[loads.line_element == element, 0, :, column].sum(axis=0)
        spread[-1] -= loads.self_weight[column] * weight
        for pair in zip(chain, chain[1:], strict=False):  # noqa: RUF007
            owners[tag := next(tags)] = geometry.member_of[element]
            if frame:
                ops.element("elasticBeamColumn", tag, *pair, A, E, inertia, 1)
            else:
                ops.uniaxialMaterial("Elastic", tag, E)
                ops.element("corotTruss", tag, *pair, A, tag)
            for node in pair:
                ops.load(node, *(spread * length / count / 2).tolist(), *[0.0] * frame)
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("BandSPD")  # It fails once the stiffness is not positive definite.
    ops.test("NormDispIncr", 1e-9, 30)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1 / steps)
    ops.analysis("Static")
    carried = next((step for step in range(steps) if ops.analyze(1)), steps) / steps
    forces = np.zeros((len(geometry.members), 2))
    for tag, member in owners.items():
        basic = np.abs([*ops.basicForce(tag), 0, 0])
        forces[member] = np.maximum(forces[member], [basic[0], basic[1:].max()])
    return carried, forces
