"""The properties of I-shapes and tubes, from their dimensions."""

from math import pi

from ohsaki_ms.structures.sections.section import Section, Shape

Moments = tuple[float, float, float]  # A, I and the plastic modulus


def _corners(radius: float, edge: float) -> Moments:
    """Return the moments of four fillets whose straight sides lie at `edge` from the axis."""
    area = (4 - pi) * radius**2
    first = (10 / 3 - pi) * radius**3  # about the straight sides
    second = (4 - 5 * pi / 4) * radius**4
    return area, area * edge**2 - 2 * edge * first + second, area * edge - first


def _rectangle(h: float, b: float, radius: float = 0) -> Moments:
    area, inertia, plastic = _corners(radius, h / 2)
    return b * h - area, b * h**3 / 12 - inertia, b * h**2 / 4 - plastic


def _between(outer: Moments, inner: Moments) -> Moments:
    return outer[0] - inner[0], outer[1] - inner[1], outer[2] - inner[2]


def _bulb(tw: float, tf: float, r: float) -> float:
    """The circle that fits where the web meets a flange adds much to the torsion constant."""
    return ((r + tw / 2) ** 2 + (r + tf) ** 2 - r**2) / (2 * r + tf)


def rolled_torsion(h: float, b: float, tw: float, tf: float, r: float) -> float:
    """Use El Darwish and Johnston's formula, as the British tables do."""
    web = tw / tf
    root = r / tf
    alpha = -0.042 + 0.2204 * web + 0.1355 * root - 0.0865 * web * root - 0.0725 * web**2
    plates = (2 * b * tf**3 + (h - 2 * tf) * tw**3) / 3
    return plates + 2 * alpha * _bulb(tw, tf, r) ** 4 - 0.42 * tf**4


def rolled_i(name: str, h: float, b: float, tw: float, tf: float, r: float) -> Section:
    area, inertia, plastic = _between(_rectangle(h, b), _rectangle(h - 2 * tf, b - tw, r))
    weak = (2 * tf * b**3 + (h - 2 * tf) * tw**3) / 12 + _corners(r, -tw / 2)[1]
    torsion = (2 * (b - 0.63 * tf) * tf**3 + (h - 2 * tf) * tw**3) / 3
    torsion += 2 * tw / tf * (0.145 + 0.1 * r / tf) * _bulb(tw, tf, r) ** 4
    warping = tf * b**3 * (h - tf) ** 2 / 24
    return Section(
        name, area, inertia, 2 * inertia / h, weak, Shape.ROLLED_I, h, b, tw, tf, r, plastic,
        torsion, warping, h,
    )  # fmt: skip


def rectangular_tube(
    name: str, h: float, b: float, t: float, outer: float, inner: float
) -> Section:
    """`outer` and `inner` are the corners' radii."""
    (area, inertia, plastic), (_, weak, _) = (
        _between(_rectangle(one, other, outer), _rectangle(one - 2 * t, other - 2 * t, inner))
        for one, other in ((h, b), (b, h))
    )
    radius = (outer + inner) / 2
    perimeter = 2 * (b + h - 2 * t) - 2 * radius * (4 - pi)
    enclosed = (b - t) * (h - t) - radius**2 * (4 - pi)
    torsion = t**3 * perimeter / 3 + 4 * enclosed**2 * t / perimeter
    return Section(
        name, area, inertia, 2 * inertia / h, weak, Shape.BOX, h, b, t, t, 0, plastic, torsion, 0, h
    )


def round_tube(name: str, d: float, t: float) -> Section:
    bore = d - 2 * t
    area = pi * t * (d - t)
    inertia = pi * (d**4 - bore**4) / 64
    plastic = (d**3 - bore**3) / 6
    return Section(
        name, area, inertia, 2 * inertia / d, inertia, Shape.ROUND_TUBE, d, d, t, t, 0, plastic,
        2 * inertia, 0, d,
    )  # fmt: skip
