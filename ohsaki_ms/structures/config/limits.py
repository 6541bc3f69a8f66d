"""The schema of a structure's limits."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from ohsaki_ms.config.fields import (
    Block,
    Count,
    Name,
    Names,
    Number,
    Positive,
    Word,
    accepting,
    list_or_single,
    lowered,
    one_or_many,
)
from ohsaki_ms.config.formulas import PureNumber, worked_out
from ohsaki_ms.config.text import parse_number, refuse_comma
from ohsaki_ms.errors import InputError


def _to_quantity(value: Any) -> float | str:
    """A number, or text with a unit, which is converted once the model's units are known."""
    value = worked_out(value)
    if isinstance(value, PureNumber):
        return value
    if isinstance(value, str):
        refuse_comma(value)
        number = parse_number(value)
        return value if number is None or value.endswith("%") else number
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    raise InputError(f"must be a number, with or without a unit, not {value!r:.60}")


def _to_position(value: Any) -> float | str:
    position = _to_quantity(value)
    fraction = parse_number(position) if isinstance(position, str) else float(position)
    return position if fraction is None else fraction


Quantity = Annotated[
    float | str,
    PlainValidator(_to_quantity, json_schema_input_type=float | str),
    PlainSerializer(lambda value: value if isinstance(value, str) else float(value)),
]
# Along a member: a fraction of its length, or a length with its unit.
Position = Annotated[float | str, PlainValidator(_to_position, json_schema_input_type=float | str)]

Vector = Annotated[list[Quantity], Field(min_length=2, max_length=3)]
Direction = Word[Literal["x", "y", "z"]]


class Selection(Block):
    members: Names | None = None
    """Names of members, or beams, columns, braces or all."""
    groups: Names | None = None
    floors: Names | None = None
    """In a building, only these floors and the storeys below them: 1, 2..5, roof."""


class Limit(Block):
    cases: Names | None = None
    """Load cases or combinations. By default all combinations, or if there are none all cases."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Block) else {"max": data}


class StressLimit(Limit, Selection):
    max: Quantity | None = None
    tension: Quantity | None = None
    compression: Quantity | None = None

    @model_validator(mode="after")
    def _both_signs(self) -> Self:
        if self.max is None and len(self.given("tension", "compression")) < 2:
            raise InputError("give max, or both tension and compression")
        return self


def _without_letter(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return re.sub(r"(?i)^(l|h|span|height)\s*/", "1/", value)


Ratio = Annotated[Positive, Field(lt=1), accepting(_without_letter, float | str)]


class RatioLimit(Limit, Selection):
    max: Ratio
    """A ratio to the member's height or length, such as 0.004, 1/250 or L/250."""


class SwayLimit(Limit):
    max: Ratio
    """A ratio to the height of the whole structure, such as H/500."""
    nodes: Names | None = None


class DisplacementLimit(Limit):
    max: Quantity
    nodes: Names | None = None
    directions: Annotated[list[Direction], Field(min_length=1), one_or_many(Direction)] | None = (
        None
    )


class BucklingLimit(Limit, Selection):
    safety: Positive = 1
    """The Euler load must be this many times the compression."""
    length_factor: Positive = 1
    axis: Word[Literal["weak", "strong"]] = "weak"

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {} if lowered(data) in ("true", "yes", "on", True) else data


EUROCODE_KEYS = ("gamma_m0", "gamma_m1", "gamma_m2", "eta", "ltb", "imperfection", "columns")
PartialFactor = Annotated[Number, Field(ge=1, le=3)]


class AngleConnection(Block):
    """How each end of an angle is connected by one leg: with a row of bolts, or with welds."""

    bolts: Count | None = None
    pitch: Quantity | None = None
    """From one bolt to the next."""
    hole: Quantity | None = None
    """The diameter of a bolt's hole."""
    weld: Quantity | None = None
    """The length of the welds along the heel and the toe."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one_of("bolts", "weld")
        if self.bolts == 1:
            raise InputError("an angle on one bolt bends, which msls cannot check; use 2", "bolts")
        if self.weld is not None and (bolt_keys := self.given("pitch", "hole")):
            raise InputError("is for bolts, and not for a weld", bolt_keys[0])
        return self


class CodeLimit(Limit):
    name: Word[Literal["aisc360-lrfd", "aisc360-asd", "ec3"]]
    net_area: Annotated[Positive, Field(le=1)] | None = None
    """The effective net area over the gross area, for rupture in tension."""
    angles: AngleConnection | None = None
    """By default, the connection that gives the least resistance with two bolts or more."""
    gamma_m0: PartialFactor | None = None
    gamma_m1: PartialFactor | None = None
    gamma_m2: PartialFactor | None = None
    eta: Annotated[Number, Field(ge=1, le=1.2)] | None = None
    ltb: Word[Literal["rolled", "general"]] | None = None
    """Clause 6.3.2.3 with its factor f, or 6.3.2.2."""
    load_height: Word[Literal["top", "centre", "center"]] | None = None
    """Where transverse loads act: by default top under ec3, and centre under AISC 360."""
    imperfection: Ratio | None = None
    """The basic sway imperfection, 1/200."""
    columns: Count | None = None
    """The columns in a row that share the load, m in clause 5.3.2."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _own_settings(self) -> Self:
        if self.name != "ec3" and (keys := self.given(*EUROCODE_KEYS)):
            raise InputError(f"is a setting of ec3, not of {self.name}", keys[0])
        return self


def _unless_off(value: Any) -> Any:
    return None if lowered(value) in ("false", "no", "off", False) else value


StressLimits = Annotated[StressLimit | list[StressLimit], list_or_single(StressLimit, Quantity)]
RatioLimits = Annotated[RatioLimit | list[RatioLimit], list_or_single(RatioLimit, Ratio)]
SwayLimits = Annotated[SwayLimit | list[SwayLimit], list_or_single(SwayLimit, Ratio)]
DisplacementLimits = Annotated[
    DisplacementLimit | list[DisplacementLimit], list_or_single(DisplacementLimit, Quantity)
]
BucklingLimits = Annotated[BucklingLimit | list[BucklingLimit], list_or_single(BucklingLimit, bool)]


@dataclass(frozen=True)
class ListedLimit:
    kind: str
    key: tuple[str | int, ...]  # below `limits`
    limit: Any  # the block of that kind


class Limits(Block):
    """Each kind but the code takes one limit, or a list of them."""

    stress: StressLimits | None = None
    drift: RatioLimits | None = None
    displacement: DisplacementLimits | None = None
    deflection: RatioLimits | None = None
    buckling: BucklingLimits | None = None
    sway: SwayLimits | None = None
    code: Annotated[CodeLimit, accepting(lambda value: value, CodeLimit | Name)] | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {k: _unless_off(v) if lowered(k) == "buckling" else v for k, v in data.items()}

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.listed():
            raise InputError(f"give at least one of {', '.join(type(self).model_fields)}")
        return self

    def listed(self) -> list[ListedLimit]:
        limits = []
        for kind in self.given(*type(self).model_fields):
            given = getattr(self, kind)
            if isinstance(given, list):
                limits += [ListedLimit(kind, (kind, i), limit) for i, limit in enumerate(given)]
            else:
                limits.append(ListedLimit(kind, (kind,), given))
        return limits
