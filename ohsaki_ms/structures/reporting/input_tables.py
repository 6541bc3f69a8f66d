"""Every input of a model as tables, from which it can be built again."""

from typing import Any

import numpy as np
import yaml

from ohsaki_ms.config.formulas import Parameters
from ohsaki_ms.reporting.table import NumberCell, Table, number
from ohsaki_ms.structures.reporting.quantities import ratio_cell, rounded
from ohsaki_ms.structures.results.assessment import Assessment

# These have tables of their own. Any other key is listed as the config has it.
TABULATED = ("nodes", "members")


def _compact(value: Any) -> str:
    """Write a value as a config would, on one line."""
    text = yaml.safe_dump(
        [_tidied(value)], default_flow_style=True, sort_keys=False, width=10**9, allow_unicode=True
    )
    return text.strip()[1:-1]


def _tidied(value: Any) -> Any:
    if isinstance(value, dict):
        if list(value) == ["held"] and isinstance(value["held"], str):
            return value["held"]
        return {key: _tidied(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_tidied(each) for each in value]
    if not isinstance(value, float):
        return value
    if 1e-6 < value < 0.02 and len(repr(value)) > 12 and value == 1 / round(1 / value):
        return f"1/{round(1 / value)}"  # A limit such as h/150.
    return int(value) if value % 1 == 0 and abs(value) < 1e15 else value


def nodes_table(design: Assessment) -> Table:
    model = design.model
    geometry = model.drawn
    axes = [f"{axis} [{model.units.length}]" for axis in "xyz"[: geometry.dimension]]
    table = Table("", "Nodes", ["node", *axes, "fixed in"])
    for node, name in enumerate(geometry.nodes[: geometry.listed_nodes]):
        fixed = ", ".join(
            dof
            for dof, is_fixed in zip(geometry.dofs, geometry.fixed[node], strict=True)
            if is_fixed
        )
        table.rows.append([name, *(number(x, "z.8g") for x in geometry.coordinates[node]), fixed])
    return table


def members_table(design: Assessment) -> Table:
    """List the members with their sections, and the greatest ratio of each."""
    model = design.model
    geometry = model.geometry
    columns = [
        "member",
        "nodes",
        "group",
        "section",
        "hinges",
        f"length [{model.units.length}]",
        "ratio",
    ]
    table = Table("", "Members", columns)
    for index, member in enumerate(model.config.listed_members):
        hinges = ", ".join(
            filter(None, [member.hinges, "tension only" * bool(member.tension_only)])
        )
        section = design.sections[geometry.member_group[index]].name
        length = number(float(geometry.member_lengths[index]), ".4g")
        ratio = ratio_cell(float(design.utilisation[index]))
        table.rows.append(
            [
                geometry.members[index],
                ", ".join(member.nodes),
                member.group,
                section,
                hinges,
                length,
                ratio,
            ]
        )
    return table


def springs_table(design: Assessment) -> Table:
    """Give the stiffness that each spring has in this design."""
    model = design.model
    geometry = model.geometry
    springs = geometry.springs
    rigidity = design.sizes.by_group("elasticity") * design.sizes.by_group("stiffness_inertia")
    values = springs.values(rigidity[springs.group])[..., 0].reshape(*geometry.fixed.shape, 2)
    table = Table(
        "", "Springs", ["node", "direction", "unit", "for strength", "for serviceability"]
    )
    force, length = model.units.force, model.units.length
    for node, dof in np.argwhere(values.any(axis=2)).tolist():
        unit = f"{force} {length}/rad" if geometry.dofs[dof] == "rz" else f"{force}/{length}"
        amounts = (NumberCell(each, rounded(each)) for each in values[node, dof].tolist())
        table.rows.append([geometry.nodes[node], geometry.dofs[dof], unit, *amounts])
    return table


def settings_table(design: Assessment) -> Table:
    """List every other key that the config gives, whatever it is, so that none can be missed."""
    config = design.problem.config
    table = Table("", "The other inputs, as the config gives them", ["key", "value"])
    given = config.model_dump(exclude_none=True, exclude_defaults=True, exclude={*TABULATED})
    given["units"] = config.units.model_dump()
    for key, value in given.items():
        has_entries = isinstance(value, list) and any(isinstance(each, dict) for each in value)
        table.rows += [[key, _compact(each)] for each in (value if has_entries else [value])]
    table.note("A bare number is in the units above. Each of a key's rows is an entry of its list.")
    return table


def parameters_table(parameters: Parameters) -> Table:
    table = Table("", "Parameters and formulas", ["name or formula", "value"])
    table.rows += [
        [name, f"{v.number:.6g} {v.unit_text}".strip()] for name, v in parameters.values.items()
    ]
    table.rows += [
        [formula, value]
        for formula, value in parameters.formulas.items()
        if formula[1:] not in parameters.values
    ]
    return table
