"""A review is made once, and stored with its run."""

from pathlib import Path

import pytest

from ohsaki_ms.structures.sizing.problem import StructureProblem
from tests.helpers import bundled


@pytest.fixture
def stored(msls):
    msls("run", bundled("portal"), "--set", "trials=2", "--set", "proof=0", "--quiet")
    return Path("results/portal/review.json")


def test_tables_and_reports_analyse_nothing(msls, stored, monkeypatch):
    def refuse(*_):
        raise AssertionError("the structure was set up again")

    with monkeypatch.context() as patched:
        patched.setattr(StructureProblem, "__init__", refuse)
        from_the_file = msls("table").stdout
        msls("report", "--out", "stored.html")
    stored.unlink()
    assert msls("table").stdout == from_the_file
    msls("report", "--out", "afresh.html")
    assert Path("stored.html").read_bytes() == Path("afresh.html").read_bytes()
    assert "The verdict holds on" in from_the_file


def test_a_review_of_other_results_or_a_damaged_one_is_not_shown(msls, stored):
    earlier = stored.read_text("utf-8")
    msls("run", bundled("portal"), "--set", "trials=3", "--set", "proof=0", "--quiet")
    expected = msls("table").stdout
    assert "3 trials" in expected
    for content in (earlier, earlier[:100], "[]"):
        stored.write_text(content, encoding="utf-8")
        assert msls("table").stdout == expected
