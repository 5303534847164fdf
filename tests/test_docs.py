"""Runs the examples of the README and the manual. The service's pages are run in tests/service."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from lanematch.command import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SERVICE_PAGES = {"http.md", "operations.md", "access.md"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.name not in SERVICE_PAGES], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)
    script = "".join(blocks(page, "sh")).replace("\\\n", "")
    for line in re.findall(r"^(?:\.venv/bin/)?lanematch ((?:solve|check|sweep) .*)", script, re.M):
        run = CliRunner().invoke(main, shlex.split(line, comments=True))
        assert run.exit_code == 0, (line, run.output, run.exception)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
