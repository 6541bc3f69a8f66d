"""From stated restraints and held nodes to the lengths that the checks take."""

import pytest

from ohsaki_ms import analyze
from tests.helpers import structure

STEEL = {"structure": "frame", "units": {"force": "kN"}, "material": "S355"}
STEEL |= {"sections": {"shapes": "IPE300"}, "limits": {"code": "ec3"}}
BEAM = STEEL | {
    "nodes": {"A": [0, 0], "B": [12, 0]},
    "supports": {"A": "pinned", "B": "roller"},
    "members": [["A", "B", "g"]],
    "load_cases": {"members": {"members": "all", "uniform": [0, -1]}},
}


def lengths(bracing):
    return pytest.approx([piece.length for piece in bracing.pieces])


@pytest.mark.parametrize(
    ("restraints", "top", "bottom", "twist", "weak", "tube"),
    [
        ({"top": {"spacing": 5}}, [5, 5, 2], [12], [12], [12], [5, 5, 2]),
        ({"top": {"spacing": 2}, "bottom": {"at": 0.5}}, [2] * 6, [6, 6], [6, 6], [6, 6], [2] * 6),
        ({"top": {"at": 0.25}, "bottom": {"at": 0.5}}, [3, 9], [6, 6], [12], [12], [3, 3, 6]),
        ({"top": "continuous", "bottom": {"at": 0.25}}, [0], [3, 9], [3, 9], [3, 9], [0, 0]),
        ({"flanges": "continuous"}, [0], [0], [0], [0], [0]),
        ({"top": {"length": 3}, "bottom": {"length": 5}}, [3], [5], [5], [5], [3]),
        ({"top": {"length": 3}}, [3], [12], [12], [12], [3]),
        ({"flanges": {"factor": 1.5}}, [18], [18], [18], [18], [18]),
        ({"weak": {"at": 0.5}, "top": {"spacing": 3}}, [3] * 4, [12], [12], [6, 6], [6, 6]),
    ],
)
def test_a_simple_beam(restraints, top, bottom, twist, weak, tube):
    (beam,) = structure(**BEAM, restraints=restraints).model.buckling_spans
    bracings = *beam.flanges, beam.twist, beam.about("weak"), beam.either_face, beam.strong
    assert [top, bottom, twist, weak, tube, [12]] == list(map(lengths, bracings))


def test_a_factor_multiplies_the_longest_bay_in_the_plane_and_the_whole_length_out_of_it():
    propped = {
        "nodes": BEAM["nodes"] | {"M": [4, 0], "P": [4, -3]},
        "supports": BEAM["supports"] | {"P": "pinned"},
        "members": [[*pair, "g"] for pair in ("AM", "MB", "PM")],
        "restraints": {
            "members": ["A-M", "M-B"],
            "strong": {"factor": 1.5},
            "weak": {"factor": 0.75},
        },
        "held": [],
    }
    beam = structure(**BEAM | propped).model.buckling_spans[0]
    assert [lengths(beam.strong), lengths(beam.weak)] == [[12, 12], [9]]


def test_a_slab_on_a_part_of_a_beam_holds_only_that_part():
    parts = {
        "nodes": BEAM["nodes"] | {"M": [7, 0], "N": [9, 0]},
        "members": [["A", "M", "g"], ["M", "N", "g"], ["N", "B", "g"]],
        "restraints": {"members": ["M-N", "N-B"], "top": "continuous"},
    }
    (beam,) = structure(**BEAM | parts).model.buckling_spans
    assert list(map(lengths, beam.flanges)) == [[7, 0], [12]]


