"""What a kind of analysis must be able to do."""

from abc import ABC, abstractmethod

from ohsaki_ms.arrays import Floats
from ohsaki_ms.structures.analysis.forces import Forces
from ohsaki_ms.structures.analysis.loading import LoadedStructure
from ohsaki_ms.structures.sections.table import SectionBatch


class Solver(LoadedStructure, ABC):
    """Displacements and loads have the shape (nodal dofs, cases, designs), in the model's units."""

    @abstractmethod
    def analyse(self, sizes: SectionBatch, *, roughly: bool = False) -> Forces:
        """The forces of a batch of designs; `roughly` allows an error of about 1%."""

    @abstractmethod
    def forces_at(self, sizes: SectionBatch, displacements: Floats, near: Forces) -> Forces:
        """The forces of designs that differ slightly from the one design of `near`."""

    @abstractmethod
    def displacements_under(self, loads: Floats, near: Forces) -> Floats:
        """Solve for the loads on the last axis, with the factors of the one design of `near`."""
