"""Frames with a live case on each floor, against the last release that had no patterns."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import yaml

from benchmarks.measure import Finding, amount, at_most, command, released, seconds
from ohsaki_ms.experiment.planner import load_plans
from tests.helpers import ROOT


def office(folder: str, floors: int, bays: int = 4, *, case_per_floor: bool = True) -> Path:
    config = yaml.safe_load((ROOT / "tests/data/loads/six-floors.yaml").read_text())
    problem = config["problem"]
    problem["building"] |= {"spans": [6] * bays, "storeys": [3.5] * floors}
    live = [{"floors": i + 1, "uniform": [0, -9 + 0.1 * i]} for i in range(floors)]
    live = live if case_per_floor else [{"members": "beams", "uniform": [0, -9]}]
    cases = [case for case in problem["load_cases"] if case["kind"] != "live"]
    problem["load_cases"] = cases + [
        {"name": f"Q{i + 1}", "kind": "live", "members": each} for i, each in enumerate(live)
    ]
    if floors > 14:
        problem["sections"] = {"shapes": "W14"}
        problem["limits"] = {"code": "ec3"}
    path = Path(folder, f"office-{floors}.yaml")
    path.write_text(yaml.safe_dump(config))
    return path


def floors() -> Iterator[Finding]:
    with released("b4b04ff") as earlier, tempfile.TemporaryDirectory() as folder:
        for count in (3, 6, 10, 14):
            config = office(folder, count)
            arguments = "run", config, "--workers", 1, "--overwrite", "--out"
            now = command(*arguments, Path(folder, "now"))[0]
            before = command(*arguments, Path(folder, "before"), source=earlier)[0]
            what = f"{count} floors, {now:.1f} s: time against b4b04ff"
            yield at_most(what, now / before, 3, "×")
        yield at_most("14 floors: to validate", seconds(lambda: load_plans(config)), 1, " s")
        for bays, storeys in ((10, 25), (20, 50)):
            config = office(folder, storeys, bays, case_per_floor=False)
            time, memory = command("analyze", config, "--design", "W14X211,W14X730", "--brief")
            yield Finding(
                f"{bays} bays, {storeys} storeys: one design",
                amount(time, " s"),
                amount(memory, " MB"),
            )
