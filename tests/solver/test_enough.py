"""`msls enough`, on the files of real solvers and on tables as people save them."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from ohsaki_ms.cli.main import msls as command
from tests.helpers import ROOT, read_csv, write

DATA = ROOT / "tests/data/restarts"


def judged(*arguments, stdin=None):
    done = CliRunner().invoke(command, ["enough", *map(str, arguments), "--format", "json"], stdin)
    assert done.exit_code < 2, done.output
    answer = json.loads(done.stdout)
    assert done.exit_code == (not answer["enough"])
    return answer


def test_the_camel_has_three_values_and_six_optima():
    by_value = judged(DATA / "camel.csv", "--value", "fun")
    by_place = judged(DATA / "camel.csv", "--value", "fun", "--x", "x1,x2")
    assert (by_value["optima"], by_place["optima"]) == (3, 6)
    assert by_value["times_best"] == by_place["times_best"]
    assert by_value["warnings"] == by_place["warnings"] == []


def test_k_means():
    iris = judged(DATA / "kmeans-iris.csv", "--value", "inertia", "--figure", "waterfall.svg")
    values = [float(row["inertia"]) for row in read_csv(DATA / "kmeans-iris.csv")]
    assert (iris["enough"], iris["times_best"]) == (True, values.count(min(values)))
    assert Path("waterfall.svg").exists()
    wine = judged(DATA / "kmeans-wine.csv", "--value", "inertia")
    assert wine["enough"]
    assert ["found only once" in warning for warning in wine["warnings"]] == [True]


def test_a_sorted_table_does_not_fool_coverage():
    answer = judged(DATA / "pypesto.csv", "--value", "fval", "--rule", "coverage=5%")
    assert (answer["times_best"], answer["enough"]) == (2, False)
    assert "sorted" in answer["warnings"][0]
    # The rare optima come first, and then a long row of one value.
    rare_first = "\n".join(map(str, [*range(40), *[99] * 260]))
    assert judged("--rule", "coverage=0.05", stdin=rare_first)["unseen"] > 40 / 300


VALUES = [
    None if i % 10 == 3 else v
    for i, v in enumerate(np.random.default_rng(0).choice([1.25, 2.5, 1234.5], 70).tolist())
]


def saved(row, head="", missing="nan", decimal=".", end="\n"):
    cells = [missing if value is None else str(value).replace(".", decimal) for value in VALUES]
    return head + "".join(row.format(i, cell) + end for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (saved("{},{}", "\ufeffrun,NLL\r\n", "", end="\r\n"), "--value nll"),
        (saved("{};{}", "My fits\n\nrun;nll [nat]\n", "#N/A", ","), "--value nll"),
        (saved("{}\t{}", "run\tnll\n", "NA") + "mean\t412.7\n", "--value nll"),
        (saved('"{}" {}', '"nll"\n', "NA"), "--value nll"),
        (saved("  {}   {}", "# made by savetxt\n# run nll\n"), "--value nll"),
        (saved("{},{}"), "--value 2"),
        (saved("{1}"), ""),
        (saved("{1}"), "--value nll"),
        (saved("{1}", decimal=","), ""),
        (saved("{1}", "nll\n", "Inf"), ""),
        (saved('{},"{}"', "run,nll\n", decimal=","), "--value nll"),
        (saved("run,nll\n{},{}"), "--value nll"),
    ],
    ids=range(12),
)
def test_a_table_as_people_save_it(text, options):
    Path("table.txt").write_bytes(text.encode())
    answer = judged("table.txt", *options.split())
    assert (answer["trials"], answer["failed"], answer["optima"]) == (70, 7, 3)
    assert (answer["best"], answer["times_best"]) == (1.25, VALUES.count(1.25))


def test_a_workbook_and_keys():
    book = openpyxl.Workbook()
    for row in [("pose", "score"), *((f"p{i % 5}", value) for i, value in enumerate(VALUES))]:
        book.active.append(row)
    book.save("docking.xlsx")
    answer = judged("docking.xlsx", "--value", "score", "--key", "pose", "--maximize")
    assert (answer["optima"], answer["best"], answer["failed"]) == (5, 1234.5, 7)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("a,b\n1,2\n", "--value nll", "no column 'nll'. t.csv has the columns a, b"),
        ("a,b\n1,2\n", "", "with --value"),
        ("a,b\n1,2\n2,oops\n", "--value b", "row 3, column 'b': 'oops' is not a number"),
        ("a,b\n1,\n2,nan\n", "--value b", "no restart has succeeded"),
        ("a,b\n", "--value b", "no rows"),
        ("", "--value b", "no rows"),
        ("a,b\n1,2\n,3\n", "--value b --x a", "row 3, column 'a'"),
        ("a,b\n1,2,5\n", "--value b", "more cells than headings"),
        ("a,b\n1,2\n", "--value b --rule rule3", "a threshold"),
        ("a,b\n1,2\n", "--value b --tol -1", "tol must"),
    ],
)
def test_bad_input_has_the_status_2(refusal, text, options, words):
    write("t.csv", text)
    assert words in " ".join(refusal("enough", "t.csv", *options.split()).split())
