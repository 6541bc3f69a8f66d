import csv
import io
import json
import math
import re
from pathlib import Path

import pytest

from tests import plain
from tests.helpers import ROOT, bundled, read_csv, write

HOSTILE = ["=1+1", "<b>x</b>", "[red]", "a_b%", "../x"]
pytestmark = pytest.mark.xdist_group("tables")  # On one worker, so that `paper` is made once.


@pytest.fixture(scope="module")
def paper(msls, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    msls("run", *map(bundled, plain.FUNCTIONS), "--out", folder)
    msls("run", bundled("frame"), "--seeds", 2, "--set", "trials=200", "--out", folder / "frame")
    return folder


def tables(msls, *arguments):
    shown = json.loads(msls("table", *arguments, "--format", "json").stdout)["tables"]
    return {t["name"]: [dict(zip(t["columns"], r, strict=True)) for r in t["rows"]] for t in shown}


def test_tables_1_and_3_agree_with_the_paper_within_sampling_error(msls, paper):
    shown, ours = tables(msls, paper), {}
    for row in shown["Table 1"]:
        ours |= {(row["problem"], cell): value for cell, value in row.items()}
    for row in shown["Table 3"]:
        ours |= {(row["problem"], f"{c.replace(' ', '_')}_{row['']}"): v for c, v in row.items()}
    data = ROOT / "ohsaki_ms/reporting/paper"
    rows = read_csv(data / "table1.csv") + read_csv(data / "table3.csv")
    printed = {(next(iter(row.values())), cell): row[cell] for row in rows for cell in row}
    spreads = read_csv(data / "spread.csv")
    assert len(spreads) == 108
    for spread in spreads:
        key = spread["problem"], spread["cell"]
        rounding = 10.0 ** -len(printed[key].partition(".")[2]) / 2
        error = float(spread["sd_per_set"]) * math.sqrt(2 / 10)
        assert abs(ours[key] - float(printed[key])) <= 3 * error + rounding, key


def test_the_optima_of_test2n(paper):
    assert len(read_csv(paper / "test2n/seed-1/optima.csv")) == 32


def test_table_2_describes_the_shares_at_the_minimum_of_trials(msls):
    msls("run", bundled("m0"), "--seeds", 1, "--set", "trials.min=100")
    assert len(read_csv("results/m0/seed-1/trials.csv")) > 100
    sizes = [s for _, s in plain.counts(plain.paths(*plain.on_grid("m0"), 1, 100)).values()]
    (row,) = tables(msls, "results")["Table 2"]
    expected = max(sizes) / sum(sizes), min(sizes) / sum(sizes), 1 / len(sizes)
    assert (row["max"], row["min"], row["mean"]) == pytest.approx(expected)


def test_text_fits_100_columns_with_all_six_tables(msls, paper):
    shown = msls("table", paper, "--compare").stdout
    assert max(map(len, shown.splitlines())) <= 100
    for words in [*(f"Table {n}." for n in range(1, 7)), "diff/SE", "geometry is assumed"]:
        assert words in shown
    assert re.search(r"^piccioni +ours +22.2\(102.8\)", shown, re.MULTILINE)  # No name is broken.


def test_every_format_has_the_same_figure(msls, paper):
    mean = tables(msls, paper)["Table 1"][0]["S"]
    for form in ("text", "markdown", "csv", "latex"):
        assert f"{mean:.1f}" in msls("table", paper, "--format", form).stdout


def test_what_never_came_about_is_shown_and_not_averaged(msls):
    overrides = "--set", "known_optima=65", "--set", "trials=700", "--set", "rules.rule2=1e-9"
    assert "of the 65 known_optima found" in " ".join(
        msls("run", bundled("m0"), *overrides).stdout.split()
    )
    shown = tables(msls, "results")
    assert shown["Table 1"][0]["S"] is None
    assert shown["Table 3"][1]["rule2 1e-09"] is None
    assert shown["Table 3"][1]["rule1 0.95"] > 0
    assert "never" in msls("table", "results").stdout


def test_a_rule_from_a_file_appears_in_the_tables_and_the_audit(msls):
    write("mine.py", "def patience(counts): return -counts.t / counts.w")
    config = write("c.yaml", "problem: {function: guillin}\nrules: {'mine.py:patience': -8}")
    msls("run", config)
    w, t = (row["patience -8"] for row in tables(msls, "results")["Table 3"])
    assert t == 8 * w
    assert "patience -8" in msls("audit", config, "--sets", 5).stdout


@pytest.mark.parametrize("name", HOSTILE)
def test_a_name_stays_text_and_inside_the_results_folder(msls, name):
    write("m.py", "def f(x): return len(x[0])")
    problem = {"objective": "m.py:f", "variables": {name: [name, "something longer"]}}
    assert (
        name in msls("run", write("c.yaml", json.dumps({"name": name, "problem": problem}))).stdout
    )
    (file,) = Path("results").glob("*/seed-1/optima.csv")
    as_text = f"'{name}" if name.startswith("=") else name
    assert read_csv(file)[0][as_text] == as_text
    assert name in msls("table").stdout
    assert (
        as_text in next(csv.DictReader(io.StringIO(msls("table", "--format", "csv").stdout)))["row"]
    )
    assert "<b>" not in msls("table", "--format", "markdown").stdout
    escaped = {"a_b%": r"a\_b\%", "[red]": "{[}red{]}", "<b>x</b>": r"\textless{}b"}.get(name, name)
    assert escaped in msls("table", "--format", "latex").stdout


def test_people_get_the_papers_layout_and_programs_the_released_one(msls):
    msls("run", bundled("test2n"), "--seeds", 2)
    text = " ".join(msls("table").stdout.split())
    assert re.search(r" \d+\.\d\(\d+\.\d\) ", text)
    for words in ("w(t): w distinct optima", "add --compare", "configs/frame.yaml"):
        assert words in text
    assert "diff/SD" in msls("table", "--compare").stdout
    third = json.loads(msls("table", "--format", "json").stdout)["tables"][2]
    assert (third["columns"][2], [row[1] for row in third["rows"]]) == ("rule1 0.95", ["w", "t"])


def test_a_guided_run_is_in_the_papers_tables_only_on_request(msls):
    msls("run", bundled("truss25"), "--set", "search=guided", "--set", "trials=3")
    assert "Table 5" not in msls("table").stdout
    assert "the best designs" in msls("table").stdout
    assert "Table 5" in msls("table", "--paper-tables").stdout
    assert "Table 5" in msls("table", "--format", "json").stdout
