"""The pages are current, and their links lead somewhere."""

import re
from urllib.parse import urlsplit

import nbformat
import pytest

import cfobe
from docs import update_reference
from docs.update_outputs import NOTEBOOK
from tests.docs.pages import PAGES, ROOT


def text_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}


def test_the_reference_is_current_and_has_every_public_name():
    text = update_reference.PAGE.read_text(encoding="utf-8")
    assert text == update_reference.page(), "run `make docs`"
    assert {name.lower() for name in cfobe.__all__} - anchors(update_reference.PAGE) == {
        "__version__"
    }


@pytest.mark.parametrize("thing", [cfobe.run, cfobe.Setup.se, cfobe.SimulationError])
def test_a_public_name_without_a_docstring_is_caught(thing, monkeypatch):
    monkeypatch.setattr(thing, "__doc__", None)
    with pytest.raises(ValueError, match="has no docstring"):
        update_reference.page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    links = map(urlsplit, re.findall(r"\]\(([^)\s]+)\)", text_of(page)))
    for link in (link for link in links if not link.scheme):
        target = page.parent / link.path if link.path else page
        assert target.exists(), link.path
        assert not link.fragment or link.fragment in anchors(target), link.geturl()


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\(docs/(\w+\.md)", text_of(ROOT / "README.md")))
    assert linked == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_notebook_shows_its_outputs():
    cells = [cell for cell in nbformat.read(NOTEBOOK, 4).cells if cell.cell_type == "code"]
    assert all(cell.outputs for cell in cells)
    assert "image/png" in cells[-1].outputs[0].data
