"""Runs the main job with an installed lanematch: serve, upload, submit, and compare."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.request import urlopen

import lanematch

lanes = sys.argv[1]
assert Path(lanematch.__file__).is_relative_to(sys.prefix), "this is not the installed package"
expected = lanematch.read_network(lanes).solve(kind="triangular").to_dict()
command = [Path(sys.executable).with_name("lanematch"), "serve", "--port", "0"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
    try:
        url = re.search(r"http://[\d.:]+", service.stdout.readline())[0]
        with lanematch.Client(url) as client:
            client.upload("lanes", lanes)
            assert client.solve("lanes", kind="triangular") == expected
        for page in ("/", "/docs"):
            assert b"<html" in urlopen(url + page).read()
    finally:
        service.terminate()
print(f"{Path(sys.prefix).name}: {len(expected['matches'])} matches from the installed service")
