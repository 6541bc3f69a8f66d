"""Generated and written load combinations, leaning loads, and the other short forms of a job."""

import itertools
import math
import re

import pytest

from ohsaki_ms import InputError, analyze
from ohsaki_ms.structures.model import standards
from ohsaki_ms.structures.model.load_table import Loading
from tests.helpers import bundled, structure, write

KINDS = {"G": "dead", "Q": "live", "R": "roof", "S": "snow", "W1": "wind", "W2": "wind"}


def frame(combinations, names=KINDS, **more):
    loads = {
        "G": [0, -60],
        "Q": [3, -40],
        "R": [0, -9],
        "S": [1, -14],
        "W1": [12, 70],
        "W2": [-9, 5],
    }
    return {
        "structure": "frame",
        "units": {"force": "kN"},
        "material": "S355",
        "building": {"spans": [6], "storeys": [4], "beams": "all", "columns": "all"},
        "sections": {"shapes": "HEA200"},
        "load_cases": [{"name": n, "kind": KINDS[n], "nodes": {"A1": loads[n]}} for n in names],
        "combinations": combinations,
        "limits": {"code": "ec3"},
    } | more


def sums(config):
    """Those for strength, and those for serviceability."""
    config = structure(**config).model.config
    found = [set(), set()]
    for name, parts in config.listed_combinations.items():
        found[name in (config.serviceability or ())].add(as_set(parts))
    return found


def as_set(parts):
    return frozenset((name, round(factor, 9)) for name, factor in parts.items() if factor)


def equation_6_10():
    psi = {"Q": 0.7, "R": 0.7, "S": 0.5, "W1": 0.6, "W2": 0.6}
    for count, dead in itertools.product(range(4), (1.35, 1)):
        for acting in map(set, itertools.combinations(psi, count)):
            if not ({"W1", "W2"} <= acting or ("R" in acting and acting & {"S", "W1", "W2"})):
                for leading in acting or [None]:
                    yield {"G": dead} | {n: 1.5 * (1 if n == leading else psi[n]) for n in acting}


def test_en1990_gives_equation_6_10_but_for_dead_load_alone_at_its_lower_factor():
    strength, service = sums(frame("en1990"))
    assert strength == set(map(as_set, equation_6_10())) - {as_set({"G": 1})}
    assert {as_set({"G": 1, "Q": 1, "S": 0.5}), as_set({"G": 1, "W2": 1})} <= service


@pytest.mark.parametrize(
    ("standard", "code", "wanted"),
    [
        ("asce7-16", "lrfd", "1.4G; 1.2G+1.6Q+0.5S; 1.2G+1.6S+Q; 1.2G+1.6R+0.5W2; 0.9G+W1"),
        (
            "ASCE 7-22",
            "lrfd",
            "1.2G+1.6Q+0.3S; 1.2G+S+Q; 1.2G+W1+Q+0.3S; 1.2G+W1+Q+0.5R; 1.2G+1.6Q",
        ),
        ("asce7-16", "asd", "G+Q; G+S; G+0.75Q+0.75S; G+0.6W1; G+0.75Q+0.45W2+0.75R; 0.6G+0.6W1"),
        ("asce7-22", "asd", "G+0.7S; G+0.75Q+0.525S; G+0.75Q+0.45W1+0.525S"),
    ],
)
def test_asce7_follows_its_edition_and_the_code(standard, code, wanted):
    limits = {"code": f"aisc360-{code}"}
    strength, _ = sums(frame(standard, limits=limits))
    written, _ = sums(frame(dict(enumerate(wanted.split("; "), start=1)), limits=limits))
    assert written <= strength
    assert not any(
        {"W1", "W2"} <= dict(each).keys() or {"R", "S"} <= dict(each).keys() for each in strength
    )


def as_sums(text):
    """From words such as 1.2D+L."""
    terms = (re.findall(r"([\d.]*)([A-Z])", word) for word in text.split())
    return {frozenset((case, float(factor or 1)) for factor, case in each) for each in terms}


