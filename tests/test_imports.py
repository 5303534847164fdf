"""Each use loads only what it needs. benchmarks/first_run.py has the times that follow from it."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SERVICE = {"alembic", "celery", "flask", "psycopg", "redis", "sqlalchemy", "lanematch.service"}
OTHER_KINDS = {f"lanematch.kinds.{kind}" for kind in ("cover", "drayage", "opportunities")}
LIBRARY = """
network = lanematch.read_network("examples/lanes.csv")
for kind in ("triangular", "mixed", "neighbours", "opportunities", "cover"):
    list(lanematch.export.export([network.solve(kind=kind)], "xlsx"))
from lanematch.kinds.drayage import read_drayage
lanematch.solve(**read_drayage("examples/port-day"))
"""
PARQUET = """
result = lanematch.read_network("examples/lanes.csv").solve(kind="triangular")
list(lanematch.export.export([result], "parquet"))
"""


def command(line):
    return f"lanematch.command.main({line.split()}, standalone_mode=False)"


def output_of(code):
    program = f"import sys, lanematch\n{code}"
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        (LIBRARY, {*SERVICE, "httpx", "click", "pyarrow"}),
        (PARQUET, {*SERVICE, "pandas", "pyarrow.compute"}),
        ("lanematch.Client()", {*SERVICE, "numpy", "pydantic"}),
        (command("--help"), {*SERVICE, "numpy", "pydantic", "rich", "httpx"}),
        (
            command("solve examples/lanes.csv --kind mixed --lanes L2 -k3 --position=any"),
            {*SERVICE, *OTHER_KINDS, "charset_normalizer", "httpx", "python_calamine", "rich"},
        ),
    ],
    ids=["library", "parquet", "client", "help", "solve"],
)
def test_what_is_not_needed_is_not_loaded(code, unwanted):
    loaded = output_of(f"{code}\nprint(*sys.modules)").splitlines()[-1].split()
    assert "lanematch" in loaded and not unwanted.intersection(loaded)


def test_names_and_submodules_are_there_after_a_plain_import():
    output_of(
        """
assert set(lanematch.__all__) <= set(dir(lanematch))
assert lanematch.reading.ColumnError is lanematch.errors.ColumnError
assert lanematch.client.Client is lanematch.Client and lanematch.result.Result is lanematch.Result
assert lanematch.network.Network is lanematch.Network and lanematch.lane_columns.LANE_COLUMNS
assert not hasattr(lanematch, "nothing") and not hasattr(lanematch, "__main__")
from lanematch import *
from lanematch.reading import *
"""
    )


def test_a_kinds_validator_is_built_before_any_thread_uses_it():
    output_of(
        "from lanematch.kinds import KINDS, request_type\n"
        "assert all(request_type(kind).__pydantic_complete__ for kind in KINDS)"
    )
