""".ci/check-versions tries every lower bound. These are the bounds that are known to matter."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
DECLARED = {one.name: one.specifier for one in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    ("name", "unusable"),
    [
        ("prometheus-client", "0.22.1"),
        ("redis", "6.3"),
        ("highspy", "1.11"),
        ("psycopg", "3.2.9"),
        ("celery", "6.0"),
    ],
)
def test_a_version_that_does_not_work_is_not_allowed(name, unusable):
    assert unusable not in DECLARED[name]