LRFD = """1.4D  1.2D+1.6L  1.2D+1.6L+0.5R  1.2D+1.6L+{some}S  1.2D+1.6R  1.2D+1.6R+L  1.2D+1.6R+0.5W
    1.2D+{all}S  1.2D+{all}S+L  1.2D+{all}S+0.5W  1.2D+W  1.2D+W+L  1.2D+W+0.5R  1.2D+W+{some}S
    1.2D+W+L+0.5R  1.2D+W+L+{some}S  0.9D+W"""
ASD = """D  D+L  D+R  D+{all}S  D+0.6W  D+0.75L  D+0.75R  D+{some}S  D+0.45W  D+0.75L+0.75R
    D+0.75L+{some}S  D+0.75L+0.45W  D+0.45W+0.75R  D+0.45W+{some}S  D+0.75L+0.45W+0.75R
    D+0.75L+0.45W+{some}S  0.6D+0.6W"""


@pytest.mark.parametrize(
    ("title", "strength", "snow_in_service"),
    [
        ("ASCE 7-16, LRFD", LRFD.format(all=1.6, some=0.5), 1),
        ("ASCE 7-22, LRFD", LRFD.format(all=1, some=0.3), 0.7),
        ("ASCE 7-16, ASD", ASD.format(all=1, some=0.75), 1),
        ("ASCE 7-22, ASD", ASD.format(all=0.7, some=0.525), 0.7),
    ],
    ids=range(4),
)
def test_asce7_has_these_sums_and_no_others(title, strength, snow_in_service):
    kinds = {"dead": "D", "live": "L", "roof": "R", "snow": "S", "wind": "W"}
    actions = {kind: [{case: 1.0}] for kind, case in kinds.items()}
    generated = standards.asce7(actions, standards.FACTORS[title])
    ours = [
        {frozenset((case, round(factor, 9)) for case, factor in each.items()) for each in sums}
        for sums in (generated.strength, generated.service)
    ]
    service = f"D  D+L  D+R  D+{snow_in_service}S  D+0.6W  D+0.5L+0.6W"
    assert ours == [as_sums(strength), as_sums(service)]


def test_dropping_combinations_changes_no_ratio_of_a_linear_model():
    limits = {"stress": "300 MPa"}
    pruned = analyze(
        {"problem": frame({"standard": "en1990", "factors": {"psi0_snow": 0}}, limits=limits)}, "1"
    )
    every = {str(i): p for i, p in enumerate(equation_6_10()) if p.get("S", 1.5) == 1.5}
    whole = analyze({"problem": frame(every, limits=limits)}, "1")
    assert pruned.utilisation == pytest.approx(whole.utilisation)
    for ours, theirs in zip(
        pruned.envelope(pruned.reactions, "strength"), whole.envelope(whole.reactions), strict=True
    ):
        assert max(ours["max"], 0) == pytest.approx(max(theirs["max"], 0))
        assert min(ours["min"], 0) == pytest.approx(min(theirs["min"], 0))


def test_factors_can_be_changed_and_combinations_added():
    config = frame({"standard": "en1990", "factors": {"dead": 1.25}, "crane": "G + 2Q"}, "GQS")
    config["load_cases"][1]["psi0"] = 1
    assert {as_set({"G": 1.25, "S": 1.5, "Q": 1.5}), as_set({"G": 1, "Q": 2})} <= sums(config)[0]


def test_a_case_that_would_be_in_no_combination_is_refused():
    config = frame("en1990", "GQ")
    del config["load_cases"][1]["kind"]
    with pytest.raises(InputError, match="load case Q would be in no combination"):
        structure(**config)


def test_written_sums_take_signs_brackets_and_or():
    strength, _ = sums(frame({"u": "1.2G + 1.6(R or S) ± 0.5[W1 + 2Q]"}))
    assert strength == {
        as_set({"G": 1.2, above: 1.6, "W1": sign * 0.5, "Q": sign})
        for above in "RS"
        for sign in (1, -1)
    }
    for text, cause in (
        ("G + Q or S", "brackets"),
        ("G + (Q", "not closed"),
        ("G ± X", "unknown load"),
    ):
        with pytest.raises(InputError, match=cause):
            structure(**frame({"u": text}))


