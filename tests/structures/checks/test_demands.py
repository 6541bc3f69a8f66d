"""An unbraced length buckles as one, under the greatest force anywhere along it."""

import numpy as np
import pytest

from ohsaki_ms import analyze
from ohsaki_ms.structures.codes.one_flange import BOTH_ENDS, FIXED_ROOT, HINGED_ROOT
from tests.helpers import steel, structure
from tests.single_members import along, member, uniform


def stepped_column(load_at_the_step):
    return steel(
        nodes={"A": [0, 0], "B": [0, 4], "C": [0, 8]},
        supports={"A": "pinned", "C": "x"},
        members=[["A", "B", "lower"], ["B", "C", "upper"]],
        sections={"shapes": ["HEA120", "HEB240"]},
        load_cases={"nodes": {"B": [0, -load_at_the_step], "C": [0, -20]}},
        analysis="first-order",
        limits={"code": "ec3"},
    )


def test_the_slender_part_of_a_stepped_column_takes_the_greatest_compression():
    design = {"lower": "HEB240", "upper": "HEA120"}
    assert analyze(stepped_column(0), design).feasible
    loaded = analyze(stepped_column(100), design)
    # HEA120 about z over 8 m, on curve c: A = 25.3 cm2 and Iz = 231 cm4.
    slenderness = np.sqrt(25.3e-4 * 355e3 / (np.pi**2 * 210e6 * 231e-8 / 64))
    phi = (1 + 0.49 * (slenderness - 0.2) + slenderness**2) / 2
    resistance = 25.3e-4 * 355e3 / (phi + np.sqrt(phi**2 - slenderness**2))
    assert loaded.utilisation == pytest.approx(120 / resistance, rel=0.02)
    assert not loaded.feasible


def stepped_beam(left, right):
    config = steel(
        nodes={"A": [0, 0], "B": [2, 0], "C": [8, 0]},
        supports={"A": "pinned", "C": "roller"},
        members=[["A", "B", "left"], ["B", "C", "right"]],
        sections={"shapes": ["IPE300", "IPE500"]},
        load_cases={"members": {"members": "B-C", "point": [0, -42], "at": 1 / 3}},
        analysis="first-order",
        limits={"code": "ec3"},
    )
    return analyze(config, {"left": left, "right": right})


def test_the_slender_part_of_a_stepped_beam_takes_the_greatest_moment():
    """Its own moment is half of that at midspan, and would pass."""
    stepped = stepped_beam("IPE300", "IPE500")
    assert stepped.utilisation == pytest.approx(stepped_beam("IPE300", "IPE300").utilisation)
    assert 1.1 < stepped.utilisation < 1.9
    assert not stepped.feasible


def lengths_of(**more):
    """Return what the checks are told of each unbraced length of a member of 6 m, bottom flange."""
    problem = structure(**member("IPE300", 6000, "ec3", uniform(5)) | more)
    pieces = problem.limits.code._pieces
    return [
        pieces._traits_of(piece) | pieces.constants(position)
        for position, piece in sorted(enumerate(pieces.listed), key=lambda p: p[1].stretch.start)
        if 1 in piece.sides
    ]


@pytest.mark.parametrize(
    ("restraints", "spacings"),
    [
        ({"top": {"spacing": 1500}}, [1500]),
        ({"top": {"at": 0.5}}, [3000]),
        ({"top": {"at": 0.4}}, [None]),
        ({"top": "continuous"}, [0]),
        ({"top": {"at": [0.125, 0.25, 0.375, 0.5]}, "bottom": {"at": 0.5}}, [750, None]),
        ({"top": {"at": [0.5, 0.625, 0.75, 0.875]}, "bottom": {"at": 0.5}}, [None, 750]),
        ({"top": "continuous", "bottom": {"length": 3000}}, [None]),
        ({"top": "continuous", "bottom": {"factor": 0.5}}, [None]),
        ({"flanges": {"at": 0.5}}, [None, None]),
    ],
)
def test_the_other_flange_helps_only_if_its_restraints_are_close_and_the_length_is_placed(
    restraints, spacings
):
    found = lengths_of(restraints=restraints)
    assert [each["spacing"] if each["free_side"] else None for each in found] == spacings
    assert {each["free_side"] for each in found} <= {0, -1}


@pytest.mark.parametrize(
    ("more", "ends", "root_is_last"),
    [
        ({}, [BOTH_ENDS], [False]),
        ({"supports": {"A": "fixed"}}, [FIXED_ROOT], [False]),
        ({"supports": {"B": "fixed"}}, [FIXED_ROOT], [True]),
        ({"supports": {"A": "fixed"}, "stay": 0.5}, [BOTH_ENDS, HINGED_ROOT], [False, False]),
        ({"supports": {"B": "fixed"}, "stay": 0.5}, [HINGED_ROOT, BOTH_ENDS], [True, False]),
    ],
)
def test_how_the_ends_of_a_length_are_kept_from_twisting(more, ends, root_is_last):
    restraints = {"top": {"spacing": 1000}, "bottom": more.get("stay") and {"at": more["stay"]}}
    supports = more.get("supports", {"A": "pinned", "B": "roller"})
    found = lengths_of(supports=supports, restraints=restraints, held=[])
    assert [each["twist_ends"] for each in found] == ends
    assert [each["root_is_last"] for each in found] == root_is_last


def test_each_placed_length_carries_all_of_its_own_load_and_has_its_own_diagram():
    found = lengths_of(restraints={"flanges": {"at": [0.25, 0.5]}})
    for name, value in (("loaded_share", 1), ("lengthening", 1), ("uniform", 0), ("sways", 0)):
        assert [each[name] for each in found] == pytest.approx([value] * 3)


@pytest.mark.parametrize(
    ("kind", "more", "is_web"),
    [
        ("truss", {}, 1),
        ("truss", {"restraints": {"weak": {"factor": 1.2}}}, 0),
        ("frame", {}, 0),
    ],
)
def test_only_a_bar_from_joint_to_joint_of_a_truss_is_a_web_member(kind, more, is_web):
    (found,) = lengths_of(structure=kind, load_cases=along(-1), **more)
    assert found["web member"] == is_web
