"""What a design code supplies, and what it is given."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import ClassVar

import numpy as np

from ohsaki_ms.arrays import Floats
from ohsaki_ms.config.limits import CodeLimit
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.second_order import Method
from ohsaki_ms.structures.analysis.segments import Stations
from ohsaki_ms.structures.checks.working import Value
from ohsaki_ms.structures.model.structure import Model

# A section, or what acts on it, under the code's own symbols. A section also has its `kind`.
Symbols = SimpleNamespace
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
    def unbowed(self) -> Floats:
        """Without what the axial force adds between nodes."""
        return self.stations.values(self.forces.unbowed_moment)

    @cached_property
    def relative(self) -> Floats:
        """Sizes over the peak. A greater moment, which the other flange takes, counts as 1."""
        moment = self.stations.values(self.forces.moment)
        relative: Floats = np.minimum(np.abs(moment) / (self.peak + 1e-30), 1)
        return relative


@dataclass(frozen=True)
class Bending:
    """What the factors for the shape of the moment diagram are taken from."""

    unbraced: Diagram  # between the restraints of a flange
    in_plane: Diagram  # between those against strong-axis buckling
    cantilever: Floats  # 1 or 0, by item
    sways: Floats  # 1 where the buckling length is that of a sway mode
    upward: Floats  # 1 or -1 as sagging bends the member down or up; 0 for a column
    other_flange_free: Floats


class Code(ABC):
    title: str
    length: ClassVar[str]  # the units in which it is worked
    force: ClassVar[str]
    # For each symbol of a section, its column in the stock.
    section_symbols: ClassVar[dict[str, str]]
    # For each quantity that acts on a member, its symbol.
    demand_symbols: ClassVar[dict[str, str]]
    method: Method
    load_factor = 1.0  # the analysis is at this many times the loads, and its forces are divided

    def __init__(self, limit: CodeLimit) -> None:
        self.limit = limit

    @abstractmethod
    def tilt(self, model: Model) -> float:
        """The sideways force at each node, per downward force."""

    @abstractmethod
    def moment_factors(self, bending: Bending) -> dict[str, tuple[Floats, str]]:
        """By symbol, pure numbers and their meanings."""

    @abstractmethod
    def axial(self, s: Symbols, d: Symbols) -> Ratios:
        """The checks of a bar."""

    @abstractmethod
    def member(self, s: Symbols, d: Symbols) -> Ratios:
        """Those of an unbraced length of a member that bends, the axial ones included."""

    def cross_section(self, s: Symbols, d: Symbols) -> Ratios:
        """Those of one place along it."""
        return {}

    @abstractmethod
    def beyond_scope(self, s: Symbols) -> list[tuple[str, str, Value]]:
        """Under which force a section cannot be checked, N or M; why; and which sections."""

    @abstractmethod
    def assumptions(self, model: Model) -> list[str]: ...
