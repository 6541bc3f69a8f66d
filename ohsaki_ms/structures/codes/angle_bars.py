"""What both codes need to know of an angle: what acts on it, and how its ends are connected."""

from dataclasses import dataclass

from ohsaki_ms.errors import InputError, under
from ohsaki_ms.structures.codes.base import BeyondScope
from ohsaki_ms.structures.codes.records import Record, quantity
from ohsaki_ms.structures.config.limits import AngleConnection, CodeLimit
from ohsaki_ms.structures.model.units import UnitSystem
from ohsaki_ms.structures.sections.section import AngleShape, Shape
from ohsaki_ms.structures.traced_formulas import Value, least, let, most, sqrt

UNSTATED_CONNECTION = AngleConnection(bolts=2)
UNSTATED_NET_AREA = 0.75  # at a bolted end
LEAST_HOLE_MM = 13  # for an M12, the smallest structural bolt
LONGEST_MM = 2000  # of a pitch or a weld


@dataclass(frozen=True)
class AngleBar(Record):
    compression: Value = quantity("compression", "N_Ed", "compression")
    tension: Value = quantity("tension", "N_t,Ed", "tension")
    end_tension: Value = quantity("end tension", "N_end,Ed", "tension at a connected end")
    in_plane: Value = quantity("strong", "L_in", "buckling length in the plane")
    lateral: Value = quantity("weak", "L_out", "buckling length out of the plane")
    minor: Value = quantity("minor", "L_v", "buckling length, minor axis")
    is_web: Value = quantity("web member", "")


@dataclass(frozen=True)
class Connection:
    """Lengths are in the code's unit, and 0 where they are not stated."""

    is_stated: bool
    bolts: int
    pitch: float
    hole: float
    weld: float
    net_area: float | None
    least_hole: float

    @property
    def length(self) -> float:
        return self.weld or (self.bolts - 1) * self.pitch

    def unfit(self, leg: Value, thickness: Value) -> list[BeyondScope]:
        """A bolt needs 1.2 holes to the toe (EN 1993-1-8, Table 3.3), and 0.8 for its washer."""
        hole = self.hole or (self.least_hole if self.is_stated and self.bolts else 0)
        return [BeyondScope("", "its leg is too narrow for the bolts", leg < thickness + 2 * hole)]

    def net(self, shape: AngleShape, area: Value, thickness: Value) -> Value:
        if not self.hole:
            share = self.net_area or (1 if self.weld else UNSTATED_NET_AREA)
            return let("A_net", share * area, "L2", "at the connection")
        net = most(area - angle_count(shape) * self.hole * thickness, area / 1000)
        if self.net_area:
            net = least(net, self.net_area * area)
        return let("A_net", net, "L2", "less one hole in each angle")


def angle_count(shape: AngleShape) -> int:
    return 1 if shape is Shape.ANGLE else 2


def read_connection(limit: CodeLimit, units: UnitSystem, length_unit: str) -> Connection:
    given = limit.angles or UNSTATED_CONNECTION
    lengths = dict.fromkeys(("pitch", "hole", "weld"), 0.0)
    with under("angles"):
        for key in given.given(*lengths):
            length = units.positive(getattr(given, key), "length", key)
            if not 5 <= length / units.factor("mm", "length") <= LONGEST_MM:
                raise InputError(
                    f"it is read as {length:g} {units.length}; give its unit, as in 70 mm", key
                )
            lengths[key] = length / units.factor(length_unit, "length")
    return Connection(
        is_stated=limit.angles is not None,
        bolts=given.bolts or 0,
        net_area=limit.net_area,
        least_hole=LEAST_HOLE_MM
        * units.factor("mm", "length")
        / units.factor(length_unit, "length"),
        **lengths,
    )


def coupled(flexural: Value, torsional: Value, beta: Value) -> Value:
    """The load or stress at which a strut with one axis of symmetry bends and twists together."""
    both = flexural + torsional
    return 2 * flexural * torsional / (both + sqrt(both**2 - 4 * beta * flexural * torsional))


def shear_centre(shape: AngleShape, centroid: Value, thickness: Value) -> Value:
    """Return its distance from the centroid. It lies where the middles of the legs meet."""
    along_a_leg = centroid - thickness / 2
    distance = 2**0.5 * along_a_leg if shape is Shape.ANGLE else along_a_leg
    return let("e_0", distance, "L", "to the shear centre")
