"""Runs the examples of docs/http.md against a real service."""

import shutil
from pathlib import Path

import pytest

from tests.examples import run_curl, run_python

ROOT = Path(__file__).parents[2]


def page(service):
    return (ROOT / "docs" / "http.md").read_text().replace("http://127.0.0.1:8000", service.url)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_python_examples(service):
    run_python(page(service))
    assert Path("matches.xlsx").read_bytes()[:2] == b"PK"


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_curl_examples(service):
    run_curl(page(service))
