import json
from pathlib import Path

from tests.helpers import bundled, write

HOSTILE = "<script>document.title='x'</script><b>$\\bad{$</b>"


def test_the_page_loads_offline_fits_a_phone_and_keeps_text_as_text(msls, browser):
    write("m.py", "def f(x): return (x[0] - 2) ** 2 + len(x[1])")
    problem = {"objective": "m.py:f", "variables": {HOSTILE: [1, 2, 3], "b": ["a", HOSTILE]}}
    own = write("own.yaml", json.dumps({"name": HOSTILE, "note": HOSTILE, "problem": problem}))
    configs = own, *map(bundled, ("ackley", "frame", "truss25"))
    msls("run", *configs, "--seeds", 2, "--set", "trials=12", "--set", "sweep={}")
    msls("report", "results", "--out", "page.html")

    address, events = Path("page.html").resolve().as_uri(), []
    page = browser.new_page(viewport={"width": 390, "height": 800})
    for event in ("console", "pageerror", "request"):
        page.on(event, lambda what: events.append(getattr(what, "url", what)))
    page.goto(address)
    assert [event for event in events if not str(event).startswith("data:")] == [address]
    assert page.locator("script, b").count() == 0
    assert HOSTILE in page.locator("h3").all_inner_texts()
    assert page.locator("h2").all_inner_texts()[0] == "Answer"
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 16
    assert min(widths) > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_figures_are_saved_singly(msls):
    msls("run", bundled("guillin"), "--seeds", 1, "--set", "trials=50")
    msls("report", "results", "--figures", "figures", "--figure-format", "pdf")
    names = [f"guillin-{n}" for n in ("basins", "discoveries", "shares", "statistics")]
    assert sorted(file.stem for file in Path("figures").glob("*.pdf")) == [*names, "neighborhoods"]


def test_ten_thousand_optima_do_not_swamp_the_page(msls):
    write(
        "m.py",
        "import numpy\ndef f(x): return numpy.sin(x @ [1234.5678, 9876.5432, 555.1212] * x[:, 0])",
    )
    variables = {name: {"lower": 0, "upper": 999, "step": 1} for name in "abc"}
    problem = {"objective": "m.py:f", "vectorized": True, "variables": variables}
    shown = msls("run", write("c.yaml", json.dumps({"problem": problem, "trials": 10_100})))
    assert "out of reach" in shown.stderr
    assert "found 10,0" in shown.stdout
    msls("report", "results")
    assert Path("results/report.html").stat().st_size < 400_000
