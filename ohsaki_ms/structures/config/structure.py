"""The schema of a frame or truss."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, PlainValidator, Tag, model_validator

from ohsaki_ms.config.fields import (
    Block,
    Count,
    Name,
    Names,
    Number,
    Positive,
    Word,
    accepting,
    also_written_as,
    lowered,
    one_or_many,
)
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.config.limits import Limits, Position, Quantity, Selection, Vector
from ohsaki_ms.structures.config.loads import Combinations, LoadCase

Lengths = Annotated[list[Quantity], Field(min_length=1, max_length=200), one_or_many(Quantity)]
SupportWord = Word[Literal["fixed", "pinned", "roller", "x", "y", "z", "rz"]]
Support = Annotated[list[SupportWord], Field(min_length=1), one_or_many(SupportWord)]


class Units(Block):
    """The units of bare numbers, and of all output."""

    length: str = "m"
    force: str = "N"
    mass: str = "kg"


class MaterialConfig(Block):
    E: Quantity | None = None
    density: Quantity | None = None
    """Mass per volume; needed for weight and self-weight."""
    fy: Quantity | None = None
    fu: Quantity | None = None
    grade: Name | None = None
    """Such as S355 or A992. It gives whatever else is left out."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"grade": data} if isinstance(data, str) else data


MaterialOrGrade = Annotated[MaterialConfig, also_written_as(MaterialConfig | str)]


class Bounds(Block):
    min: Quantity | None = None
    max: Quantity | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Block) else {"max": data}


class AreaRange(Block):
    lower: Quantity
    upper: Quantity
    intervals: Count | None = None
    step: Quantity | None = None


def _one_or_more_files(value: Any) -> str | list[str] | None:
    files = value if isinstance(value, list) else [value]
    if value is not None and not (files and all(isinstance(file, str) for file in files)):
        raise InputError("must be the name of a file, or a list of them")
    return value  # type: ignore[no-any-return]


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
    catalogue: Annotated[
        Any, PlainValidator(_one_or_more_files, json_schema_input_type=str | list[str] | None)
    ] = None
    """A CSV or Excel file with the columns name, A, I and Z, or a list of such files."""
    shapes: Names | None = None
    """Standard shapes: IPE300, a family such as HEB or W14, or a range IPE200..IPE500."""
    depth: Annotated[Bounds, also_written_as(Bounds | Quantity)] | None = None
    width: Annotated[Bounds, also_written_as(Bounds | Quantity)] | None = None
    finish: Word[Literal["hot", "cold"]] | None = None
    """Of SHS, RHS and CHS: hot-finished, which is the default, or cold-formed."""
    gap: Quantity | None = None
    """Between the two angles of a 2L. By default none, which is on the safe side."""
    material: MaterialOrGrade | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("sections"), dict):
            return data["sections"] | {key: v for key, v in data.items() if key != "sections"}
        return data

    @property
    def catalogues(self) -> list[str]:
        return [self.catalogue] if isinstance(self.catalogue, str) else self.catalogue or []

    @property
    def has_list(self) -> bool:
        return bool(self.given("areas", "catalogue", "shapes"))

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.areas is not None or not self.given(
            "catalogue", "shapes", "depth", "width", "finish", "gap", "material"
        ):
            self.require_one_of("areas", "catalogue", "shapes")
        if self.given("sandwich", "inertia_factor"):
            self.require_one_of("areas", "catalogue", "shapes")
            self.require_one_of("sandwich", "inertia_factor", "catalogue", "shapes")
        return self


class Member(Block):
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    group: Name
    hinges: Word[Literal["start", "end", "both"]] | None = None
    name: Name | None = None
    """By default from-to."""
    through: Names | None = None
    """The nodes that it passes, in order. It is joined to them, and checked as one."""
    tension_only: bool | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if str(key).casefold().startswith(("haunch", "taper")):
                raise InputError(
                    "a member has one section all along; list its haunches under problem.haunches",
                    key,
                )
        return data

    @property
    def nodes(self) -> list[str]:
        return [self.start, *(self.through or []), self.end]


def _member_mapping(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    if len(value) not in (3, 4):
        raise InputError("a member is [from, to, group] or [from, to, group, hinges]")
    return dict(zip(("from", "to", "group", "hinges"), value, strict=False))


class Braces(Block):
    kind: Word[Literal["diagonal", "x", "chevron"]]
    group: Names
    """One group, or one for each braced storey."""
    bays: Annotated[list[Count], Field(min_length=1), one_or_many(Count)]
    """Counted from 1, from the left."""
    storeys: Names | None = None
    """By default all."""
    tension_only: bool | None = None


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
    pinned_beams: Names | None = None
    """all, or the floors whose beams are hinged at both ends."""
    braces: Annotated[list[Braces], one_or_many(Braces)] | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, dict) and lowered(data.get("pinned_beams")) in ("true", True):
            return data | {"pinned_beams": "all"}
        if isinstance(data, dict) and lowered(data.get("pinned_beams")) in ("false", False):
            return data | {"pinned_beams": None}
        return data


class RestraintPlaces(Block):
    """Where a member is held, or the length that follows from that."""

    held: Word[Literal["ends", "nodes", "continuous"]] | None = None
    spacing: Quantity | None = None
    at: Annotated[list[Position], Field(max_length=200), one_or_many(Position)] | None = None
    """Fractions of the length, or lengths with their unit, from the member's start."""
    length: Quantity | None = None
    factor: Positive | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"held": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.require_one_of(*type(self).model_fields)
        return self


Places = Annotated[
    RestraintPlaces, also_written_as(RestraintPlaces | Literal["ends", "nodes", "continuous"])
]


