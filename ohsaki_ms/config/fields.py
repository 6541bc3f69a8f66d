"""The building blocks of the config schema."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from ohsaki_ms.config.document import canonical_key
from ohsaki_ms.config.formulas import PureNumber, worked_out
from ohsaki_ms.config.text import parse_number, refuse_comma
from ohsaki_ms.errors import InputError, under, unknown

MAX_VALUES = 1_000_000

T = TypeVar("T")


class Block(BaseModel):
    """A mapping with fixed keys, in any case and in either spelling."""

    model_config = ConfigDict(
        extra="forbid",
        coerce_numbers_to_str=True,
        defer_build=True,
        serialize_by_alias=True,
    )

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Turn a short form into the mapping that it stands for."""
        return data

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: Any) -> Any:
        data = cls.expand(data)
        if not isinstance(data, Mapping):
            return data
        names = [field.alias or name for name, field in cls.model_fields.items()]
        known = {canonical_key(name): name for name in names}
        tidied: dict[str, Any] = {}
        for key, value in data.items():
            name = known.get(canonical_key(str(key)))
            if name is None and value is None and str(key)[:1].isdecimal():
                raise InputError("a comma splits a number here; write decimals with a point")
            if name is None:
                raise unknown("key", str(key), names, str(key))
            if name in tidied:
                raise InputError(f"the key {name!r} is given twice; keep one", str(key))
            tidied[name] = value
        return {name: value for name, value in tidied.items() if value is not None}

    @classmethod
    def parse(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _first_fault(error) from None

    def given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def require_one_of(self, *names: str) -> None:
        if len(self.given(*names)) != 1:
            raise InputError(f"give exactly one of {', '.join(names)}")


def _first_fault(error: ValidationError) -> InputError:
    fault = error.errors()[0]
    # Tags in angle brackets name the branch of a union, and are no keys.
    key = [part for part in fault["loc"] if not re.fullmatch(r"<\w+>|\[key\]", str(part))]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return InputError(str(cause), *key, *cause.key)
    if fault["type"] == "missing":
        return InputError("this key is required", *key)
    if fault["type"] in ("model_type", "dict_type"):
        message = "must be a mapping of keys to values"
    else:
        message = re.sub(r"^(Input|Value|List|Dictionary|String) should", "must", fault["msg"])
    if not isinstance(fault["input"], dict | list):
        message += f", not {fault['input']!r:.60}"
    return InputError(message.replace(" after validation", ""), *key)


def to_number(value: Any) -> Any:
    value = worked_out(value)
    if isinstance(value, str):
        refuse_comma(value)
        number = parse_number(value)
        if number is None:
            raise InputError(f"must be a number, not {value!r:.60}")
        return number
    if isinstance(value, PureNumber):
        return float(value)
    return value.item() if isinstance(value, np.generic) else value


def _to_whole(value: Any) -> Any:
    digits = isinstance(value, str) and value.isdecimal() and len(value) < 100
    return int(value) if digits else to_number(value)


def _to_list(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]


def lowered(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else value


def accepting(convert: Callable[[Any], Any], written_as: Any) -> BeforeValidator:
    """Convert a value before validation, and tell the JSON Schema how it may be written."""
    return BeforeValidator(convert, json_schema_input_type=written_as)


def also_written_as(forms: Any) -> BeforeValidator:
    return accepting(lambda value: value, forms)


def one_or_many(item: Any) -> BeforeValidator:
    return accepting(_to_list, item | list[item])


def list_or_single(block: type[Block], bare: Any) -> BeforeValidator:
    """One block or a list of them. Each keeps its form, so a stored config still matches."""

    def parse(value: Any) -> Any:
        if not isinstance(value, list):
            return block.parse(value)
        parsed = []
        for position, item in enumerate(value):
            with under(position):
                parsed.append(block.parse(item))
        return parsed

    listed: Any = list.__class_getitem__(block | bare)
    return accepting(parse, block | bare | listed)


Number = Annotated[float, Field(allow_inf_nan=False), accepting(to_number, float | str)]
Positive = Annotated[Number, Field(gt=0)]
Whole = Annotated[int, accepting(_to_whole, int | str)]
Count = Annotated[Whole, Field(ge=1)]
Name = Annotated[str, Field(min_length=1), also_written_as(str | float)]
Names = Annotated[list[Name], Field(min_length=1), one_or_many(Name)]
Word = Annotated[T, BeforeValidator(lowered)]


def evenly_spaced(
    lower: float, upper: float, intervals: int | None, step: float | None
) -> list[float]:
    """The values of a range (Eq. 19)."""
    if lower > upper:
        raise InputError(f"must be at most upper ({upper:g}), not {lower:g}", "lower")
    if lower == upper:
        return [lower]
    if (intervals is None) == (step is None):
        raise InputError("a range needs either intervals or step")
    exact = intervals or (upper - lower) / (step or 1)
    if exact > MAX_VALUES:
        raise InputError(f"the range has {exact:.3g} intervals, and the limit is {MAX_VALUES:,}")
    if not math.isclose(exact, round(exact), rel_tol=1e-9):
        raise InputError(f"must divide upper - lower = {upper - lower:g} evenly", "step")
    count = round(exact)
    # Fifteen digits give 0.3 and not 0.30000000000000004. Stored runs depend on these values.
    return [float(f"{lower + j * (upper - lower) / count:.15g}") for j in range(count + 1)]


def split_reference(reference: str) -> tuple[str, str]:
    where, _, name = reference.rpartition(":")
    if not where or not name.isidentifier():
        raise InputError(f"{reference!r} must have the form file.py:name or package.module:name")
    return where, name
