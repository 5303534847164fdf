"""The examples in each release's manual go on working, on that release's example files."""

import re
import shutil
from pathlib import Path

import pytest

from tests.examples import run_commands, run_curl, run_python
from tests.service.harness import SMALL, running

PAGES = [
    pytest.param(manual.parent, name, text, id=f"{manual.parent.name} {name}")
    for manual in sorted(Path(__file__).parent.glob("*/manual.md"))
    for name, text in re.findall(
        r"^## (\S+\.md)\n(.*?)(?=^## |\Z)", manual.read_text(), re.M | re.S
    )
]


@pytest.mark.parametrize(("release", "name", "text"), PAGES)
def test_a_released_page(release, name, text, tmp_path, monkeypatch):
    shutil.copytree(release / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if name == "http.md":
        with running(tmp_path / "data", **SMALL) as service:
            served = text.replace("http://127.0.0.1:8000", service.url)
            run_curl(served)
            assert run_python(served)
    else:
        assert run_python(text) + run_commands(text)
