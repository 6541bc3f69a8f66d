import math
import time

import numpy as np
import pytest

from ohsaki_ms import InputError, analyze, run
from ohsaki_ms.config.amounts import Amount
from ohsaki_ms.config.formulas import Parameters
from tests.helpers import steel, write

GIVEN = {"span": "30 m", "pitch": "6 deg", "n": "4", "rise": "=span/2 * tan(pitch)", "w": "5 kN/m2"}


@pytest.mark.parametrize(
    ("formula", "base"),
    [
        ("=span/2", 15),
        ("=span / 2 m", 15),
        ("=span + 500 mm - 1 ft", 30.5 - 0.3048),
        ("=rise", 15 * math.tan(math.radians(6))),
        ("=w * span * 2 in", 5000 * 30 * 0.0508),
        ("=70 * span * span / m^2", 63_000),
        ("=3 m^2 + 100 cm2", 3.01),
        ("=-n^2 + 2**3", -8),
        ("=2^3^2", 512),
        ("=sqrt(span * 1200 mm)", 6),
        ("=max(span, 100 ft, 0)", 30.48),
        ("=ceil(span / 7 m) + floor(0.3 / 0.1)", 8),
        ("=atan2(3 m, 3000 mm) / deg", 45),
        ("=cos(pi) * 1e3", -1000),
        ("=span * 10%", 3),
        ("=1 kip + 500 lb", 1500 * 4.4482216152605),
    ],
)
def test_values(formula, base):
    value = Parameters(GIVEN).quantity(formula)
    assert Amount.parse(str(value)).in_base_units == pytest.approx(base)


def test_random_arithmetic_agrees_with_python():
    random = np.random.default_rng(0)

    def expression(depth):
        if not depth:
            return str(random.integers(1, 10))
        text = f"{expression(depth - 1)} {random.choice(list('+-*'))} {expression(depth - 1)}"
        return f"({text})/{random.integers(1, 5)}" if random.random() < 0.5 else text

    for text in (expression(3) for _ in range(100)):
        assert Parameters({}).quantity(f"={text}") == pytest.approx(eval(text))


def test_a_parameter_comes_before_a_unit_of_its_name():
    assert Parameters({"m": "3", "t": "2 m"}).quantity("=2 * m * t") == "12 m"


def beam(x="=span", **parameters):
    return f"""parameters:
  span: 6 m
  {"".join(f"{name}: {value}" for name, value in parameters.items())}
problem:
  structure: frame
  material: S355
  nodes:
    A: [0, 0]
    B:
      - {x}
      - 0
  supports: {{A: pinned, B: roller}}
  members: [[A, B, =beam]]
  sections: {{shapes: IPE}}
  load_cases: {{members: {{members: all, point: [0, -50 kN], at: =span/3}}}}
  limits: {{stress: =355 MPa / 1.5}}
"""


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("=spam/2", "did you mean 'span'"),
        ("=Span", "did you mean 'span'"),
        ("=span + 3 kN", "not the same kind of quantity"),
        ("=span * span", "not a unit of length"),
        ("=span / 2 m", "units of the formula cancel"),
        ("=span / (3 - 3)", "divides by zero"),
        ("=9^9^9", "past the limit"),
        ("=(9^99)^99", "too large"),
        ("=sqrt(-1)", "no real value"),
        ("=tan(6)", "a unit, deg or rad"),
        ("=__import__('os').getcwd()", "cannot be read"),
        ("=span.real", "may hold only"),
        ("=open(1)", "unknown function"),
        ("=max(1", "not closed"),
        ("=" + "(" * 240 + "1" + ")" * 240, "cannot be read"),
        ("10%", "not a percentage"),
    ],
)
def test_a_bad_formula_is_refused_at_once_with_its_line(formula, cause):
    began = time.monotonic()
    with pytest.raises(InputError, match=rf"line (9|10): problem.nodes.B.*{cause}"):
        analyze(write("a.yaml", beam(formula)), "1")
    assert time.monotonic() - began < 20


def test_a_cycle_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"line 3: parameters.a: .*a -> a"):
        analyze(write("a.yaml", beam(a="=2 * a")), "1")


def test_from_a_config_to_the_moment_and_text_stays_text(msls):
    check = analyze(write("a.yaml", beam()), "IPE300")
    assert check.member_forces[0]["M_max"] == pytest.approx(50e3 * 2 * 4 / 6)
    assert check.schedule[0]["group"] == "=beam"
    longer = msls("analyze", "a.yaml", "--design", "IPE300", "--set", "parameters.span=12 m")
    assert "133" in longer.output
    assert (
        "did you mean 'span'" in msls("run", "a.yaml", "--set", "parameters.spn=1", status=2).output
    )


def test_formulas_serve_the_keys_of_any_config():
    config = {"parameters": {"n": 3}, "problem": {"function": "ackley"}, "seeds": "=n - 1"}
    results = run(config | {"trials": {"min": "=10 * n", "max": "=10 * n"}})
    assert [result.trials for result in results] == [30, 30]


def test_positions_of_loads_may_be_lengths():
    def moment(load):
        config = steel(
            nodes={"A": [0, 0], "B": [8, 0]},
            supports={"A": "pinned", "B": "roller"},
            members=[["A", "B", "beam"]],
            sections={"shapes": "IPE300"},
            load_cases={"members": {"members": "all", **load}},
            limits={"stress": "355 MPa"},
        )
        return analyze(config, "1").member_forces[0]["M_max"]

    assert moment({"point": [0, -8], "at": "2000 mm"}) == pytest.approx(12)
    assert moment({"uniform": [0, -1], "between": ["2 m", 0.75]}) == pytest.approx(6)
    assert moment({"linear": [[0, -1], [0, -1]], "width": 2}) == pytest.approx(16)
    with pytest.raises(InputError, match="outside member A-B, which is 8 m long"):
        moment({"point": [0, -8], "at": "9 m"})
