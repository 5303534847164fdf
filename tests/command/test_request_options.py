import json
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from lanematch.command import main
from lanematch.kinds import KINDS, request_type

LANES = str(Path(__file__).parents[2] / "examples" / "lanes.csv")


@pytest.mark.parametrize("name", ["solve", "sweep"])
def test_no_field_of_a_request_shares_a_name_with_another_option(name):
    command = main.get_command(click.Context(main), name)
    options = command.get_params(click.Context(command))
    for names in ([one.name for one in options], [flag for one in options for flag in one.opts]):
        assert len(names) == len(set(names))


def test_evaluate_takes_its_form_beside_a_format():
    line = "--kind evaluate --lanes L1,L5 --form mixed --format json"
    [match] = json.loads(CliRunner().invoke(main, ["solve", LANES, *line.split()]).stdout)[
        "matches"
    ]
    assert (match["empty_km"], round(match["rate"], 4)) == (0, 0.5112)


def test_the_help_has_each_commands_own_first_line():
    shown = " ".join(CliRunner().invoke(main, ["--help"]).output.split())
    for name in main.list_commands(context := click.Context(main)):
        assert f"{name} {main.get_command(context, name).help.splitlines()[0]}" in shown


def test_the_help_of_solve_has_every_kinds_options():
    shown = CliRunner().invoke(main, ["solve", "--kind", "mixed", "--help"]).output
    fields = {name for kind in KINDS for name in request_type(kind).model_fields}
    only_in_files = {"sites", "carriers", "trips"}
    assert [
        name for name in fields - only_in_files if f"--{name.replace('_', '-')}" not in shown
    ] == []