@pytest.mark.parametrize("ends", ["AB", "BA"])
@pytest.mark.parametrize(
    ("places", "held", "expected"),
    [
        (None, [], [24]),
        (None, ["B"], [12]),
        ([0.25, 0.75], [], [3, 6, 2 * 3 + 0.7 * 6]),
        ([0.5, 1], [], [6, 6]),
    ],
)
def test_a_free_tip_doubles_the_last_length_and_adds_some_of_the_one_behind(
    ends, places, held, expected
):
    at = places and [place if ends == "AB" else 1 - place for place in places]
    cantilever = {"supports": {"A": "fixed"}, "members": [[*ends, "g"]], "held": held}
    cantilever["restraints"] = at and {"flanges": {"at": at}}
    model = structure(**BEAM | cantilever).model
    (beam,) = model.buckling_spans
    from_root = model.geometry.nodes[beam.span.nodes[0]] == "A"
    for bracing in (*beam.flanges, beam.twist, beam.either_face):
        assert (expected if from_root else expected[::-1]) == lengths(bracing)


def longest_weak_lengths(**changes):
    """Of a column A-B-C, and of a beam D-E-B that runs over a post at E to meet it at B."""
    nodes = {"A": [0, 0], "B": [0, 4], "C": [0, 7], "D": [11, 4], "E": [5, 4], "F": [5, 0]}
    frame = {
        "nodes": nodes,
        "members": [[*pair, "g"] for pair in ("AB", "BC", "DE", "EB", "FE")],
        "supports": {"A": "fixed", "C": "x", "D": "pinned", "F": "fixed"},
        "load_cases": {"nodes": {"E": [0, -10]}},
    }
    model = structure(**STEEL | frame | changes).model
    return [
        max(
            restrained.about("weak").longest
            for restrained in model.buckling_spans
            if model.geometry.members.index(name)
            in model.geometry.member_of[restrained.span.elements]
        )
        for name in ("A-B", "D-E")
    ]


@pytest.mark.parametrize(
    ("changes", "column", "beam"),
    [
        ({}, 4, 6),
        ({"held": []}, 7, 11),
        ({"held": ["B"]}, 4, 11),
        ({"held": ["E"]}, 7, 6),
        # What holds another member at a node holds the node.
        ({"held": [], "restraints": {"members": "E-B", "top": "continuous"}}, 4, 11),
        ({"held": [], "restraints": {"members": "F-E", "flanges": "ends"}}, 7, 6),
        # One flange of a member does not hold its other flange.
        ({"held": [], "restraints": {"members": ["A-B", "B-C"], "left": "nodes"}}, 7, 11),
        ({"held": [], "restraints": {"members": "F-E", "strong": "ends"}}, 7, 11),
    ],
)
def test_which_joints_hold_a_member_sideways(changes, column, beam):
    assert longest_weak_lengths(**changes) == pytest.approx([column, beam])


@pytest.mark.parametrize("ends", ["AB", "BA"])
@pytest.mark.parametrize(("load", "word"), [(-9, "sagging"), (9, "hogging")])
def test_a_verdict_names_the_length_and_the_flange(ends, load, word):
    beam = {
        "members": [[*ends, "g"]],
        "restraints": {"top": {"at": 0.25}, "bottom": {"at": 0.2}},
        "load_cases": {"members": {"members": "all", "uniform": [0, load]}},
    }
    start = 3 if load < 0 else 2.4
    place = f"{start} to 12 m from {ends[0]}, {word}"
    assert place in analyze({"problem": BEAM | beam}, [1]).governing


def test_and_the_place_of_a_cross_section():
    loads = {
        "members": [
            {"members": "all", "uniform": [0, -9]},
            {"members": "all", "point": [0, -12], "at": 0.25},
        ]
    }
    beam = {"restraints": {"flanges": "continuous"}, "load_cases": loads}
    beam |= {"limits": {"code": {"name": "ec3", "gamma_m0": 1.1}}}
    problem = structure(**BEAM | beam)
    (forces,) = problem.analyse(problem.section_table.counts[None] - 1).values()
    code = problem.limits.code
    places = {
        code.place(forces, item, 0, code.working(forces, item, 0).popitem()[1])
        for item in range(len(code.places))
    }
    # The shear is 63 - 12 - 9 x beyond the point load.
    assert {" at 0 m", " at 3 m", " at 5.667 m", " at 12 m"} <= places
