"""Runs the examples on a page of the manual, in the working directory."""

import os
import re
import shlex
import subprocess
from pathlib import Path

from click.testing import CliRunner

from lanematch.command import main

_COMMAND = re.compile(r"^(?:\.venv/bin/)?lanematch ((?:solve|check|sweep|keys) .*)", re.MULTILINE)
_SHOWN_KEY_ID = "3fa94c1e"


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def run_python(text):
    """Gives the number of examples."""
    names = {}
    for code in (examples := blocks(text, "python")):
        exec(code, names)
    return len(examples)


def run_commands(text):
    """Gives the number of commands. The key that they name is the last that they made."""
    key_id = _SHOWN_KEY_ID
    unset = {name: None for name in os.environ if name.startswith("LANEMATCH_")}
    for line in (lines := _COMMAND.findall("".join(blocks(text, "sh")).replace("\\\n", ""))):
        arguments = shlex.split(line.replace(_SHOWN_KEY_ID, key_id), comments=True)
        run = CliRunner().invoke(main, arguments, env=unset)
        assert run.exit_code == 0, (line, run.output, run.exception)
        if run.stdout.startswith("lm_"):
            key_id = run.stdout[3:11]
    return len(lines)


def run_curl(text):
    script = "\n".join(blocks(text, "sh")).replace("wait=30", "wait=60")
    options = {"capture_output": True, "text": True, "env": os.environ | {"no_proxy": "*"}}
    done = subprocess.run(["sh", "-ec", script], check=True, **options)
    assert done.stdout.count('"status":"succeeded"') == 3 and '"detail":"' not in done.stdout
    assert "lane,rank" in Path("matches.csv").read_text()