class RestraintConfig(Selection):
    strong: Places | None = None
    """Against buckling about the strong axis, in a frame's plane."""
    weak: Places | None = None
    """By default wherever both flanges are held."""
    flanges: Places | None = None
    """Both flanges, and so twist."""
    top: Places | None = None
    bottom: Places | None = None
    left: Places | None = None
    right: Places | None = None


class Haunches(Selection):
    """Cuttings from the members' own I-sections, welded under them."""

    at: Names
    """The nodes at which the haunches are deepest."""
    length: Quantity
    """Along the member, from the node to the place where the haunch runs out."""
    depth: Quantity | None = None
    """What a haunch adds at its node. By default, as much as a cutting from the section allows."""


class GroupOrder(Block):
    descending: Annotated[list[Name], Field(min_length=2)] | None = None
    """Groups, each with no less area than the next."""
    same_depth: Annotated[list[Name], Field(min_length=2)] | None = None
    """Groups that take one depth family, such as W14 or HE 300."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.require_one_of("descending", "same_depth")
        return self


Rate = Annotated[Number, Field(ge=0, le=1e100)]


class Rates(Block):
    per_mass: Rate | None = None
    """For one of the config's units of mass."""
    per_member: Rate | None = None
    """For each member as it is listed."""


class CostConfig(Rates):
    """What a design costs, in money, in embodied carbon or in anything else."""

    unit: Name | None = None
    fixed: Rate = 0
    shapes: dict[Name, Rates] | None = None
    """Other rates for a family such as SHS or W14, or for one section."""
    groups: dict[Name, Rates] | None = None
    """Other rates for a group. They come before those for shapes."""


class SpringByState(Block):
    """A stiffness for the limits on strength, and another for those on movement."""

    strength: Quantity
    serviceability: Quantity


Spring = Annotated[
    Annotated[SpringByState, Tag("<mapping>")] | Annotated[Quantity, Tag("<plain>")],
    Discriminator(lambda value: "<mapping>" if isinstance(value, dict | Block) else "<plain>"),
]


def _file_or_inline(value: Any) -> str:
    return "<file>" if isinstance(value, str) else "<inline>"


Members = list[Annotated[Member, accepting(_member_mapping, Member | list[Name])]]
TableFile = Annotated[str, Tag("<file>")]


class StructureConfig(Block):
    """A plane frame, or a plane or space truss, to be sized."""

    structure: Word[Literal["frame", "truss"]]
    minimize: Word[Literal["volume", "weight", "cost"]] | None = None
    """By default weight, if the material has a density."""
    cost: CostConfig | None = None
    units: Units = Field(default_factory=Units)
    material: MaterialOrGrade
    analysis: Word[Literal["first-order", "second-order"]] | None = None
    """By default second-order with a code or with leaning loads, and otherwise first-order."""
    annex: Annotated[Name, BeforeValidator(lambda name: str(name).upper())] | None = None
    """UK: the National Annexes for the checks, the grades and the generated combinations."""
    building: Building | None = None
    nodes: Annotated[
        Annotated[dict[Name, Vector], Tag("<inline>")] | TableFile, Discriminator(_file_or_inline)
    ] = Field(default={})
    """Coordinates by name, or a CSV or Excel file."""
    supports: dict[Name, Support] = Field(default={})
    springs: dict[Name, dict[Word[Literal["x", "y", "z", "rz"]], Spring]] | None = None
    """For each node, a stiffness for each direction. For rz, 20% is a share of the column's."""
    members: Annotated[
        Annotated[Members, Tag("<inline>")] | TableFile, Discriminator(_file_or_inline)
    ] = Field(default=[])
    """A list, or a CSV or Excel file."""
    restraints: Annotated[list[RestraintConfig], one_or_many(RestraintConfig)] | None = None
    haunches: Annotated[list[Haunches], one_or_many(Haunches)] | None = None
    held: Annotated[list[Name], one_or_many(Name)] | None = None
    """The nodes that something outside the frame holds out of its plane; or all, or []."""
    sections: Sections | None = None
    """For every group that has none of its own."""
    groups: dict[Name, Sections] = Field(default={})
    order: Annotated[list[GroupOrder], one_or_many(GroupOrder)] | None = None
    load_cases: Annotated[list[LoadCase], Field(min_length=1), one_or_many(LoadCase)]
    leaning_base: Quantity | None = None
    """Where the columns with leaning loads stand: a node at that level, or the level itself."""
    combinations: Combinations = Field(default={})
    """A standard, such as en1990; or by name, sums of load cases such as 1.35G + 1.5S."""
    serviceability: Names | None = None
    """The combinations for drift, sway, deflection and displacement. The rest are for strength."""
    limits: Limits
    accept: Names | None = None
    """Warnings about things that are meant, each as the warning spells it."""

    @property
    def section_lists(self) -> list[Sections]:
        return [*filter(None, [self.sections]), *self.groups.values()]

    @property
    def listed_combinations(self) -> dict[str, dict[str, float]]:
        """The factor on each load case, once standards and alternatives have been written out."""
        return {name: parts for name, parts in self.combinations.items() if isinstance(parts, dict)}

    @property
    def listed_nodes(self) -> dict[str, list[float | str]]:
        assert not isinstance(self.nodes, str), "tables are read first"
        return self.nodes

    @property
    def listed_members(self) -> list[Member]:
        assert not isinstance(self.members, str), "tables are read first"
        return self.members

    @property
    def second_order(self) -> bool:
        if self.analysis:
            return self.analysis == "second-order"
        return self.limits.code is not None or any(c.leaning is not None for c in self.load_cases)