def test_wind_from_one_side_brings_a_warning_if_the_other_side_would_fail():
    config = frame("en1990", ["G", "W1"], limits={"stress": "75 MPa"})
    config["load_cases"][0]["nodes"] = {"A1": [-10, 0]}
    config["load_cases"][1]["nodes"] = {"A1": [10, 0]}
    assert "reversible: true" in analyze({"problem": config}, "1").warnings[0]
    config["load_cases"][1]["reversible"] = True
    assert not analyze({"problem": config}, "1").feasible


def example_c1a(analysis, **more):
    """AISC's Design Example C.1A, with 0.8 E and its notional load written out."""
    loads = {
        "name": "u",
        "lateral": 0.576,
        "leaning": 144,
        "nodes": {"A1": [0, -36], "B1": [0, -36]},
    }
    return {
        "structure": "frame",
        "analysis": analysis,
        "units": {"length": "ft", "force": "kip", "mass": "lb"},
        "material": {"grade": "A992", "E": "23200 ksi"},
        "building": {
            "spans": [30],
            "storeys": [20],
            "beams": "b",
            "columns": "c",
            "base": "pinned",
        },
        "groups": {"c": {"shapes": "W12X65"}, "b": {"shapes": "W18X40"}},
        "load_cases": [loads | {"members": {"groups": "b", "uniform": [0, -2.4]}}],
        "limits": {"stress": "50 ksi"},
    } | more


@pytest.mark.parametrize(
    ("analysis", "drift", "moments"),
    [("first-order", 0.181, [113, 124]), ("second-order", 0.29, [109, 127])],
)
def test_leaning_loads_against_aiscs_example(analysis, drift, moments):
    check = analyze({"problem": example_c1a(analysis)}, "1,1")
    sway = max(12 * each["ux"] for each in check.displacements)
    assert sway == pytest.approx(drift, rel=0.02)
    assert [abs(each["M_end"]) for each in check.member_forces[:2]] == pytest.approx(
        moments, rel=0.01
    )
    assert check.weight == pytest.approx((40 * 19.1 + 30 * 11.8) * 490 / 144)
    assert any("Leaning" in each for each in check.warnings) == (analysis == "first-order")


def test_under_the_code_leaning_loads_get_notional_loads():
    config = example_c1a(None, material="A992", limits={"code": "aisc360-lrfd"})
    config["restraints"] = {"members": "beams", "flanges": "continuous"}
    del config["load_cases"][0]["lateral"]
    forces = analyze({"problem": config}, "1,1").member_forces
    moments = [abs(each["M_end"]) for each in forces if each["case"] == "u (design, leaning +x)"]
    assert moments[:2] == pytest.approx([109, 127], rel=0.01)


def test_leaning_loads_equal_a_dummy_column_in_both_analyses():
    def model(scale, dummy):
        config = example_c1a("second-order")
        config["building"]["storeys"] = [14, 12, 12]
        case = config["load_cases"][0] | {"lateral": 3, "leaning": [200 * scale, 0, 90 * scale]}
        if dummy:
            config["nodes"] = {f"L{i}": [-30, y] for i, y in enumerate((0, 14, 26, 38))}
            config["supports"], config["groups"]["d"] = {"L0": "pinned"}, {"shapes": "W14X730"}
            config["members"] = [[f"L{i}", f"L{i + 1}", "d", "both"] for i in range(3)]
            config["members"] += [[f"L{i}", f"A{i}", "d", "both"] for i in (1, 2, 3)]
            case["nodes"] = case["nodes"] | {"L1": [0, -200 * scale], "L3": [0, -90 * scale]}
            del case["leaning"]
        return {"problem": config | {"load_cases": [case]}}

    ours, theirs = analyze(model(1, False), "1,1"), analyze(model(1, True), "1,1,1")
    sways = [
        next(r["ux"] for r in each.displacements if r["node"] == "A3") for each in (ours, theirs)
    ]
    assert sways[0] == pytest.approx(sways[1], rel=1e-3)
    assert ours.critical_factors["u"] == pytest.approx(theirs.critical_factors["u"], rel=1e-3)
    assert ours.notes[0] == theirs.notes[0]
    problem = structure(**model(4, False)["problem"])
    sizes = problem.section_table.sizes(problem.space.unpack(bytes(2)))
    carried = problem.final_checks.verifier.check(
        sizes, {Loading("u"): problem.model.geometry.member_lengths * math.nan}
    ).carried
    assert carried == pytest.approx(analyze(model(4, False), "1,1").critical_factors["u"], rel=0.15)


