"""Everything that msls takes for granted about a structure, and that can change a verdict.

No such default or inference may exist outside this list. The warnings and refusals are worded
from it, and so are the calculation sheets and the table in the manual.
"""

from dataclasses import dataclass
from enum import Enum

from ohsaki_ms.errors import InputError
from ohsaki_ms.notices import Notice
from ohsaki_ms.structures.model.warnings import model_warning


class Treatment(Enum):
    DERIVED = "derived"  # The model says it beyond doubt.
    SAFE_SIDE = "safe side"
    TRIED = "tried"  # The design is checked the other way too, and warned about if it then fails.
    REFUSED = "refused"  # Where the model leaves it open, neither side is safe.


class Topic(Enum):
    """What a model must have for an assumption to bear on it."""

    ANY = "any structure"
    CANTILEVERS = "a cantilever whose tip may be assumed to be held"
    UNPLACED = "restraints that are given as a length"
    OPEN_HEIGHT = "a frame under Eurocode 3 with no load height"
    SEVERAL_LIVE = "generated combinations of several live cases"
    SEVERAL_WHOLE = "generated combinations of several wind or snow cases"
    UNUSED = "a load case in no strength combination"
    CODE = "a design code"
    EUROCODE = "Eurocode 3"
    HAUNCHES = "haunches"
    HAUNCHED_CODE = "haunches under Eurocode 3"
    ANGLES = "angles under a code"
    DOUBLE_ANGLES = "double angles"
    TRUSS_DEFLECTION = "a limit on a truss's deflection"
    NO_NET_AREA = "a design code with no net area"
    AISC = "AISC 360"
    BUCKLING = "a code, or a limit on buckling, in a plane structure"
    HINGES = "hinges in a frame under a code"
    TUBES = "European tubes under a code"
    NO_COMBINATIONS = "a code without combinations"
    UNNAMED_KINDS = "a code, and load cases without a kind"
    NO_SELF_WEIGHT = "no load case with self-weight"
    LIVE = "live load"
    WIND = "wind"
    NORMAL = "normal loads"
    MEMBER_SETS = "loads on the beams"
    LEANING = "leaning loads"
    ROOF_TRUSS = "a pressure on a truss"
    DEFLECTION = "a limit on deflection"
    DRIFT = "a limit on drift"
    MOVEMENT = "a frame with a limit on movement"
    EULER = "a limit on buckling in first order"


@dataclass(frozen=True)
class Assumption:
    sentence: str
    treatment: Treatment
    topic: Topic
    key: str = ""  # of the config, which states the fact
    kind: str = ""  # of its warning

    def warning(self, item: str, text: str) -> Notice:
        """`text` says what was found, and how to state the fact."""
        assert self.kind, "an assumption without a kind is never warned about"
        return model_warning(self.kind, item, text)

    def refusal(self, finding: str, example: str, *place: str | int) -> InputError:
        """`example` is a value for the key."""
        return InputError(f"{finding}; add a line such as {self.key}: {example}", *place)


