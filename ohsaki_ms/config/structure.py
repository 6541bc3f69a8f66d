"""The schema of a frame or truss."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ohsaki_ms.config.fields import (
    Block,
    Count,
    Name,
    Names,
    Number,
    Positive,
    Quantity,
    Word,
    accepting,
    lowered,
    one_or_many,
)
from ohsaki_ms.errors import InputError

Vector = Annotated[list[Quantity], Field(min_length=2, max_length=3)]
Lengths = Annotated[list[Quantity], Field(min_length=1, max_length=200), one_or_many(Quantity)]
Direction = Word[Literal["x", "y", "z"]]
Hold = Word[Literal["fixed", "pinned", "roller", "x", "y", "z", "rz"]]
Support = Annotated[list[Hold], Field(min_length=1), one_or_many(Hold)]


class Units(Block):
    """The units of bare numbers, and of all output."""

    length: str = "m"
    force: str = "N"
    mass: str = "kg"


class Material(Block):
    E: Quantity
    density: Quantity | None = None
    """Mass per volume; needed for weight and self-weight."""


class AreaRange(Block):
    lower: Quantity
    upper: Quantity
    intervals: Count | None = None
    step: Quantity | None = None


class Sections(Block):
    """The sections that a group can take."""

    areas: (
        Annotated[
            Annotated[AreaRange, Tag("<range>")]
            | Annotated[list[Quantity], Field(min_length=1), one_or_many(Quantity), Tag("<list>")],
            Discriminator(lambda v: "<range>" if isinstance(v, dict | AreaRange) else "<list>"),
        ]
        | None
    ) = None
    sandwich: Quantity | None = None
    """With areas: the depth H, which gives I = (H/2)^2 A and Z = (H/2) A."""
    inertia_factor: Positive | None = None
    """With the areas of a truss: k in I = k A^2, for buckling."""
    catalogue: str | None = None
    """A CSV file with the columns name, A, I and Z."""
    shapes: Names | None = None
    """Standard shapes: IPE300, a family such as HEB or W14, or a range IPE200..IPE500."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return data["sections"] if isinstance(data, dict) and list(data) == ["sections"] else data

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.require_one_of("areas", "catalogue", "shapes")
        if self.given("sandwich", "inertia_factor"):
            self.require_one_of("sandwich", "inertia_factor", "catalogue", "shapes")
        return self


class Member(Block):
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    group: Name
    hinges: Word[Literal["start", "end", "both"]] | None = None
    name: Name | None = None
    """By default from-to."""


def _member_mapping(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    if len(value) not in (3, 4):
        raise InputError("a member is [from, to, group] or [from, to, group, hinges]")
    return dict(zip(("from", "to", "group", "hinges"), value, strict=False))


class Building(Block):
    """A regular frame. Its nodes are A0, B0, ... at the base, A1, B1, ... on the first floor."""

    spans: Lengths
    storeys: Lengths
    """Heights, from the bottom."""
    beams: Annotated[list[Names], one_or_many(Names)]
    """For each floor, one group or one for each span."""
    columns: Annotated[list[Names], one_or_many(Names)]
    """For each storey, one group or one for each column."""
    base: Word[Literal["fixed", "pinned"]] = "fixed"


class Selection(Block):
    members: Names | None = None
    """Names of members, or beams, columns or all."""
    groups: Names | None = None


class MemberLoad(Selection):
    uniform: Vector | None = None
    """Force per length of the member."""
    point: Vector | None = None
    at: Annotated[Number, Field(ge=0, le=1)] = 0.5
    """Where the point load acts, as a fraction of the length."""
    axes: Word[Literal["global", "local"]] = "global"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_one_of("uniform", "point")
        if not self.given("members", "groups"):
            raise InputError("say which members or groups carry the load")
        return self


class LoadCase(Block):
    name: Name | None = None
    """By default its number."""
    nodes: dict[Name, Vector] = Field(default={})
    """[Fx, Fy], with Fz in a space truss and an optional moment in a frame."""
    joints: Vector | None = None
    """The same load on every node that is not a support."""
    lateral: list[Quantity] | None = None
    """For a building: a force along x at the left end of each floor, from the first up."""
    members: Annotated[list[MemberLoad], one_or_many(MemberLoad)] = Field(default=[])
    self_weight: bool = False


class Limit(Block):
    cases: Names | None = None
    """Load cases or combinations. By default all combinations, or if there are none all cases."""


class StressLimit(Limit):
    max: Quantity | None = None
    tension: Quantity | None = None
    compression: Quantity | None = None

    @model_validator(mode="after")
    def _both_signs(self) -> Self:
        if self.max is None and len(self.given("tension", "compression")) < 2:
            raise InputError("give max, or both tension and compression")
        return self


class RatioLimit(Limit, Selection):
    max: Annotated[Positive, Field(lt=1)]
    """A ratio to the member's height or length, such as 0.004 or 1/250."""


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


def _max_alone(value: Any) -> Any:
    return value if value is None or isinstance(value, dict) else {"max": value}


def _switch(value: Any) -> Any:
    if lowered(value) in ("true", "yes", "on", True):
        return {}
    return None if lowered(value) in ("false", "no", "off", False) else value


class Limits(Block):
    stress: Annotated[StressLimit | None, accepting(_max_alone, StressLimit | Quantity)] = None
    drift: Annotated[RatioLimit | None, accepting(_max_alone, RatioLimit | Number)] = None
    displacement: Annotated[
        DisplacementLimit | None, accepting(_max_alone, DisplacementLimit | Quantity)
    ] = None
    deflection: Annotated[RatioLimit | None, accepting(_max_alone, RatioLimit | Number)] = None
    buckling: Annotated[BucklingLimit | None, accepting(_switch, BucklingLimit | bool)] = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.given(*type(self).model_fields):
            raise InputError(f"give at least one of {', '.join(type(self).model_fields)}")
        return self


class StructureConfig(Block):
    """A plane frame, or a plane or space truss, to be sized."""

    structure: Word[Literal["frame", "truss"]]
    minimize: Word[Literal["volume", "weight"]] | None = None
    """By default weight, if the material has a density."""
    units: Units = Field(default_factory=Units)
    material: Material
    building: Building | None = None
    nodes: dict[Name, Vector] = Field(default={})
    supports: dict[Name, Support] = Field(default={})
    members: list[Annotated[Member, accepting(_member_mapping, Member | list[Name])]] = Field(
        default=[]
    )
    sections: Sections | None = None
    """For every group that has none of its own."""
    groups: dict[Name, Sections] = Field(default={})
    load_cases: Annotated[list[LoadCase], Field(min_length=1), one_or_many(LoadCase)]
    combinations: dict[Name, Annotated[dict[Name, Number], Field(min_length=1)]] = Field(default={})
    """For each combination, a factor for each load case in it."""
    limits: Limits
