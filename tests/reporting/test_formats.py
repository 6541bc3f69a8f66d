"""Output that another program reads, and the settings that another program leaves."""

import os
import subprocess

import matplotlib

from ohsaki_ms.reporting.formats import FORMATS
from ohsaki_ms.reporting.table import Table
from tests.helpers import MSLS, bundled

SIGMA = "\N{GREEK SMALL LETTER SIGMA}"


def test_latex_spells_out_symbols_and_breaks_a_long_table():
    table = Table("", f"{SIGMA} ≤ 1", ["design"])
    table.rows = [[f"row {i}"] for i in range(90)]
    latex = FORMATS["latex"]([table])
    assert latex.isascii()
    assert r"$\sigma$ $\le" in latex
    assert latex.count("row ") == 90
    assert max(part.count("row ") for part in latex.split(r"\begin{table}")) <= 45


def test_csv_is_utf8_on_a_windows_console(msls):
    msls("run", bundled("m0"), "--seeds", 1, "--set", "trials=9", "--set", f"name={SIGMA}")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([*MSLS, "table", "--format", "csv"], env=environment)
    assert SIGMA in printed.decode("utf-8")


def test_usetex_in_a_matplotlibrc(msls, tmp_path):
    with matplotlib.rc_context({"text.usetex": True}):
        msls("analyze", bundled("truss10"), "--plot", "model.png")
    assert (tmp_path / "model.png").read_bytes().startswith(b"\x89PNG")
