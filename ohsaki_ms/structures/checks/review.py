"""Doubts about whether the limits, as they are given, check what they seem to."""

from collections.abc import Iterator

import numpy as np

from ohsaki_ms.structures.checks.base import members_of, span_name
from ohsaki_ms.structures.checks.elastic import Buckling, Stress
from ohsaki_ms.structures.checks.limits import LimitChecks
from ohsaki_ms.structures.checks.serviceability import Deflection, Displacement
from ohsaki_ms.structures.model.review import implausible_strength
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.warnings import ModelWarning, some_of
from ohsaki_ms.structures.sections.table import SectionBatch


def review_limits(limits: LimitChecks) -> Iterator[ModelWarning]:
    model = limits.context.model
    watched = any(limit.kind == "displacement" for limit in limits.listed)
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
            yield ModelWarning("unit", "displacement", text)
        elif isinstance(check, Deflection) and not watched:
            yield from _unpropped(check, model)
        elif isinstance(check, Buckling) and check.in_plane_only and not model.config.second_order:
            yield from _swaying(check, model)
    if limits.code:
        yield from _unheld(model)


def _stress(check: Stress, model: Model) -> Iterator[ModelWarning]:
    for allowed in (check.tension, check.compression):
        yield from implausible_strength("stress", allowed, model)
    greatest, mpa = max(check.tension, check.compression), model.units.factor("MPa", "stress")
    for group in np.unique(check.owners):
        name, fy = model.geometry.groups[group], model.materials[group].strengths[0][1]
        if greatest > fy * (1 + 1e-9):
            yield ModelWarning(
                "yield",
                name,
                f"The stress limit of {greatest / mpa:.4g} MPa is above the yield strength of "
                f"group {name}, {fy / mpa:.4g} MPa; give that group a limit of its own.",
            )


def _unpropped(check: Deflection, model: Model) -> Iterator[ModelWarning]:
    """A beam's end that only bending holds up moves too, which its own chord does not show."""
    geometry, spans = model.geometry, model.spans
    inside = {node for span in check.spans for node in span.nodes[1:-1].tolist()}
    for span in (span for span in check.spans if span.root is None):
        for end in (0, -1):
            node, element = int(span.nodes[end]), int(span.elements[end])
            if node not in inside and not spans.is_propped(node, element):
                yield ModelWarning(
                    "unpropped",
                    geometry.nodes[node],
                    f"The deflection of members that end at node {geometry.nodes[node]} leaves out "
                    "the movement of that node, which only bending holds. Limit it with "
                    "displacement; or if they are in line, list them as one member, with through.",
                )


def _swaying(check: Buckling, model: Model) -> Iterator[ModelWarning]:
    geometry = model.geometry
    names = [
        geometry.members[member]
        for held, member in check.items
        if geometry.element_type.bends
        and held.span.root is None
        and not held.strong.stated
        and geometry.is_column[member]
        and model.spans.mobile[held.span.nodes[[0, -1]], 0].any()
    ]
    if names:
        yield ModelWarning(
            "sway",
            "",
            f"The frame can sway, so the columns {some_of(names)} may buckle over more than their "
            "own length; give a length_factor, or analysis: second-order.",
        )


def _unheld(model: Model) -> Iterator[ModelWarning]:
    """A code takes a span's ends as held, which a free end and a kink may not be."""
    geometry = model.geometry
    for held in model.restrained:
        stated = held.weak.stated or any(flange.stated for flange in held.flanges)
        if held.span.root is not None and not stated:
            name = geometry.members[members_of(held.span, geometry)[0]]
            yield ModelWarning(
                "cantilever",
                name,
                f"The free end of {span_name(held.span, geometry)} is taken as held sideways and "
                "against twist. If it is not, give restraints such as flanges: {factor: 2}.",
            )


def review_stability(limits: LimitChecks, sizes: SectionBatch) -> Iterator[ModelWarning]:
    """Of one design: whether first-order forces can be believed."""
    model = limits.context.model
    if model.config.second_order or not (model.geometry.element_type.bends or limits.code):
        return
    loads = limits.solvers[0].loads
    factors = limits.critical_factors(loads, sizes)
    if factors.min() < (10 if limits.code and model.spans.mobile[:, 0].any() else 1):
        state = (
            "buckles under"
            if factors.min() < 1
            else "is sensitive to second-order design_forces in"
        )
        yield ModelWarning(
            "unstable",
            "",
            f"This design {state} case {loads.names[factors.argmin()]}, whose critical load "
            f"factor is {factors.min():.3g}; write analysis: second-order.",
        )
