"""The comparison of rules, against whole runs and plain statistics."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ohsaki_ms import minimize, run
from tests.helpers import bundled, write

PATIENCE = (
    "def patience(counts): return counts.first_trial[-1] / counts.t if counts.t > 9 else None"
)


def tables_of(result):
    return {
        table["title"].split(":")[0]: [
            dict(zip(table["columns"], r, strict=True)) for r in table["rows"]
        ]
        for table in json.loads(result.stdout)["tables"]
    }


def stop_of(rules, seed):
    config = {"problem": {"function": "piccioni", "intervals": 40}, "rules": rules, "seeds": [seed]}
    (result,) = run(config)
    return result.trials, len(result.optima)


@pytest.fixture
def config():
    write("mine.py", PATIENCE)
    rules = {"rule1": 0.9, "rule3": 0.05, "mine.py:patience": 0.5}
    problem = {"function": "piccioni", "intervals": 40}
    return write("small.yaml", json.dumps({"problem": problem, "rules": rules}))


def test_means_errors_and_paired_intervals_are_those_of_whole_runs(msls, config):
    tables = tables_of(
        msls("audit", config, "--sets", 12, "--against", "rule3", "--format", "json")
    )
    one, three = (
        np.array([stop_of(rules, seed) for seed in range(1, 13)])
        for rules in ({"rule1": 0.9}, {"rule3": 0.05})
    )
    row = tables["Audit of small over 12 sets"][0]
    assert [row["trials mean"], row["optima mean"]] == pytest.approx(one.mean(axis=0))
    errors = tables["Standard errors on small"][0]
    assert [errors["trials mean"], errors["optima mean"]] == pytest.approx(stats.sem(one))
    paired = tables["Each rule minus rule3 0.05, on small"][0]
    interval = stats.ttest_rel(one[:, 0], three[:, 0]).confidence_interval()
    assert [paired["trials, from"], paired["trials, to"]] == pytest.approx(interval)
    assert paired["optima missed"] == pytest.approx((three - one)[:, 1].mean())


def test_each_point_of_a_curve_is_what_that_threshold_gives_in_whole_runs(msls, config):
    tables = tables_of(msls("audit", config, "--sets", 5, "--format", "json"))
    curves = tables["Each rule over its thresholds, on small"]
    for name, key in {
        "rule1": "rule1",
        "patience": "mine.py:patience",
        "coverage": "coverage",
    }.items():
        points = [row for row in curves if row["rule"] == name]
        assert len(points) > 5
        trials = [stop_of({key: points[3]["threshold"]}, seed)[0] for seed in range(1, 6)]
        assert points[3]["trials"] == pytest.approx(np.mean(trials))


def test_the_curve_of_a_fixed_count_follows_the_basins(msls, config):
    msls("landscape", config)
    basins = np.loadtxt("results/small/landscape.csv", delimiter=",", skiprows=1, usecols=2)
    tables = tables_of(msls("audit", config, "--sets", 150, "--format", "json"))
    curves = tables["Each rule over its thresholds, on small"]
    for row in [row for row in curves if row["rule"] == "fixed count"][1:25]:
        expected = ((1 - basins / basins.sum()) ** row["threshold"]).sum()
        assert abs(row["optima missed"] - expected) < 4 * row["optima missed, error"]


def test_several_configs_with_workers_and_a_figure(msls, config):
    write("again/small.yaml", Path(config).read_text().replace("mine.py", "../mine.py"))
    command = "audit", config, "again/small.yaml", "--sets", 30, "--curves"
    shown = msls(*command, "--figure", "rules.svg").stdout
    assert shown == msls(*command, "--workers", 2).stdout
    assert "small (small.yaml)" in shown
    assert " ± " in shown
    assert all(
        f"<!-- {name} -->" in Path("rules.svg").read_text("utf-8")
        for name in ("Rule 3", "patience")
    )


def test_one_set_has_no_error_and_bad_options_are_refused_at_once(msls, refusal, config):
    assert " ± " not in msls("audit", config, "--sets", 1).stdout
    assert "rule3 0.05" in refusal("audit", config, "--against", "rule3 0.5")
    assert ".pdf" in refusal("audit", config, "--figure", "rules.jpg")


@pytest.mark.parametrize("maximize", [False, True])
def test_a_users_rule_sees_each_optimums_value_and_first_trial(maximize):
    seen = []

    def watcher(counts):
        seen.append((counts.f.copy(), counts.first_trial.copy()))
        assert not (counts.f.flags.writeable or counts.first_trial.flags.writeable)
        return -counts.t

    def waves(x):
        return math.sin(x[0]) + x[0] / 50

    result = minimize(waves, [range(60)], rules={watcher: -40}, maximize=maximize)
    history = result.history
    firsts = np.unique(history["optimum"], return_index=True)[1]
    for trial, (values, first_trials) in enumerate(seen[:40], start=1):
        assert first_trials.tolist() == (firsts[firsts < trial] + 1).tolist()
        assert values.tolist() == history["f"][firsts[firsts < trial]].tolist()


def test_tables_tell_runs_apart_and_say_what_they_list(msls):
    config = write(
        "c.yaml", "problem: {objective: 'm.py:f', variables: {a: {lower: 0, upper: 99, step: 1}}}"
    )
    write("m.py", "def f(x): return x[0] % 2 + x[0] / 1000")
    for folder in ("first", "second"):
        msls("run", config, "--set", "trials=300", "--out", f"runs/{folder}")
    shown = msls("table", "runs").stdout
    assert all(words in shown for words in ("c (first)", "c (second)", "The 30 best optima"))


def test_the_json_of_table_2_also_has_the_printed_figures(msls):
    msls("run", bundled("piccioni"), "--seeds", 2)
    printed = msls("table", "--compare").stdout.split("Table 2.")[1].split("Table 3.")[0]
    tables = json.loads(msls("table", "--compare", "--format", "json").stdout)["tables"]
    rows = {row[1]: row for row in tables[1]["rows"]}
    assert list(rows) == ["ours", "paper", "diff/SE", "ours, as printed", "diff/SD"]
    assert all(f"{value:.5f}" in printed for value in rows["ours, as printed"][3:])
