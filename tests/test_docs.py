"""The docs match the code, and their examples run."""

import re
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer

from scripts import reference
from scripts.markers import DOCS
from tests.support.feeds import assert_valid
from tests.support.manual import code_blocks
from tests.support.tools import column, rows


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_reference_is_what_the_code_says():
    for path, text in reference.pages().items():
        assert path.read_text("utf-8") == text, "run make docs"


@pytest.mark.parametrize(
    "page", [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere_and_no_table_is_empty(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    assert "-->\n<!-- end -->" not in text


def test_the_readme_lists_every_page():
    listed = re.findall(
        r"^\|.*\]\(docs/(.*?)\)", (DOCS.parent / "README.md").read_text("utf-8"), re.M
    )
    assert {DOCS / name for name in listed} == set(DOCS.rglob("*.md"))


def test_the_worked_example_makes_a_valid_service(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(code_blocks("tasks/service.md", "python")), names)
    routes = rows(QgsVectorLayer(names["plan"]["OUTPUT"]))
    assert {(route["catchment"], route["objective"]) for route in routes} == {("walk", "minutes")}
    assert all("->V1->" in route["stops"] and "bench=0" in route["weighting"] for route in routes)
    both = QgsVectorLayer(names["both"]["OUTPUT"])
    assert column(both, "direction_id") == [0, 1]
    assert not any(route.geometry().intersects(names["works_area"]) for route in both.getFeatures())
    assert names["feed"]["FLEET"] > 1
    assert_valid(Path(names["feed"]["OUTPUT"]))
