"""Runs the main job with an installed lanematch: serve, upload, submit, and compare.

It goes on to the other kinds and routes, so that each dependency is used at least once.
"""

import gzip
import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.request import Request, urlopen
from zipfile import ZipFile

import pyarrow
from pyarrow.parquet import read_table

import lanematch

lanes = Path(sys.argv[1])
assert Path(lanematch.__file__).is_relative_to(sys.prefix), "this is not the installed package"
network = lanematch.read_network(lanes)
expected = network.solve(kind="triangular").to_dict()
day = json.loads(lanes.with_name("genoa.json").read_text())
program = Path(sys.executable).with_name("lanematch")
with subprocess.Popen(
    [program, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True
) as service:
    try:
        url = re.search(r"http://[\d.:]+", service.stdout.readline())[0]
        with lanematch.Client(url) as client:
            client.upload("lanes", lanes)
            assert client.solve("lanes", kind="triangular") == expected
            for kind in ("mixed", "neighbours", "opportunities", "cover"):
                assert client.solve("lanes", kind=kind) == network.solve(kind=kind).to_dict(), kind
            one = {"kind": "triangular", "lanes": ["L1"]}
            assert client.solve("lanes", **one) == network.solve(**one).to_dict()
            for kind in ("triangular", "cover"):
                job = client.wait(client.submit("lanes", kind=kind))
                client.download(job, "result.parquet")
                assert read_table("result.parquet") == pyarrow.table(network.solve(kind=kind))
                client.download(job, "result.xlsx")
                assert ZipFile("result.xlsx").testzip() is None
            assert client.solve(**day)["pairs"]
            assert client.upload("towns", b'from,to\n"Boston, MA",10001\n')["lanes"] == 1
            workbook = Path(__file__).parents[1] / "tests/reading/inputs/third-sheet.xlsx"
            assert client.upload("workbook", workbook)["lanes"]
        packed = urlopen(Request(f"{url}/openapi.json", headers={"Accept-Encoding": "gzip"}))
        assert json.loads(gzip.decompress(packed.read()))["paths"]
        for page in ("/", "/docs"):
            assert b"<html" in urlopen(url + page).read()
        for path in (
            "/readyz",
            "/metrics",
            "/openapi.json",
            "/docs/swagger/js/swagger-ui-bundle.js",
        ):
            assert urlopen(url + path).read()
    finally:
        service.terminate()
subprocess.run([program, "solve", lanes, "--kind", "mixed"], check=True, capture_output=True)
print(f"{Path(sys.prefix).name}: {len(expected['matches'])} matches from the installed service")
