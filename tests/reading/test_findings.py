"""Each thing that the reader notices is data, from which every front end makes its sentence."""

import json
import pickle
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import lanematch
from lanematch.command import main
from lanematch.command.reading_options import in_command
from lanematch.errors.findings import Remedy, in_python
from lanematch.reading import read_lanes
from lanematch.service.wording import in_http
from tests.reading.files import INPUTS, POINTS

ROOT = Path(__file__).parents[2]
FILES = [path for path in sorted(INPUTS.rglob("*.*")) if not path.name.startswith((".", "matrix"))]
# Its header looks like an option, and must stay as it is in every wording.
TRICKY = f'{POINTS},"book price columns="\n1,2,3,4,900\n3,4,1,2,950\n'.encode()


def sentence(finding):
    remedies = [in_python(Remedy(**remedy)) for remedy in finding["remedies"]]
    return "".join(part if isinstance(part, str) else remedies[part] for part in finding["parts"])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_the_findings_hold_every_warning_skipped_row_and_refusal(path):
    try:
        summary = lanematch.read_network(path).summary()
    except lanematch.InputError as error:
        assert sentence(error.record()["finding"]) == str(error)
        assert pickle.loads(pickle.dumps(error)).record() == error.record()
        return
    findings = json.loads(json.dumps(summary["findings"]))
    assert [sentence(f) for f in findings if f["effect"] == "warning"] == summary["warnings"]
    skipped = {row: sentence(f) for f in findings if f["effect"] == "skipped" for row in f["rows"]}
    assert skipped == {entry["row"]: entry["reason"] for entry in summary["skipped"]}


def test_a_finding_names_its_column_and_rows():
    lanes = f"{POINTS},Loads\n1,2,3,4,1\n1,2,3,5,-2\n1,2,3,6,many\n1,2,3,7,lots\n"
    found = lanematch.read_network(lanes.encode()).summary()["findings"]
    assert [(f["code"], f["effect"], f["column"], f["rows"]) for f in found] == [
        ("cell_unreadable", "warning", "Loads", [4, 5]),
        ("loads_impossible", "skipped", "Loads", [3]),
    ]


def test_many_bad_rows_make_few_findings():
    rows = "".join(f"1,2,3,4,-{number}\n" for number in range(1, 3001))
    summary = lanematch.read_network(f"{POINTS},loads\n1,2,3,4,1\n{rows}".encode()).summary()
    assert (len(summary["skipped"]), len(summary["findings"])) == (3000, 200)
    assert sum(finding["row_count"] for finding in summary["findings"]) == 3000
    assert len(summary["findings"][0]["rows"]) == 1000


@pytest.mark.parametrize(
    ("wording", "remedy"),
    [
        (in_python, "with columns={'price': 'book price columns='}"),
        (in_http, 'with columns={"price": "book price columns="}'),
        (in_command, "with --column 'price=book price columns='"),
    ],
)
def test_a_front_end_words_the_remedy_and_leaves_the_users_text(wording, remedy):
    assert read_lanes(TRICKY, wording=wording).report["warnings"] == [
        f"Lanes have no price. If 'book price columns=' is the price of one load, say so {remedy}."
    ]


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_command_words_a_refusal(flags):
    run = CliRunner().invoke(main, ["check", str(INPUTS / "misread" / "no-header.csv"), *flags])
    assert "by number, for example with --column origin=1 --column destination=2." in run.output


def test_a_refusal_of_another_file_names_that_file():
    with pytest.raises(lanematch.InputError, match=r"^Places: The table needs") as raised:
        lanematch.read_network(b"from,to\nMill,Port\n", places=b"name,colour\nMill,red\n")
    finding = raised.value.record()["finding"]
    assert (finding["code"], finding["file"]) == ("columns_missing", "places")


def test_the_manual_lists_every_code():
    source = "".join(path.read_text() for path in (ROOT / "lanematch").rglob("*.py"))
    made = r'(?:[Ff]inding[(,]|usual_finding.* =|complaint,|_warn\(report,)\s*"([a-z_]+)"'
    manual = (ROOT / "docs" / "findings.md").read_text()
    codes = set(re.findall(made, source))
    assert len(codes) > 40 and not {code for code in codes if f"`{code}`" not in manual}
