"""The typed records that a code's formulas read: a section, and what acts on it.

Each code declares its own, with the standard's symbols as the names of the fields. `quantity` ties
a field to the value that fills it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self

from ohsaki_ms.structures.sections.section import AngleShape, BeamShape, Shape


@dataclass(frozen=True)
class RecordField:
    source: str  # a column of the section table, a demand, or one of the code's moment factors
    symbol: str  # as a sheet prints it
    meaning: str


def quantity(source: str, symbol: str, meaning: str = "") -> Any:
    return field(metadata={"quantity": RecordField(source, symbol, meaning)})


def _declared(record: Any) -> dict[str, RecordField]:
    return {each.name: each.metadata["quantity"] for each in fields(record) if each.metadata}


_quantities: Callable[[Any], dict[str, RecordField]] = cache(_declared)


@dataclass(frozen=True)
class Record:
    @classmethod
    def quantities(cls) -> Iterator[RecordField]:
        return iter(_quantities(cls).values())

    @classmethod
    def filled(cls, value_of: Callable[[RecordField], Any], **others: Any) -> Self:
        return cls(**others, **{name: value_of(each) for name, each in _quantities(cls).items()})


@dataclass(frozen=True)
class SectionRecord(Record):
    shape: Shape


@dataclass(frozen=True)
class BeamRecord(SectionRecord):
    shape: BeamShape


@dataclass(frozen=True)
class AngleRecord(SectionRecord):
    shape: AngleShape
