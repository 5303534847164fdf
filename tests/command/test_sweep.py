import json

import pytest
from click.testing import CliRunner
from pytest import approx

from lanematch.command import main
from tests.kinds.drayage.oracle import EXAMPLES


def run(command, name, *options):
    return CliRunner().invoke(main, [command, str(EXAMPLES / name), *options])


def test_saving_falls_and_trips_return_to_their_owners():
    steps = json.loads(run("sweep", "genoa.json", "--format", "json").stdout)
    savings = [step["pairing_saving"] for step in steps]
    assert [savings[n] for n in (0, 1, 3, 7, 10)] == approx(
        [6809.2, 6472.7, 5799.7, 4851.5, 4803.8]
    )
    assert savings == sorted(savings, reverse=True)
    assert [steps[n]["carriers"][2]["trips_run"] for n in (0, 10)] == [20, 0]


def test_tables_show_saving_and_trips_by_carrier():
    rows = [line.split() for line in run("sweep", "genoa.json", "--rates", "0").stdout.splitlines()]
    assert ["0.0000", "10", "6,809.20", "#" * 30, "3"] in rows
    assert ["0.0000", "0", "0", "20", "0"] in rows


def test_agrees_with_solve_on_tables_and_takes_its_options():
    options = "--format", "json", "--run-early", "--speed-kmh", "70"
    [step] = json.loads(run("sweep", "port-day", "--rates", "0.4", *options).stdout)
    whole = json.loads(run("solve", "port-day", "--kind", "drayage", *options).stdout)
    assert step["pairing_saving"] == whole["pairing_saving"] > 0
    assert whole["assignments"]


@pytest.mark.parametrize(
    ("name", "rates", "words"),
    [
        ("genoa.json", "0:1", "numbers between commas"),
        ("genoa.json", "0,-1", "compensation_per_km is -1"),
        ("genoa.json", "nan", "compensation_per_km is nan"),
        ("absent.json", "0", "cannot be read"),
    ],
)
def test_bad_input_ends_in_one_line(name, rates, words):
    outcome = run("sweep", name, "--rates", rates)
    [line] = outcome.stderr.splitlines()
    assert outcome.exit_code
    assert words in line
