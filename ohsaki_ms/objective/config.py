"""The schema of the `problem` block of a user's function."""

import math
import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from ohsaki_ms.config.document import Quoted
from ohsaki_ms.config.fields import (
    MAX_VALUES,
    Block,
    Count,
    Name,
    Word,
    accepting,
    also_written_as,
    evenly_spaced,
    to_number,
)
from ohsaki_ms.config.schema import MAX_VARIABLES, Seconds
from ohsaki_ms.config.text import parse_number, refuse_comma
from ohsaki_ms.errors import InputError


def _typed_number(value: Any) -> int | float:
    """An int if it is written as one."""
    number = to_number(value)
    if not isinstance(number, int | float) or not math.isfinite(number):
        raise InputError(f"must be a finite number, not {value!r:.60}")
    if isinstance(value, str) and re.fullmatch(r"[+-]?\d{16,99}", value) and int(value) != number:
        return int(value)  # A float would round it.
    whole = isinstance(value, str) and re.fullmatch(r"[+-]?\d{1,15}", value)
    return int(number) if whole else number


Scalar = Annotated[int | float, PlainValidator(_typed_number, json_schema_input_type=float | str)]


class VariableConfig(Block):
    """A list of values, or a range."""

    values: Annotated[list[Any], Field(min_length=1, max_length=MAX_VALUES)] | None = None
    lower: Scalar | None = None
    upper: Scalar | None = None
    intervals: Count | None = None
    step: Scalar | None = None
    scale: Word[Literal["linear", "log"]] | None = None
    ordered: bool | None = None
    """false if neighbours in the list are no more alike than any two values."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"values": data} if isinstance(data, list) else data

    @model_validator(mode="after")
    def _tidy_values(self) -> Self:
        if self.values is not None:
            if self.given("lower", "upper", "intervals", "step", "scale"):
                raise InputError("give values or a range, not both")
            self.values = _typed_values(self.values)
        if self.step is not None and self.step <= 0:
            raise InputError(f"must be greater than 0, not {self.step}", "step")
        self.computed()
        return self

    def computed(self) -> list[Any]:
        """The values, with the rounding errors on which stored runs depend."""
        if self.values is not None:
            return self.values
        if self.lower is None or self.upper is None:
            raise InputError("give values, or lower and upper with intervals or step")
        spaced = evenly_spaced(float(self.lower), float(self.upper), self.intervals, self.step)
        if self.scale != "log":
            if abs(self.upper - self.lower) < 1e-14 * abs(self.upper) * (len(spaced) - 1):
                raise InputError("the steps are too fine beside the bounds; list the values")
            return spaced
        if self.lower <= 0 or self.step:
            raise InputError("a log scale needs intervals, and a lower bound above 0", "scale")
        return [float(f"{v:.12g}") for v in np.geomspace(self.lower, self.upper, len(spaced))]

    def listed(self) -> list[Any]:
        """The values as a person would write them: 0 and not 1e-17, and ints between ints."""
        if self.values is not None:
            return self.values
        values = np.array(self.computed())
        if self.scale != "log" and (size := np.abs(values).max()) > 1e-200:
            rounded = values.round(10 - math.ceil(math.log10(size))) + 0.0
            values = np.where(np.abs(rounded - values) <= 1e-15 * size, rounded, values)
        bounds = self.lower, self.upper, self.step or 1
        whole = all(isinstance(bound, int) for bound in bounds) and not (values % 1).any()
        return list(map(int if whole else float, values))


def _typed_values(values: list[Any]) -> list[Any]:
    """Give each value its type. A number in quotes that stands among labels is a label too."""
    typed = list(map(_typed_value, values))
    labels = any(isinstance(value, str) for value in typed)
    pairs = zip(values, typed, strict=True)
    return [str(given) if labels and isinstance(given, Quoted) else value for given, value in pairs]


def _typed_value(value: Any) -> Any:
    """A number if it reads as one. `1/2` and `007` stay text: they are often labels."""
    if value is None or isinstance(value, dict | list):
        raise InputError("each value must be a number or a word", "values")
    if not isinstance(value, str):
        return value
    refuse_comma(value)
    if set(value) & set("/%") or re.fullmatch(r"0\d+", value) or parse_number(value) is None:
        return {"true": True, "false": False}.get(value.casefold(), str(value))
    return _typed_number(value)


def _truth(value: Any) -> Any:
    words = {"true": True, "yes": True, "false": None, "no": None}
    return words.get(str(value).casefold(), value)


class ObjectiveConfig(Block):
    """Your own function. Running the config runs the Python that it names."""

    objective: str
    """file.py:name, relative to the config, or package.module:name."""
    feasible: str | None = None
    constraints: Annotated[str | Literal[True] | None, accepting(_truth, str | bool | None)] = None
    """A function whose values are all at most 0 where a point is feasible; or true, if the
    objective returns (cost, constraints)."""
    named: bool | None = None
    """Call the functions with one keyword argument for each variable."""
    call_timeout: Seconds = None
    """The longest that one call may take."""
    vectorized: bool = False
    maximize: bool = False
    on_error: Word[Literal["raise", "skip"]] = "raise"
    variables: Annotated[
        dict[Name, Annotated[VariableConfig, also_written_as(VariableConfig | list[Any])]],
        Field(min_length=1, max_length=MAX_VARIABLES),
    ]
