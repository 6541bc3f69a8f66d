"""The schema of a structure's loads."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ohsaki_ms.config.fields import Block, Name, Number, Word, accepting, one_or_many
from ohsaki_ms.config.text import refuse_comma
from ohsaki_ms.errors import InputError
from ohsaki_ms.structures.config.limits import Position, Quantity, Selection, Vector

Fraction = Annotated[Number, Field(ge=0, le=1)]


class MemberLoad(Selection):
    uniform: Vector | None = None
    """Force per length of the member."""
    point: Vector | None = None
    at: Position = 0.5
    """Where the point load acts: a fraction of the length, or a length with its unit."""
    axes: Word[Literal["global", "local"]] = "global"
    linear: Annotated[list[Vector], Field(min_length=2, max_length=2)] | None = None
    """Force per length, or per area with a width, where the load begins and where it ends."""
    pressure: Vector | None = None
    """Force per area, on the tributary width."""
    normal: Quantity | None = None
    """At right angles to the member, positive onto its top or outer face and negative for suction.

    A force per area if there is a width, and otherwise a force per length.
    """
    face: Word[Literal["top", "bottom", "left", "right"]] | None = None
    """The face onto which a positive normal load presses, where the model does not show it."""
    width: Quantity | None = None
    between: Annotated[list[Position], Field(min_length=2, max_length=2)] | None = None
    """The loaded part, as two fractions of the length, or two lengths with their unit."""
    projected: bool | None = None
    """Per length of the member's projection across the load, as for snow."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_one_of("uniform", "point", "linear", "pressure", "normal")
        if not self.given("members", "groups", "floors"):
            raise InputError("say which members, groups or floors carry the load")
        if not self.given("normal", "linear") and (self.pressure is None) != (self.width is None):
            raise InputError("pressure and width go together")
        if self.point and (self.between or self.projected):
            raise InputError("a point load takes at, and neither between nor projected")
        if self.normal is not None and (self.projected or self.axes == "local"):
            raise InputError("a normal load has its own direction; leave out axes and projected")
        if self.face and self.normal is None:
            raise InputError("is for a normal load", "face")
        if self.projected and self.axes == "local":
            raise InputError("a projected load is in global axes")
        for key, places in (("at", [self.at]), ("between", self.between or [])):
            if any(not isinstance(place, str) and not 0 <= place <= 1 for place in places):
                raise InputError("must be a fraction from 0 to 1, or a length with its unit", key)
        if self.point is None and self.at != 0.5:
            raise InputError("is for a point load; use between for a part of the length", "at")
        return self

    @property
    def directed(self) -> bool:
        """Whether it matters from which end the member is taken."""
        start, end = self.between or (0, 1)
        lopsided = isinstance(start, str) or isinstance(end, str) or abs(start + end - 1) > 1e-12
        return lopsided or self.at != 0.5 or self.axes == "local" or self.linear is not None


def _form(value: Any) -> str:
    return (
        "<list>"
        if isinstance(value, list)
        else "<mapping>"
        if isinstance(value, dict)
        else "<plain>"
    )


ByFloor = Annotated[
    Annotated[list[Quantity], Tag("<list>")]
    | Annotated[dict[Name, Quantity], Tag("<mapping>")]
    | Annotated[Quantity, Tag("<plain>")],
    Discriminator(_form),
]
LoadKind = Literal["dead", "live", "roof", "snow", "wind"]
STANDARDS = ("en1990", "asce7-16", "asce7-22")


class LoadCase(Block):
    name: Name | None = None
    """By default its number."""
    kind: Word[LoadKind] | None = None
    """What a standard's combinations take it for. roof is imposed load on a roof."""
    psi0: Fraction | None = None
    """With en1990: its own combination factor, such as 1 for storage."""
    reversible: bool | None = None
    """With a standard: the wind case also acts with all of its signs reversed."""
    pattern: bool | None = None
    """Whether it also acts on some spans alone. By default, live and roof cases do."""
    exclusive: Name | None = None
    """A label, such as crane. Of the cases that share it, only one acts at a time."""
    nodes: dict[Name, Vector] = Field(default={})
    """[Fx, Fy], with Fz in a space truss and an optional moment in a frame."""
    joints: Vector | None = None
    """The same load on every node that is not a support."""
    lateral: ByFloor | None = None
    """For a building, along x at the left of the floors: one force, one each, or by floor."""
    leaning: ByFloor | None = None
    """The downward load at each floor on other columns, which this frame must steady."""
    members: Annotated[list[MemberLoad], one_or_many(MemberLoad)] = Field(default=[])
    self_weight: bool = False
    settlements: dict[Name, Vector] | None = None
    """The movement of a support: [x, y], with z or an optional rotation in radians."""

    @property
    def is_patterned(self) -> bool:
        return self.kind in ("live", "roof") if self.pattern is None else self.pattern


def _sum_of_cases(value: Any) -> Any:
    """`1.35G + 1.5S` as a mapping."""
    if not isinstance(value, str):
        return value
    if standard_named(value) or re.search(r"[±(\[]|\+/-|(?i:\bor\b)", value):
        return value  # It stands for several, and is written out with the model.
    factors: dict[str, float] = {}
    text = value.replace("\N{MINUS SIGN}", "-")
    # A hyphen between two letters belongs to a name, as in wind-left.
    for term in re.split(r"(?=\+)|(?<=\s)(?=-)|(?=-[\s\d.])", text):
        refuse_comma(term.lstrip("+- "))
        match = re.fullmatch(
            r"([+-]?)\s*(?:(\d+\.?\d*|\.\d+)\s*[*\N{MULTIPLICATION SIGN}]?\s*)?([^\W\d][^()*]*)",
            term.strip(),
        )
        if match:
            name = match[3].strip()
            factors[name] = factors.get(name, 0) + float(match[1] + (match[2] or "1"))
        elif term.strip():
            raise InputError(
                f"cannot read {term.strip()!r}; write 1.35G + 1.5S, or {{G: 1.35, S: 1.5}}"
            )
    return factors


def standard_named(value: Any) -> str | None:
    """The standard that a text names, however it is spaced."""
    bare = re.sub(r"[\W_]", "", value.casefold()) if isinstance(value, str) else None
    return next((name for name in STANDARDS if name.replace("-", "") == bare), None)


def _with_standard(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if standard_named(value) is None:
        raise InputError(
            f"must be one of {', '.join(STANDARDS)}, or a sum for each name, not {value!r:.60}"
        )
    return {"standard": standard_named(value)}


Combination = Annotated[
    Annotated[dict[Name, Number], Field(min_length=1), Tag("<mapping>")]
    | Annotated[str, Tag("<plain>")],
    Discriminator(lambda value: "<plain>" if isinstance(value, str) else "<mapping>"),
    accepting(_sum_of_cases, dict[Name, Number] | str),
]
Combinations = Annotated[
    dict[Name, Combination], accepting(_with_standard, dict[Name, dict[Name, Number] | str] | str)
]
