"""What editors are told of `solve` is true: its fields, and the JSON of its results."""

import re
import runpy
import subprocess
import sys
from pathlib import Path
from types import UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

import lanematch
from lanematch.kinds import KINDS
from lanematch.kinds.drayage import read_drayage

ROOT = Path(__file__).parents[1]
PROGRAM = """\
import lanematch
from lanematch.kinds.drayage import read_drayage

network, client = lanematch.read_network("lanes.csv"), lanematch.Client()
tariff, kind = {"per_km": 1.4}, input()
found = network.solve(kind="triangular", lanes=("L1",), k=None, tariff=tariff, threads=2)
reveal_type(found.to_dict()["matches"][0]["shares"][0]["company"])  # str | None
reveal_type(found.part(0, 1).items()[0]["rank"] + found.rates.size)  # int
reveal_type(lanematch.solve(network, kind="cover").to_dict()["tours"][0]["lanes"])  # list[str]
reveal_type(client.solve("us", kind="neighbours", timeout_s=9)["pairs"][0]["partner"])  # str
reveal_type(network.solve(kind=kind, radius_km=5))  # Any
lanematch.solve(**read_drayage("day.json"))
result: lanematch.Result = found
network.solve(kind="triangular", min_ocupied_rate=0.8)  # error
network.solve(kind="mixed", position="last")  # error
found.to_dict()["tours"]  # error
"""


def test_the_signatures_are_those_of_the_request_models():
    writer = runpy.run_path(str(ROOT / ".ci" / "write_signatures.py"))
    assert writer["TARGET"].read_text() == writer["signatures"](), "Run `make signatures`."


def test_a_type_checker_knows_each_kinds_fields_and_result(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    checking = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "program.py"]
    said = subprocess.run(checking, cwd=ROOT, capture_output=True, text=True).stdout
    found = re.findall(r'program.py:(\d+): (?:(error)|note: Revealed type is "(.*)")', said)
    assert {int(line): error or kind.replace("builtins.", "") for line, error, kind in found} == {
        number: line.partition("  # ")[2]
        for number, line in enumerate(PROGRAM.splitlines(), 1)
        if "#" in line
    }


def fits(value, kind):
    if is_typeddict(kind):
        if value is None:
            return False
        fields = get_type_hints(kind)
        assert kind.__required_keys__ <= value.keys() <= fields.keys(), kind
        return all(fits(value[name], fields[name]) for name in value)
    if get_origin(kind) is list:
        return isinstance(value, list) and all(fits(one, *get_args(kind)) for one in value)
    if get_origin(kind) in (Union, UnionType):
        return any(fits(value, one) for one in get_args(kind))
    if get_origin(kind) is Literal:
        return value in get_args(kind)
    return isinstance(value, int | float if kind is float else get_origin(kind) or kind)


def requests():
    lanes = lanematch.read_network(ROOT / "examples" / "lanes.csv")
    planar = lanematch.read_network(ROOT / "examples" / "bbart-14.csv")
    day = read_drayage(ROOT / "examples" / "port-day")
    short_day = [c | {"trucks": [{"id": "T", "hours": 1}]} for c in day["carriers"]]
    yield from ((lanes, {"kind": kind}) for kind in KINDS if kind not in ("evaluate", "drayage"))
    yield lanes, {"kind": "evaluate", "lanes": ["L1", "L5"], "tariff": "fitted"}
    yield lanematch.read_network(ROOT / "examples" / "loads.csv"), {"kind": "deals", "schedule": {}}
    yield lanes, {"kind": "cover", "max_tour_km": 2000}
    yield from ((planar, {"kind": kind}) for kind in ("mixed", "opportunities"))
    yield from ((None, fields) for fields in (day, day | {"carriers": short_day}))


@pytest.mark.parametrize(("network", "fields"), list(requests()))
def test_a_results_json_is_of_its_stated_type(network, fields):
    result = lanematch.solve(network, **fields)
    document, item = get_args(type(result).__orig_bases__[-1])
    assert len(result) and fits(result.to_dict(), document) and fits(result.items(), list[item])
