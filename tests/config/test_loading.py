"""Configs as people write and save them."""

import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from ohsaki_ms.experiment.planner import load_plans
from tests.helpers import ROOT, bundled, write

CLEAN = "problem:\n  function: ackley\nneighborhood: moore\nrules:\n  rule3: 0.02\n"
OWN = "problem:\n  objective: model.py:cost\n  variables:\n    a: "


def resolved(content, *overrides):
    Path("c.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_plans(Path("c.yaml"), overrides)[0].experiment.resolved()


@pytest.mark.parametrize(
    "variant",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        f"# Größe\n{CLEAN}".encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("moore", "Moore").replace("ackley", "ACKLEY").replace("rule3", "Rule3"),
        CLEAN.replace("neighborhood", "neighbourhood"),
        CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
        f"---\n{CLEAN}...\n",
        *(CLEAN.replace("0.02", n) for n in ("2e-2", '"0.02"', ".02", "2%", "1/50", "[0.02]")),
    ],
)
def test_variants_are_the_same_run(variant):
    assert resolved(variant) == resolved(CLEAN)


def alias_bomb():
    levels = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(12)]
    return "\n".join(["a0: &a0 [x]", *levels])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["line 1", "empty"]),
        ("- a\n- b", ["mapping"]),
        ("seeds: 3", ["problem", "required"]),
        (CLEAN.replace("0.02", "0,02"), ["line 5", "rules.rule3", "'0,02'"]),
        (CLEAN.replace("neighborhood", "neighborhod"), ["line 3", "did you mean 'neighborhood'"]),
        (CLEAN.replace("function", "functon"), ["line 2", "did you mean 'function'"]),
        (CLEAN.replace("ackley", "akley"), ["line 2", "did you mean 'ackley'"]),
        (CLEAN.replace("moore", "more"), ["line 3", "did you mean 'moore'"]),
        (CLEAN.replace("rule3", "rule4"), ["line 5", "unknown rule"]),
        (f"```yaml\n{CLEAN}```", ["line 1", "Markdown"]),
        (CLEAN + "rules: {}", ["line 6", "twice"]),
        (CLEAN + "neighbourhood: grid", ["twice"]),
        (CLEAN.replace("  f", "\tf"), ["line 2", "tab"]),
        *((CLEAN.replace("0.02", n), ["line 5", "between 0 and 1"]) for n in ("0", "1", "95")),
        (CLEAN + "  coverage: {unseen: 0.01, confidence: 95}", ["line 6", "write 0.95"]),
        (CLEAN + "  coverage: {better: 0.01}", ["line 6", "'unseen'"]),
        (CLEAN + "seeds: 0", ["line 6", "from 1 to"]),
        (CLEAN + "seeds: []", ["line 6", "from 1 to"]),
        (CLEAN + "seeds: [4, 4]", ["line 6", "seed 4 is given twice"]),
        (CLEAN + "seeds: 2\nseed: 1", ["not both"]),
        (CLEAN + "trials: {max: 0}", ["line 6", "trials.max", "1"]),
        (CLEAN + "sweep: {rules.rule3: [3, 2]}", ["sweep", "between 0 and 1"]),
        (CLEAN + "axis: 1", ["line 6", "grid"]),
        ("problem: {function: holder, dimension: 3}", ["2 variables"]),
        (
            "problem: {function: ackley, dimension: 30}\nneighborhood: moore",
            ["2.06e+14", "limit is", "order"],
        ),
        (OWN + "{lower: 2, upper: 1, intervals: 4}", ["line 4", "lower", "at most upper"]),
        (OWN + "{lower: 0, upper: 1, step: 0.3}", ["line 4", "evenly"]),
        (OWN + "{lower: 0, upper: 1, intervals: 1e9}", ["limit is 1,000,000"]),
        (OWN + "[1,5, 2,5]", ["line 4", "one number or two"]),
        (OWN + "[1]", ["line 2", "no file"]),
        (alias_bomb(), ["limit is 200,000"]),
        ("a: " + "[" * 50 + "]" * 50, ["limit of 20"]),
        ("a: " + "[" * 5000 + "]" * 4999, ["nest"]),
        ("#" * 2_000_001, ["2,000,000 bytes"]),
    ],
    ids=lambda value: None if isinstance(value, list) else value[-30:],
)
def test_refusals_name_the_file_the_place_and_the_cure(refusal, text, words):
    message = refusal("run", write("bad.yaml", text))
    for word in ["bad.yaml", *words]:
        assert word in message
    assert not Path("results").exists()


def test_every_config_is_checked_before_any_runs(refusal):
    assert "bad.yaml" in refusal("run", bundled("m0"), write("bad.yaml", "problem: 1"))
    assert not Path("results").exists()


def test_defaults():
    config = resolved("problem: {function: m0}")
    assert config["rules"] == {
        "rule3": [0.02],
        "coverage": [{"unseen": [0.01], "confidence": 0.95}],
    }
    assert (config["name"], config["neighborhood"], config["seeds"]) == ("c", "moore", [1])
    assert config["trials"] == {"min": 0, "max": 100_000}


def test_overrides():
    config = resolved(CLEAN + "seed: 9", "problem.intervals=50", "seeds=2", "time_limit=1.5 h")
    assert (config["problem"]["intervals"], config["seeds"], config["time_limit"]) == (
        50,
        [1, 2],
        5400,
    )


def test_a_sweep_runs_each_combination_and_set_replaces_one_key(msls):
    config = write(
        "s.yaml", CLEAN + "sweep: {problem.intervals: [5, 9], neighborhood: [grid, moore]}"
    )
    msls("run", config, "--out", "all")
    assert sorted(path.name for path in Path("all").iterdir() if path.is_dir()) == [
        f"intervals={q},neighborhood={name}" for q in (5, 9) for name in ("grid", "moore")
    ]
    msls("run", config, "--out", "some", "--set", "neighborhood=neumann")
    assert sorted(path.name for path in Path("some").iterdir() if path.is_dir()) == [
        "intervals=5",
        "intervals=9",
    ]


def test_the_json_schema_is_current_and_tells_good_from_bad(msls):
    schema = json.loads(msls("schema").stdout)
    assert schema == json.loads((ROOT / "docs/config.schema.json").read_text())
    validator = jsonschema.Draft202012Validator(schema)
    for config in (ROOT / "configs").iterdir():
        validator.validate(json.loads(json.dumps(yaml.safe_load(config.read_text()))))
    for good, bad in (("rule3", "rule9"), ("ackley", "akley"), ("problem", "problems")):
        assert not validator.is_valid(yaml.safe_load(CLEAN.replace(good, bad)))
