import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import ttest_rel

from ohsaki_ms import run
from tests.helpers import ROOT, read_csv, write

BEAMS = """
parameters: {span: 6 m}
problem:
  structure: frame
  units: {force: kN}
  material: S355
  nodes: {A: [0, 0], B: [=span, 0]}
  supports: {A: pinned, B: roller}
  members: [[A, B, beam]]
  sections: {shapes: IPE}
  load_cases: {members: {members: all, uniform: [0, -20]}}
  limits: {stress: 235 MPa}
search: guided
sweep: {parameters.span: [10 m, 90 m, 3 kN, 4000 mm]}
compare_per: =span
"""


@pytest.mark.parametrize("workers", [1, 2])
def test_a_study_goes_on_past_invalid_and_infeasible_options(msls, workers):
    printed = msls("run", write("beams.yaml", BEAMS), "--workers", workers).stdout
    rows = read_csv("results/beams/comparison.csv")
    assert [row["parameters.span"] for row in rows] == ["4000 mm", "10 m", "90 m", "3 kN"]
    assert [row["status"] for row in rows] == ["ok", "ok", "infeasible", "invalid"]
    assert [row["sections"] for row in rows[:2]] == ["IPE200", "IPE400"]
    assert float(rows[0]["kg per m"]) == pytest.approx(22.4, rel=0.01)
    assert "The best option is span=4000 mm" in printed
    for form in ("text", "markdown", "latex", "csv", "json"):
        assert "infeasible" in msls("table", "results", "--format", form).stdout
    msls("report", "results", "--out", "r.html")
    page = Path("r.html").read_text()
    assert page.index("The best option is") < page.index("The lightest design found")
    assert "This run is unfinished" not in page
    again = msls("run", "beams.yaml").stdout
    assert "span=90 m: Already finished. No design is feasible" in again
    assert read_csv("results/beams/comparison.csv") == rows


def test_a_new_value_computes_only_itself_and_a_dropped_one_leaves_the_table(msls):
    msls("run", write("beams.yaml", BEAMS))
    kept = Path("results/beams/span=10 m/seed-1/trials.csv")
    before = kept.stat().st_mtime_ns
    printed = msls("run", write("beams.yaml", BEAMS.replace("90 m, 3 kN", "8 m"))).stdout
    assert kept.stat().st_mtime_ns == before
    assert printed.count("Already finished") == 2
    assert len(read_csv("results/beams/comparison.csv")) == 3


def test_python_gets_a_result_for_every_option():
    with pytest.warns(UserWarning, match="not a unit of length"):
        results = run(write("beams.yaml", BEAMS), folder="out")
    assert [result.success for result in results] == [True, False, False, True]
    assert len(read_csv("out/comparison.csv")) == 4


def test_searches_at_equal_budgets_are_compared_by_their_paired_seeds(msls):
    printed = " ".join(msls("run", ROOT / "configs/searches.yaml", "--seeds", 5).stdout.split())
    rows = {row["search"]: row for row in read_csv("results/searches/comparison.csv")}
    bests = {}
    for search, row in rows.items():
        seeds = json.loads(Path(f"results/searches/search={search}/summary.json").read_text())[
            "sets"
        ]
        bests[search] = [(each["best_seen"] or {"f": each["best"]})["f"] for each in seeds]
        assert float(row["best"]) == min(bests[search])
        assert float(row["median"]) == np.median(bests[search])
        assert float(row["evaluations"]) == 1000
    winner, second, _ = sorted(bests, key=lambda s: (np.median(bests[s]), np.mean(bests[s])))
    p = min(1, 3 * ttest_rel(bests[winner], bests[second]).pvalue)
    assert f"The best option is search={winner}" in printed
    assert f"search={second} (p = {p:.2g})" in printed
