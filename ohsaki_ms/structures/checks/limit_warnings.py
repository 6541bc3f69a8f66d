"""Warnings about whether the limits, as they are given, check what they seem to."""

from collections.abc import Iterator

import numpy as np

from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.checks.deflection import Deflection
from ohsaki_ms.structures.checks.elastic import Buckling, Stress
from ohsaki_ms.structures.checks.limits import LimitChecks
from ohsaki_ms.structures.checks.serviceability import Displacement
from ohsaki_ms.structures.model.assumptions import DEFLECTION_SPANS, EULER_LENGTH
from ohsaki_ms.structures.model.model_warnings import implausible_strength
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.warnings import model_warning
from ohsaki_ms.structures.model.wind import Winds
from ohsaki_ms.structures.sections.table import SectionBatch
from ohsaki_ms.wording import some_of


def review_limits(limits: LimitChecks) -> Iterator[Notice]:
    model = limits.context.model
    yield from Winds(model).review([limit.names for limit in limits.wanted])
    watched = {
        node
        for check in (limit.check for limit in limits.listed)
        if isinstance(check, Displacement) and "y" in check.directions
        for node in check.nodes
    }
    for check in (limit.check for limit in limits.listed):
        yield from check.warnings
        if isinstance(check, Stress):
            yield from _stress(check, model)
        elif (
            isinstance(check, Displacement)
            and not 1e-6 < check.allowed / model.geometry.extent < 0.2
        ):
            text = (
                f"The displacement limit is read as {check.allowed:g} {check.unit}, in a structure "
                f"{model.geometry.extent:g} {check.unit} across; write its unit, as in 20 mm."
            )
            yield model_warning("unit", "displacement", text)
        elif isinstance(check, Deflection):
            yield from _unpropped(check, model, watched)
        elif isinstance(check, Buckling) and check.in_plane_only and not model.config.second_order:
            yield from _swaying(check, model)


def _stress(check: Stress, model: Model) -> Iterator[Notice]:
    for allowed in (check.tension, check.compression):
        yield from implausible_strength("stress", allowed, model)
    greatest = max(check.tension, check.compression)
    mpa = model.units.factor("MPa", "stress")
    for group in np.unique(check.owners):
        name = model.geometry.groups[group]
        fy = model.materials[group].strengths[0][1]
        if greatest > fy * (1 + 1e-9):
            yield model_warning(
                "yield",
                name,
                f"The stress limit of {greatest / mpa:.4g} MPa is above the yield strength of "
                f"group {name}, {fy / mpa:.4g} MPa; give that group a limit of its own.",
            )


def _unpropped(check: Deflection, model: Model, watched: set[str]) -> Iterator[Notice]:
    """A beam's end that rests on no bearing moves too, which its own chord does not show."""
    for name in (model.geometry.nodes[node] for node in check.unwatched):
        if name not in watched and model.members.joints.mobile[model.geometry.node(name), -1]:
            yield DEFLECTION_SPANS.warning(
                name,
                f"The deflection of the members that end at node {name} leaves out the sag of "
                "that node, which only bending holds. Limit it with displacement, in y.",
            )


def _swaying(check: Buckling, model: Model) -> Iterator[Notice]:
    geometry = model.geometry
    names = [
        geometry.members[member]
        for held, member in check.items
        if geometry.element_type.bends
        and held.span.root is None
        and not held.strong.stated
        and geometry.is_column[member]
        and model.members.joints.mobile[held.span.nodes[[0, -1]], 0].any()
    ]
    if names:
        yield EULER_LENGTH.warning(
            "",
            f"The frame can sway, so the columns {some_of(names)} may buckle over more than their "
            "own length; give a length_factor, or analysis: second-order.",
        )


def review_stability(limits: LimitChecks, sizes: SectionBatch) -> Iterator[Notice]:
    """A warning if the first-order forces of one design cannot be believed."""
    model = limits.context.model
    if not limits.knows_inertia:
        return
    loads = limits.solvers[0].loads
    factors = limits.critical_factors(loads, sizes)
    if factors.min() < (10 if limits.code and model.members.joints.mobile[:, 0].any() else 1):
        state = "buckles under" if factors.min() < 1 else "is sensitive to second-order effects in"
        yield model_warning(
            "unstable",
            "",
            f"This design {state} case {loads.names[factors.argmin()]}, whose critical load "
            f"factor is {factors.min():.3g}; write analysis: second-order.",
        )
