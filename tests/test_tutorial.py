"""Follows docs/tutorial.md in a shell, and checks that each step prints what the page shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The test has its own installation and service.
SETTING_UP = ("make install", ".venv/bin/lanematch serve")


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_each_step_prints_what_the_tutorial_shows(service, tmp_path):
    page = (ROOT / "docs" / "tutorial.md").read_text().replace("http://127.0.0.1:8000", service.url)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path, "no_proxy": "*"}, "text": True}
    printed, compared = "", 0
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if language == "csv":
            assert (tmp_path / "examples" / "spreadsheet.csv").read_text().startswith(block)
        elif language == "text":
            for line in lines_of(block):
                assert line in "\n".join(lines_of(printed))
            compared += 1
        elif not block.startswith(SETTING_UP):
            program = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
            printed = subprocess.check_output([*program, block], **options)
    assert compared == 5 and (tmp_path / "acme.xlsx").read_bytes()[:2] == b"PK"
