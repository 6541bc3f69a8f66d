"""The calculation sheets, read as a checking engineer would read them."""

import html
import math
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from ohsaki_ms import analyze
from tests.helpers import JOBS, bundled

# In newtons and millimetres, or in kips and inches.
UNITS = {"kN": 1e3, "kNm": 1e6, "kNm²": 1e9, "cm³": 1e3, "cm⁴": 1e4, "dm⁶": 1e12, "kip-ft": 12}
SIGNS = {
    "×": "*",
    "−": "-",
    ";": ",",
    "≤": "<=",
    "≥": ">=",
    "π²": "pi**2",
    "π": "pi",
    "√3": "3**.5",
}


def as_python(node):
    """From the MathML that a sheet prints."""
    parts, text = [as_python(child) for child in node], (node.text or "").strip()
    forms = {"mfrac": "({})/({})", "msup": "({})**({})", "msqrt": "sqrt({})"}
    if node.tag in forms:
        return f"({forms[node.tag].format(*parts)})"
    if node.tag == "mtext":
        return f"*{UNITS.get(text, 1)}"
    return "".join(parts) or SIGNS.get(text, text.replace(",", ""))


def recomputed(markup):
    return eval(as_python(ElementTree.fromstring(markup)), {"sqrt": math.sqrt, "pi": math.pi})


@pytest.mark.parametrize("name", ["portal", "pratt"])
@pytest.mark.parametrize("code", ["ec3", "aisc360-lrfd"])
def test_every_line_of_a_sheet_follows_from_its_printed_numbers(name, code, monkeypatch):
    monkeypatch.setattr("ohsaki_ms.reporting.calculations.rendered", lambda *figure: b"")
    config = yaml.safe_load(bundled(name).read_text())
    config["problem"]["limits"] = {"code": code}
    check = analyze(config, JOBS[name])
    check.write_sheets("sheets.html")
    page = Path("sheets.html").read_text("utf-8")
    line = r'(<math class="numbers".*?</math>).*\s*<td class="number">(\S+) ?([^<]*)<'
    steps = re.findall(line, page)
    assert len(steps) > 25
    for numbers, value, unit in steps:
        printed = float(value.replace(",", "")) * UNITS.get(html.unescape(unit), 1)
        assert recomputed(numbers) == pytest.approx(printed, rel=4e-3, abs=1e-3), numbers
    results = [recomputed(numbers) for numbers, _, _ in steps]
    for row in check.schedule:
        assert pytest.approx(row["utilisation"], rel=2e-3) in results