PHYSICAL_MEMBERS = Assumption(
    "Members that meet in line are one piece of steel, and a node between them braces nothing.",
    Treatment.DERIVED,
    Topic.ANY,
)
HELD_NODES = Assumption(
    "Until the config lists the nodes that are held out of the plane, the members are checked as "
    "held at their ends, at floors, at kinks and at the panel points of a truss.",
    Treatment.TRIED,
    Topic.BUCKLING,
    key="held",
    kind="held",
)
HELD_TIPS = Assumption(
    "The same goes for the free end of a cantilever.",
    Treatment.TRIED,
    Topic.CANTILEVERS,
    key="held",
    kind="cantilever",
)
HINGES = Assumption(
    "A hinge passes no moment out of the plane either, and no joint prevents warping.",
    Treatment.SAFE_SIDE,
    Topic.HINGES,
)
UNPLACED_RESTRAINTS = Assumption(
    "Where only an unbraced length is given, the moment along it is taken as uniform.",
    Treatment.SAFE_SIDE,
    Topic.UNPLACED,
    key="restraints",
)
LOAD_ON_TOP = Assumption(
    "Under Eurocode 3, loads act on the top flange unless the config says otherwise.",
    Treatment.SAFE_SIDE,
    Topic.OPEN_HEIGHT,
    key="limits.code.load_height",
)
LOAD_AT_CENTROID = Assumption(
    "Under AISC 360, loads act at the centroid unless the config says otherwise.",
    Treatment.TRIED,
    Topic.AISC,
    key="limits.code.load_height",
    kind="load-height",
)
NET_AREA = Assumption(
    "A tie has no holes and no shear lag, unless its net area is given.",
    Treatment.TRIED,
    Topic.NO_NET_AREA,
    key="limits.code.net_area",
    kind="net-area",
)
SWAY_IMPERFECTION = Assumption(
    "The sway imperfection follows from the loaded height, and from the columns that carry at "
    "least half of the mean load.",
    Treatment.DERIVED,
    Topic.EUROCODE,
    key="limits.code.columns",
)
DIRECTION_OF_LEAN = Assumption(
    "The structure leans with its lateral load, or each way in turn if there is next to none.",
    Treatment.SAFE_SIDE,
    Topic.CODE,
)
TUBE_FINISH = Assumption(
    "SHS, RHS and CHS name hot-finished tubes, unless the config asks for cold-formed ones.",
    Treatment.DERIVED,
    Topic.TUBES,
    key="sections.finish",
)
HAUNCH_CUTTING = Assumption(
    "A haunch has its member's flange and web. Unless its depth is given, it is the deepest "
    "cutting from that section.",
    Treatment.DERIVED,
    Topic.HAUNCHES,
    key="haunches.depth",
)
HAUNCH_RESISTANCE = Assumption(
    "A haunched section stays elastic, and its middle flange is not counted against buckling.",
    Treatment.SAFE_SIDE,
    Topic.HAUNCHED_CODE,
)
HAUNCH_UNDERSIDE = Assumption(
    "Where only haunches meet a column, its moment stops growing at their underside.",
    Treatment.DERIVED,
    Topic.HAUNCHED_CODE,
)
ANGLE_CONNECTION = Assumption(
    "Unless their connection is given, angles are bolted by one leg with two bolts at the least "
    "pitch, and the chords do not shorten the buckling length of a web member.",
    Treatment.SAFE_SIDE,
    Topic.ANGLES,
    key="limits.code.angles",
)
ANGLE_GAP = Assumption(
    "Double angles stand back to back on either side of the plane, with no gap unless one is "
    "given.",
    Treatment.SAFE_SIDE,
    Topic.DOUBLE_ANGLES,
    key="sections.gap",
)
LIVE_PATTERNS = Assumption(
    "Live load and imposed roof load may act on any of their spans and panel points.",
    Treatment.SAFE_SIDE,
    Topic.LIVE,
    key="pattern",
)
CASES_APART = Assumption(
    "Each live case may act or be absent, unless it is exclusive, and dead load may be favourable.",
    Treatment.SAFE_SIDE,
    Topic.SEVERAL_LIVE,
    key="combinations",
)
WHOLE_CASES = Assumption(
    "Each wind case and each snow case is a whole load, so no two of one kind act together.",
    Treatment.DERIVED,
    Topic.SEVERAL_WHOLE,
    key="combinations",
)
NO_KIND = Assumption(
    "A load case without a kind is not patterned, even if it is named like a live load.",
    Treatment.TRIED,
    Topic.UNNAMED_KINDS,
    key="kind",
    kind="pattern",
)
FACTORED = Assumption(
    "Load cases that are checked without combinations are already factored.",
    Treatment.TRIED,
    Topic.NO_COMBINATIONS,
    key="combinations",
    kind="unfactored",
)
UNUSED_CASE = Assumption(
    "A load case that is in no strength combination does not matter for strength.",
    Treatment.TRIED,
    Topic.UNUSED,
    key="combinations",
    kind="unused",
)
SELF_WEIGHT = Assumption(
    "No load case has self-weight, so the loads that are given must allow for it.",
    Treatment.TRIED,
    Topic.NO_SELF_WEIGHT,
    key="self_weight",
    kind="self-weight",
)
WIND_SIDES = Assumption(
    "Wind from one side stands for both only if the frame is symmetric.",
    Treatment.TRIED,
    Topic.WIND,
    key="load_cases",
    kind="wind",
)
OUTER_FACE = Assumption(
    "A normal load acts on the top of a roof, and on the face of a wall that is outside the "
    "outline of the structure. A lone post is loaded on its left.",
    Treatment.DERIVED,
    Topic.NORMAL,
    key="face",
)
UNKNOWN_FACE = Assumption(
    "A wall that has no outer face, or two, takes a normal load only on a face that is named.",
    Treatment.REFUSED,
    Topic.NORMAL,
    key="face",
)
BEAMS = Assumption(
    "The beams are the members within 15° of level, and the columns those within 15° of upright.",
    Treatment.DERIVED,
    Topic.MEMBER_SETS,
    key="groups",
    kind="sloping",
)
LEANING_BASE = Assumption(
    "The leaning columns stand level with the supports. Over supports at several levels, the "
    "config must say which.",
    Treatment.REFUSED,
    Topic.LEANING,
    key="leaning_base",
)
LEANING_TIES = Assumption(
    "The leaning columns are pin-ended, and are tied to the frame at every floor.",
    Treatment.SAFE_SIDE,
    Topic.LEANING,
)
PURLINS_AT_NODES = Assumption(
    "A pressure reaches a truss at its nodes, and bends no bar.",
    Treatment.DERIVED,
    Topic.ROOF_TRUSS,
    key="structure",
)
DEFLECTION_SPANS = Assumption(
    "Deflection is measured between bearings, between junctions, and from a cantilever's root.",
    Treatment.SAFE_SIDE,
    Topic.DEFLECTION,
    key="limits.displacement",
    kind="unpropped",
)
TRUSS_SPANS = Assumption(
    "A truss's deflection is measured from the line between its supports. An overhang of more "
    "than a fifth of the span is a cantilever.",
    Treatment.DERIVED,
    Topic.TRUSS_DEFLECTION,
    key="limits.displacement",
)
STOREYS = Assumption(
    "A storey ends wherever a member meets its column, unless that member is a knee brace.",
    Treatment.DERIVED,
    Topic.DRIFT,
)
SHEAR_DEFORMATION = Assumption(
    "The limits on movement leave out shear deformation. The second check, where there is one, "
    "includes it.",
    Treatment.TRIED,
    Topic.MOVEMENT,
    kind="movement",
)
EULER_LENGTH = Assumption(
    "The limit on buckling takes each member's own length, as if the frame could not sway.",
    Treatment.TRIED,
    Topic.EULER,
    key="limits.buckling.length_factor",
    kind="sway",
)

ASSUMPTIONS = [value for value in list(globals().values()) if isinstance(value, Assumption)]
