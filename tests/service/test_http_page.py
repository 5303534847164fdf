"""Runs the examples of docs/http.md against a real service."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def blocks(language, service):
    page = (ROOT / "docs" / "http.md").read_text().replace("http://127.0.0.1:8000", service.url)
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "*")


def test_the_python_examples(service):
    exec("\n".join(blocks("python", service)), {})
    assert Path("matches.xlsx").read_bytes()[:2] == b"PK"


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_curl_examples(service):
    script = "\n".join(blocks("sh", service)).replace("wait=30", "wait=60")
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True, check=True)
    assert done.stdout.count('"status":"succeeded"') == 3 and '"detail":"' not in done.stdout
    assert "lane,rank" in Path("matches.csv").read_text()
