"""What a design code supplies, and what it is given."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.second_order import Method
from ohsaki_ms.structures.analysis.segments import Stations
from ohsaki_ms.structures.codes.records import Record, SectionRecord
from ohsaki_ms.structures.config.limits import CodeLimit
from ohsaki_ms.structures.model.annexes import RECOMMENDED, Annex
from ohsaki_ms.structures.model.loads import Loads
from ohsaki_ms.structures.model.structure import Model
from ohsaki_ms.structures.traced_formulas import Condition, Operand, Value

Ratios = dict[str, Value]  # by clause

STATIONS = np.linspace(0, 1, 13)
QUARTERS = 3, 6, 9


@dataclass(frozen=True)
class Diagram:
    """The moment along some lengths, at STATIONS: (stations, items, cases, designs)."""

    stations: Stations
    forces: Forces
    peak: Floats  # the greatest that compresses the flange in question

    @cached_property
    def without_p_delta(self) -> Floats:
        """The moments without what the axial force adds between nodes."""
        return self.stations.values(self.forces.moment_without_p_delta)

    @cached_property
    def moment(self) -> Floats:
        return self.stations.values(self.forces.moment)

    @cached_property
    def relative(self) -> Floats:
        """|M| over the peak. A greater moment, which the other flange takes, counts as 1."""
        relative: Floats = np.minimum(np.abs(self.moment) / (self.peak + 1e-30), 1)
        return relative


@dataclass(frozen=True)
class Bending:
    """What the factors for the shape of the moment diagram are taken from."""

    unbraced: Diagram  # between the restraints of a flange
    in_plane: Diagram  # between those against strong-axis buckling
    bay_share: Floats  # the peak on `in_plane` over that on `unbraced`, if it is less; or else 0
    # Each of these has an entry for each item, and 1 stands for yes.
    uniform: Floats  # the moment is taken as such on a cantilever, or with unplaced restraints
    uniform_in_plane: Floats
    sways: Floats  # 1 where the buckling length is that of a sway mode
    upward: Floats  # 1 or -1 as sagging bends the member down or up; 0 for a column
    other_flange_free: Floats
    loaded_share: Floats  # of the length of `unbraced`, the share that is one unbraced length
    # Where the other flange is restrained: the sign of the moment that compresses this one.
    free_side: Floats
    spacing: Floats  # of those restraints; 0 if they are continuous
    twist_ends: Floats  # how its ends are restrained, as `one_flange` numbers the ways
    root_is_last: Floats  # 1 where `unbraced` runs from the tip of a cantilever to its root
    lengthening: Floats  # the unbraced length over the real one
    tapered: Floats  # 1 where a haunch reaches into `unbraced`


@dataclass(frozen=True)
class BeyondScope:
    force: Literal["N", "M", ""]  # under which the sections cannot be checked; empty for any
    reason: str
    sections: Condition


SectionT = TypeVar("SectionT", bound=SectionRecord)
BarT = TypeVar("BarT", bound=Record)
MemberT = TypeVar("MemberT", bound=Record)


class Rules(ABC, Generic[SectionT, BarT, MemberT]):
    """What a design code asks of some shapes. The checks get records in the code's own units.

    Each value is an array of shape (items, cases, designs), or a `Term` when a sheet is written.
    Each check returns the ratios of demand to resistance, by clause.
    """

    section_record: type[SectionT]
    bar_record: type[BarT]
    member_record: type[MemberT]
    cross_section_record: type[Record] = Record

    @abstractmethod
    def axial(self, s: SectionT, d: BarT) -> Ratios:
        """The checks of a bar."""

    @abstractmethod
    def member(self, s: SectionT, d: MemberT) -> Ratios:
        """The checks of one unbraced length of a member that bends, the axial ones included."""

    def cross_section(self, s: SectionT, d: Any) -> Ratios:
        """The checks of one cross-section, where `member` does not cover them."""
        return {}

    def interaction_lines(
        self, s: SectionT, axial_resistance: Value
    ) -> list[tuple[Value, Operand]]:
        """Pairs (a, b) for which a |N| + b |M| <= 1 wherever a member passes, however it is held.

        `axial_resistance` is the force that `axial` allows that member. A proof relies on these.
        """
        return [(1 / axial_resistance, 0)]

    def beyond_scope(self, s: SectionT) -> list[BeyondScope]:
        return []


class Code(Rules[SectionT, BarT, MemberT]):
    """A design code: its method of analysis, and its rules for I-shapes and tubes."""

    title: str
    length: ClassVar[str]  # the units in which it is worked
    force: ClassVar[str]
    checks_cross_sections: ClassVar[bool] = False
    glossary: ClassVar[Mapping[str, str]]
    method: Method
    bow_slope: ClassVar[float]  # the typical slope of an imperfection in a long buckling mode
    usual_load_height: ClassVar[str]
    brace_margin: ClassVar[float] = 1  # on the stiffness that a restraint must have
    load_factor = 1.0  # the analysis is at this many times the loads, and its forces are divided

    def __init__(self, limit: CodeLimit, annex: Annex = RECOMMENDED) -> None:
        self.limit = limit
        self.annex = annex
        self.loads_on_top = (limit.load_height or self.usual_load_height) == "top"

    @abstractmethod
    def tilts(self, model: Model, loads: Loads) -> Floats:
        """Return each case's sideways force at a node, per downward force."""

    @abstractmethod
    def moment_factors(self, bending: Bending) -> dict[str, Floats]:
        """The factors that the member's record asks for, each of shape (items, cases, designs)."""

    @abstractmethod
    def buckling_resistances(self, s: Any, slenderness: Any) -> tuple[Any, Any]:
        """Return the shares of the plastic N and M that a member resists out of its plane.

        They are at the level of `load_factor` times the loads. The section may be an angle.
        """

    @abstractmethod
    def method_notes(self, model: Model, tilts: Floats) -> list[str]:
        """How the code is applied, given the tilts of its cases."""
