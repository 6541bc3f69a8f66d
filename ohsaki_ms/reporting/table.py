"""A table, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class NumberCell:
    """A value with the text that people see. Files for programs keep the value."""

    value: float | None
    text: str


Cell = str | NumberCell


def number(value: float | None, spec: str = ".7g") -> NumberCell:
    return NumberCell(value, "-" if value is None else format(value, spec))


def telling_digits(values: Sequence[float], least: int = 7) -> int:
    """How many significant digits show which of the values differ."""

    if all(value % 1 == 0 and abs(value) < 1e15 for value in values):
        return 15

    def distinct(digits: int) -> int:
        return len({f"{value:.{digits}g}" for value in values})

    return next(digits for digits in range(least, 13) if distinct(digits) >= distinct(12))


@dataclass
class Table:
    """The first `labels` columns name a row, and are not repeated from the row above when shown.

    CSV and JSON hold the table itself, whose layout is fixed. People see `readable`, if it is set.
    """

    name: str
    title: str
    columns: Sequence[str]
    rows: list[list[Cell]] = field(default_factory=list)
    labels: int = 1
    notes: list[str] = field(default_factory=list)
    readable: "Table | None" = None
    unbroken: bool = False  # whether a terminal shows it in parts sooner than it folds a cell

    @property
    def for_people(self) -> "Table":
        return replace(self.readable, name=self.name) if self.readable else self

    def without(self, *names: str) -> "Table":
        kept = [i for i, name in enumerate(self.columns) if name not in names]
        rows = [[row[i] for i in kept] for row in self.rows]
        labels = sum(i < self.labels for i in kept)
        return replace(self, columns=[self.columns[i] for i in kept], rows=rows, labels=labels)

    @property
    def heading(self) -> str:
        return f"{self.name}. {self.title}" if self.name else self.title

    @property
    def numeric(self) -> list[bool]:
        """Whether each column is aligned to the right."""
        return [
            any(isinstance(r[i], NumberCell) for r in self.rows) for i in range(len(self.columns))
        ]

    def shown_rows(self) -> list[list[str]]:
        shown = []
        above = [""] * len(self.columns)
        for row in self.rows:
            texts = [cell.text if isinstance(cell, NumberCell) else cell for cell in row]
            repeated = sum(texts[: i + 1] == above[: i + 1] for i in range(self.labels))
            shown.append([""] * repeated + texts[repeated:])
            above = texts
        return shown

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)
