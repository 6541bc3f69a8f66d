"""The calculation sheets, read as a checking engineer would read them."""

import html
import math
import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from ohsaki_ms import analyze
from ohsaki_ms.reporting.figures.style import rendered
from ohsaki_ms.structures.reporting import sheets_page as calculations
from ohsaki_ms.structures.reporting.figures.restraints import restraints_figure
from tests.helpers import JOBS, bundled, job, structure, write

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
    forms = {"mfrac": "({})/({})", "msup": "({})**({})"}
    if node.tag in forms:
        return f"({forms[node.tag].format(*parts)})"
    if node.get("class") == "root":
        return f"({''.join(parts)})"
    if node.tag == "mtext" and text == "√":
        return "sqrt"
    if node.tag == "mtext":
        return f"*{UNITS.get(text, 1)}"
    return "".join(parts) or SIGNS.get(text, text.replace(",", ""))


def recomputed(markup):
    return eval(as_python(ElementTree.fromstring(markup)), {"sqrt": math.sqrt, "pi": math.pi})


@pytest.mark.parametrize("name", ["portal", "pratt"])
@pytest.mark.parametrize("code", ["ec3", "aisc360-lrfd"])
def test_every_line_of_a_sheet_follows_from_its_printed_numbers(name, code, monkeypatch):
    monkeypatch.setattr("ohsaki_ms.structures.reporting.sheets_page.rendered", lambda *figure: b"")
    config = yaml.safe_load(bundled(name).read_text())
    config["problem"]["limits"] = {"code": code}
    check = analyze(config, JOBS[name])
    check.write_sheets("sheets.html", full=True)
    page = Path("sheets.html").read_text("utf-8")
    line = r"</math> = <math>.*?</math> = (<math>.*?</math>) = <b[^>]*>([^< ]+) ?([^<]*)<"
    steps = re.findall(line, page)
    assert len(steps) > 25
    for numbers, value, unit in steps:
        printed = float(value.replace(",", "")) * UNITS.get(html.unescape(unit), 1)
        assert recomputed(numbers) == pytest.approx(printed, rel=4e-3, abs=6e-3), numbers
    results = [recomputed(numbers) for numbers, _, _ in steps]
    for row in check.schedule:
        assert pytest.approx(row["utilisation"], rel=2e-3) in results


def test_the_printed_sheets_are_short_and_have_what_a_checker_expects(browser):
    config = yaml.safe_load(bundled("uk-portal").read_text())
    config["title_block"] = {"job": "Shed <3>", "prepared_by": "AB", "date": "2026-01-05"}
    analyze(config, JOBS["uk-portal"]).write_sheets("sheets.html")
    page = browser.new_page()
    page.goto(Path("sheets.html").resolve().as_uri())
    text, printed = page.inner_text("body"), page.pdf(prefer_css_page_size=True)
    assert 5 <= len(re.findall(rb"/Type /Page\b", printed)) <= 11
    for words in ("Shed <3>", "AB", "Checked by", "2026-01-05", "1.35G + 1.5Q", "curve b", "h/15"):
        assert words in text
    assert not re.search(r"\de[+-]?\d", text)
    if shutil.which("pdftotext"):
        pages = subprocess.run(
            ["pdftotext", "-", "-"], input=printed, capture_output=True, check=True
        )
        for text in pages.stdout.decode().split("\f")[:-1]:
            assert "Shed <3>" in text
            assert "2026-01-05" in text


def sheets_of(config, design, **options):
    analyze(config, design).write_sheets("sheets.html", **options)
    return Path("sheets.html").read_text("utf-8")


def words_of(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL))


ANGLES = ["L100x100x10", "2L100x100x10"] * 2
AMERICAN_ANGLES = {"sections": {"shapes": ["L", "2L"]}, "limits": {"code": "aisc360-asd"}}
TUBES = {"sections": {"shapes": ["RHS", "CHS"]}, "haunches": None}


@pytest.mark.parametrize(
    ("config", "design"),
    [
        (job("portal30"), ["IPE500", "IPE450"]),
        (job("portal30", **TUBES), ["RHS500X300X10", "CHS508X10"]),
        (job("portal30", **TUBES, limits={"code": "aisc360-lrfd"}), ["RHS500X300X10", "CHS508X10"]),
        (job("portal30", haunches=None, limits={"code": "aisc360-asd"}), ["IPE600", "IPE550"]),
        (job("roof-truss"), ANGLES),
        (job("roof-truss", **AMERICAN_ANGLES), ["L6X6X5/16", "2L4X4X3/8"] * 2),
    ],
)
def test_every_symbol_is_explained_before_the_first_sheet(config, design, monkeypatch):
    monkeypatch.setattr(calculations, "_pictures", lambda _: defaultdict(list))
    before, _, sheets = sheets_of(config, design, full=True).partition('<section class="sheet">')
    explained = set(re.findall(r"<mi>([^<]+)</mi>", before))
    used = set(re.findall(r"<mi>([^<]+)</mi>", sheets)) - {"min", "max", "ratio", "π", "π²", "√3"}
    assert len(used) > 12
    assert used <= explained


def test_a_truss_has_no_flanges_and_no_moments_but_states_its_net_area():
    words = words_of(sheets_of(job("roof-truss"), ANGLES))
    words = re.sub(r"The other inputs.*?The loads", "", words, flags=re.DOTALL)  # as it is typed
    assert not re.search("(?i)flange|moments? (?!of area)|mz", words)
    assert "net area of a tie is 0.85" in words
    assert "γM2 = 1.25" in words


def test_places_lie_on_their_members_and_every_name_is_on_the_drawing():
    config = job("stepped-portal")
    words = words_of(sheets_of(config, ["UB610x178x82", "UB533x210x92", "UB533x165x66"]))
    stretches = re.findall(r"member B-H1, [\d.]+ to ([\d.]+) m from B", words)
    assert stretches
    assert max(map(float, stretches)) <= 3.032
    assert not re.search("member B-H1[^=]*sagging", words)
    figure = restraints_figure(structure(**config["problem"]).model)
    rendered(figure, "svg")
    drawn = [text.get_text() for text in figure.axes[0].texts]
    assert set(drawn) == {*config["problem"]["nodes"], "1", "2", "3"}
    assert len(drawn) == 7 + 6


def test_the_report_has_the_title_block_and_no_empty_section(msls):
    write("job.yaml", yaml.safe_dump(job("portal30") | {"title_block": {"job": 'Shed "</style>'}}))
    msls("run", "job.yaml", "--out", "out")
    msls("report", "out", "--out", "report.html")
    page = Path("report.html").read_text("utf-8")
    assert page.count("</style>") == 1
    assert 'Shed "</style>' in words_of(page)
    assert "Tables" not in page
    assert "<details><summary>" in page
