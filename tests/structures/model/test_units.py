"""Inputs and surroundings that must give neither a wrong answer nor a long wait."""

import shlex
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from threadpoolctl import threadpool_info

from ohsaki_ms import InputError, analyze
from ohsaki_ms.structures.sections.names import section_key
from ohsaki_ms.workers.threads import one_blas_thread
from tests.helpers import bundled, plan_of, write

PORTAL = "IPE400,IPE400"


def portal(**changes):
    config = yaml.safe_load(bundled("portal").read_text("utf-8"))
    return config | {"problem": config["problem"] | changes}


def test_a_formula_that_its_writer_could_not_work_out_is_refused():
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook("nodes.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("node", "x", "y"), ("A", "=-3", 0), ("B", 3, 0)]):
            sheet.write_row(row, 0, cells)
    with pytest.raises(InputError, match="formula"):
        analyze(portal(nodes="nodes.xlsx"), PORTAL)


def test_a_very_wide_catalogue_is_refused():
    columns = ["name", "A", "I", *(f"c{i}" for i in range(20_000))]
    write("wide.csv", ",".join(columns) + "\n" + ",".join(["1"] * len(columns)))
    with pytest.raises(InputError, match="columns"):
        analyze(portal(sections={"catalogue": "wide.csv"}), PORTAL)


def test_an_absurd_combination_factor_is_refused():
    combinations = {"standard": "en1990", "factors": {"psi0_wind": 5e11}}
    with pytest.raises(InputError, match="at most 1"):
        analyze(portal(combinations=combinations), PORTAL)


def test_a_time_limit_with_nothing_feasible_says_what_broke_and_what_to_run(msls):
    command = "run", bundled("us-office"), "--set", "problem.limits.drift=h/90000"
    said = " ".join(msls(*command, "--set", "time_limit=0.05").stdout.split())
    assert "No feasible design was found" in said
    assert "lighter" not in said
    assert "least violated" in said
    following = shlex.split(said.split("Next: ")[1], posix=False)
    assert following[:2] == ["msls", "run"]
    assert following[-1] == "time_limit=1"


def test_figures_ignore_the_callers_dark_style(msls):
    matplotlib_style = pytest.importorskip("matplotlib.style")
    msls("analyze", bundled("portal"), "--plot", "plain.svg")
    with matplotlib_style.context("dark_background"):
        msls("analyze", bundled("portal"), "--plot", "dark.svg")
    assert Path("dark.svg").read_bytes() == Path("plain.svg").read_bytes()


def test_a_stiffness_with_a_nan_spoils_only_its_own_design():
    problem = plan_of("truss10").problem
    solver = problem.limits.solvers[0]
    sizes = problem.section_table.sizes(np.full((3, 10), 20))
    sound = solver.analyse(sizes).displacements
    spoilt = solver.analyse(replace(sizes, scales={"area": np.tile([1, np.nan, 1], (10, 1))}))
    assert spoilt.factor.definite.tolist() == [True, False, True]
    assert np.array_equal(spoilt.displacements[..., [0, 2]], sound[..., [0, 2]])


def test_every_thread_gets_the_limit_of_one_blas_thread():
    counts = []

    def count():
        with one_blas_thread():
            counts.extend(library["num_threads"] for library in threadpool_info())

    with one_blas_thread():
        thread = threading.Thread(target=count)
        thread.start()
        thread.join()
    assert set(counts) == {1}


def test_odd_spellings_of_units_and_sections():
    springs = {"A": {"rz": "900 kNm/Grad"}}
    with pytest.raises(InputError, match="Grad"):
        analyze(portal(supports={"A": "pinned", "E": "pinned"}, springs=springs), PORTAL)
    config = portal(units={"length": "m", "force": "kN", "mass": "Tons"})
    assert any("ton" in warning for warning in analyze(config, PORTAL).warnings)
    assert section_key("SHS150/150/8.0") == section_key("SHS150X150X8")