def test_a_truss_takes_a_roof_pressure_to_its_nodes():
    truss = {
        "structure": "truss",
        "units": {"force": "kN"},
        "material": "S355",
        "nodes": {"A": [0, 0], "B": [4, 3], "C": [8, 0]},
        "supports": {"A": "pinned", "C": "roller"},
        "members": [["A", "B", "top"], ["C", "B", "top"], ["A", "C", "tie"]],
        "sections": {"shapes": "SHS80X4"},
        "load_cases": [
            {
                "members": {
                    "groups": "top",
                    "pressure": [0, "-1 kPa"],
                    "width": 6,
                    "projected": True,
                }
            },
            {"members": {"groups": "top", "normal": "-1 kPa", "width": 6}},
        ],
        "limits": {"stress": "300 MPa"},
    }
    check = analyze({"problem": truss}, "SHS80X4,SHS80X4")
    assert [each["fy"] for each in check.reactions] == pytest.approx([24, 24, -24, -24])
    assert check.member_forces[2]["N_max"] == pytest.approx(12 * 4 / 3)


def test_british_sections_have_their_published_properties_and_join_catalogues():
    write("a.csv", "name,A [cm2],I [cm4],Wel [cm3]\nplate 1,50,9000,500\n")
    write("b.csv", "name,A [in2],I [in4],Wel [in3]\nplate 2,30,900,100\n")
    lists = {"catalogue": ["a.csv", "b.csv"], "shapes": ["457x191x67 UB", "UC 305x305x118"]}
    sections = structure(**frame({}, "G", sections=lists, limits={"stress": "300 MPa"})).sections[0]
    assert [each.name for each in sections] == [
        "plate 1",
        "UB457x191x67",
        "UC305x305x118",
        "plate 2",
    ]
    for section, published in zip(
        sections[1:], [(85.5, 29400, 1450, 1470), (150, 27700, 9060, 1960)], strict=False
    ):
        found = (
            section.area * 1e4,
            section.inertia * 1e8,
            section.weak_inertia * 1e8,
            section.plastic_modulus * 1e6,
        )
        assert found == pytest.approx(published, rel=0.005)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("problem.members.1={from: A, to: B, group: outer, haunch: 2}", "haunches"),
        ("problem.groups.valley.shapes=L100x100x10", "pin-ended bar"),
        ("problem.nodes.B=[0, 6, 1]", "no space frames"),
        ("search=nonsense", "unknown search"),
    ],
)
def test_analyze_alone_validates_as_run_does(msls, refusal, change, cause):
    assert "uk-portal is valid" in msls("analyze", bundled("uk-portal")).stdout
    said = refusal("analyze", bundled("uk-portal"), "--set", change)
    assert cause in said
    assert said == refusal("run", bundled("uk-portal"), "--set", change)


def test_slack_braces_keep_the_combinations_that_are_means_of_others():
    """With a brace that goes slack, the forces are no longer linear in the loads."""

    def combinations(**brace):
        config = frame("en1990", ["G", "Q", "W1"], limits={"stress": "200 MPa"})
        config["load_cases"][2]["reversible"] = True
        config["building"]["braces"] = {"kind": "x", "group": "all", "bays": 1, **brace}
        return structure(**config).model.combinations

    assert "1.35G + 1.5Q" not in combinations()  # It is midway between the two winds.
    assert "1.35G + 1.5Q" in combinations(tension_only=True)
