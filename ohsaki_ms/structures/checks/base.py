"""What a limit must be able to do. That is all that sizing, reporting and guiding need of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.analysis import polynomials
from ohsaki_ms.structures.analysis.first_order import FirstOrder
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.polynomials import Polynomial
from ohsaki_ms.structures.analysis.responses import Responses
from ohsaki_ms.structures.analysis.segments import Segments
from ohsaki_ms.structures.checks.requirements import Requirement
from ohsaki_ms.structures.model.geometry import Geometry
from ohsaki_ms.structures.model.physical_members import Span, span_differs, span_name
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.model.unbraced_lengths import BucklingSpan
from ohsaki_ms.structures.sections.table import SectionBatch, SectionTable

# A limit is met up to this ratio, so that rounding does not decide a design that is exactly at it.
PASSES_UP_TO = 1 + 1e-9
# The ratio of a check that cannot be made.
UNCHECKED = 999.0
NO_GROUP = -1
FINE_STATIONS = 13  # on a segment, to find the arrangement that gives its greatest stress or sag
PickedRows = Callable[[Forces, SectionBatch], Floats]  # of shape (rows, designs)


@dataclass(frozen=True)
class Influences:
    """Signed shares of a limit that are linear in the loads. The greatest is near its ratio."""

    subjects: Ints  # of each place: its member, or its item if the items are no members
    # Each is a kind of force, and an array of shape (places, stations, loads).
    blocks: Iterable[tuple[str, Floats]]


def at_stations(polynomial: Polynomial, count: int, loads: int) -> Floats:
    """Return one design's values along each segment, in the shape (segments, stations, loads)."""
    terms = [np.broadcast_to(term[:, None, :, 0], (len(term), 1, loads)) for term in polynomial]
    return polynomials.value(terms, np.linspace(0, 1, count)[:, None])


@dataclass(frozen=True)
class CheckContext:
    """What a limit may need to know about the model."""

    model: Model
    segments: Segments
    section_table: SectionTable


class Check(ABC):
    """Arrays have the axes (items, cases, designs).

    The sizes come apart from the forces, so that other sections can be tried under frozen forces.
    """

    places: list[str]  # a description of each item
    members: Ints | None = None  # the member of each item, if items are members
    owners: Ints  # for each of `rows`, the one group whose entry in `sizes` it reads
    unit = ""
    restrained: Sequence[BucklingSpan] = ()  # for the leading items, if restraints bear on them
    warnings: tuple[Notice, ...] = ()

    @abstractmethod
    def measure(self, forces: Forces, sizes: SectionBatch) -> tuple[Floats, Floats | float]:
        """The demands, and the limits that go with them."""

    def ratios(self, forces: Forces, sizes: SectionBatch) -> Floats:
        ratios: Floats = np.divide(*self.measure(forces, sizes))
        return ratios

    def rows(self, forces: Forces, sizes: SectionBatch) -> Floats:
        """Ratios for the guided search's model, split where that makes them smoother."""
        return self.ratios(forces, sizes)

    def picked_rows(self, base: Forces, item: Ints, case: Ints) -> PickedRows:
        """Some of `rows`, for forces that are the one design's of `base`, or very near to them."""
        return lambda forces, sizes: self.rows(forces, sizes)[item, case]

    def influences(self, forces: Forces) -> Influences | None:
        """Return how each load acts on one design. Without this, only the full load is checked."""
        return None

    def guides(self, forces: Forces) -> bool:
        """Whether the guided search needs this check in its model of one design."""
        return True

    def describer(self, forces: Forces) -> Callable[[int, int], tuple[str, str]]:
        """Return a function from an item and a case to more about the place, and any clause."""
        return lambda item, case: ("", "")

    def within(self, context: CheckContext) -> "Check":
        """Return the same check with the restraints of another context."""
        return self

    def linear_form(self, solver: FirstOrder) -> sparse.csr_array:
        """Return rows g such that g·u <= 1 in every design of a truss that meets the limit."""
        return sparse.csr_array((0, solver.geometry.fixed.size))

    def requirements(self, responses: Responses, table: SectionTable) -> list[Requirement]:
        """What follows from this limit in first order. With none, a proof only takes longer."""
        return []

    def _on_members(self, geometry: Geometry, members: Ints) -> None:
        self.members = members
        self.owners = geometry.member_group[members]
        self.places = [f"member {geometry.members[member]}" for member in members]

    def _on_spans(self, geometry: Geometry, items: list[tuple[Span, int]]) -> None:
        """Each item is a member, as part of a span."""
        self._on_members(geometry, np.array([member for _, member in items]))
        for i, (span, member) in enumerate(items):
            if span_differs(span, member, geometry):
                self.places[i] += f" (span {span_name(span, geometry)})"


def outcome_text(ratio: float) -> str:
    """What happens to a design when an assumption is taken the other way."""
    return f"the ratio is {max(ratio, 1.01):.2f}" if ratio < UNCHECKED else "the design fails"


def members_of(span: Span, geometry: Geometry) -> list[int]:
    return list(dict.fromkeys(geometry.member_of[span.elements].tolist()))


def ranked(ratios: Floats, owner: Ints) -> tuple[Ints, Ints]:
    """Sort rows by owner, worst first, and rank them. Only one of symmetric twins is left."""
    rounded = ratios.round(9)
    order = np.lexsort((-rounded, owner))
    begins = np.diff(owner[order], prepend=NO_GROUP - 1) != 0
    distinct = begins | (np.diff(rounded[order], prepend=0) != 0)
    order = order[distinct]
    begins = begins[distinct]
    positions = np.arange(len(order))
    return order, positions - np.maximum.accumulate(positions * begins)
