"""Runs the examples of the README and the manual. Those that need a service run elsewhere."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

from tests.examples import run_commands, run_python

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SERVICE_PAGES = {"http.md", "tutorial.md"}  # in client/test_manual.py and test_tutorial.py


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.name not in SERVICE_PAGES], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    run_python(page.read_text())
    run_commands(page.read_text())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_dependency_and_vendored_file_has_its_licence_listed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    required = [*project["dependencies"], *project["optional-dependencies"]["world"]]
    names = {re.match(r"[\w-]+", requirement)[0] for requirement in required}
    for top in ("api", "lanematch"):
        names |= {path.name for path in (ROOT / top).rglob("vendor/*")} - {"README.md"}
    page = (ROOT / "docs" / "third-parties.md").read_text()
    assert {"psycopg", "leaflet", "japan.tsv"} <= names
    assert [name for name in names if f"`{name}`" not in page] == []
