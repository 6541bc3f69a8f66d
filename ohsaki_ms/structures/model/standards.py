"""The load combinations of EN 1990 and ASCE 7. Any variable load may also be absent."""

from collections.abc import Mapping
from dataclasses import dataclass

from ohsaki_ms.structures.config.loads import LoadKind
from ohsaki_ms.structures.model.written_sums import Factors, added, times

Actions = Mapping[LoadKind, list[Factors]]  # for each kind of load, the ways in which it can act

_EN1990 = {"dead": 1.35, "dead_favourable": 1.0, "variable": 1.5}
_EN1990 |= {"psi0_live": 0.7, "psi0_roof": 0.7, "psi0_snow": 0.5, "psi0_wind": 0.6}
_LRFD = {"dead_alone": 1.4, "dead": 1.2, "dead_favourable": 0.9, "live": 1.6, "live_companion": 1.0}
_LRFD |= {"roof": 1.6, "roof_companion": 0.5, "snow": 1.6, "snow_companion": 0.5}
_LRFD |= {"wind": 1.0, "wind_companion": 0.5}
_ASD = {"dead_favourable": 0.6, "snow": 1.0, "wind": 0.6, "companion": 0.75}
_SERVICE = {"service_snow": 1.0, "service_wind": 0.6}
# ASCE 7-22 gives snow loads at strength level, and so has smaller factors on them.
FACTORS = {
    "EN 1990": _EN1990,
    "ASCE 7-16, LRFD": _LRFD | _SERVICE,
    "ASCE 7-22, LRFD": _LRFD | _SERVICE | {"snow": 1.0, "snow_companion": 0.3, "service_snow": 0.7},
    "ASCE 7-16, ASD": _ASD | _SERVICE,
    "ASCE 7-22, ASD": _ASD | _SERVICE | {"snow": 0.7, "service_snow": 0.7},
}


@dataclass(frozen=True)
class Generated:
    strength: list[Factors]
    service: list[Factors]


def title_of(standard: str, code: str | None) -> str:
    if standard == "en1990":
        return "EN 1990"
    return f"ASCE {standard.removeprefix('asce')}, {'ASD' if code == 'aisc360-asd' else 'LRFD'}"


def _or_absent(sums: list[Factors]) -> list[Factors]:
    return [{}, *sums]


def en1990(actions: Actions, factors: Mapping[str, float], psi0: Mapping[str, float]) -> Generated:
    """Equation 6.10, and the characteristic combinations. `psi0` has some cases' own factors."""

    def accompanying(kind: LoadKind) -> list[Factors]:
        usual = factors[f"psi0_{kind}"]
        return _or_absent(
            [{n: f * psi0.get(n, usual) for n, f in way.items()} for way in actions[kind]]
        )

    variable: list[Factors] = [{}]
    # Imposed load on a roof does not act with snow or wind.
    together: list[list[LoadKind]] = [["live", "snow", "wind"], ["live", "roof"]]
    for kinds in together:
        for leading in kinds:
            others = (accompanying(kind) for kind in kinds if kind != leading)
            variable += added(actions[leading], *others)
    dead = actions["dead"] or [{}]
    either = times(factors["dead"], dead) + times(factors["dead_favourable"], dead)
    return Generated(added(either, times(factors["variable"], variable)), added(dead, variable))


def asce7(actions: Actions, factors: Mapping[str, float]) -> Generated:
    """Sections 2.3.1 or 2.4.1, without earthquake, rain and flood."""
    dead = actions["dead"] or [{}]
    live = actions["live"]
    roof = actions["roof"]

    def by(name: str, kind: LoadKind) -> list[Factors]:
        return times(factors[name], dead if kind == "dead" else actions[kind])

    wind = by("wind", "wind")
    if "companion" in factors:  # allowable stress design
        above = roof + by("snow", "snow")
        parts = (_or_absent(times(factors["companion"], each)) for each in (live, above, wind))
        strength = added(dead, live + above + wind) + added(dead, *parts)
    else:
        factored = by("dead", "dead")
        some_live = by("live_companion", "live")
        some_above = _or_absent(by("roof_companion", "roof") + by("snow_companion", "snow"))
        above = by("roof", "roof") + by("snow", "snow")
        strength = by("dead_alone", "dead") + added(factored, by("live", "live"), some_above)
        strength += added(factored, above, _or_absent(some_live + by("wind_companion", "wind")))
        strength += added(factored, wind, _or_absent(some_live), some_above)
    strength += added(by("dead_favourable", "dead"), wind)
    service = added(dead, _or_absent(live + roof + by("service_snow", "snow")))
    service += added(dead, _or_absent(times(0.5, live)), by("service_wind", "wind"))
    return Generated(strength, service)
