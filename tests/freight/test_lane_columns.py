"""A column that is added as docs/architecture.md says works everywhere, with no other change."""

import csv
import io
import re
import subprocess
import sys
from pathlib import Path

from tests.examples import blocks
from tests.service.harness import SMALL, at_start, running

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text()
[DECLARATION] = [code for code in blocks(PAGE, "python") if "LaneColumn(" in code]
[MIGRATION] = re.findall(r"`(op\.add_column\(.*?\))`", PAGE)
# Stands in for editing LANE_COLUMNS and adding a migration. It adds a column of names as well.
ADDING = f"""
{DECLARATION}
from lanematch.freight import lane_columns
goods = LaneColumn("goods", "Goods", lane_columns.Name(), headers="goods", words="goods ware")
lane_columns.LANE_COLUMNS += (toll, goods)

import sqlalchemy as sa
from alembic import op
create_table = op.create_table

def create_and_add(name, *columns, **options):
    table = create_table(name, *columns, **options)
    if name == "lanes":
        {MIGRATION}
        op.add_column("lanes", sa.Column("goods", sa.Text))
    return table

op.create_table = create_and_add
"""
LANES = b"""id,from x,from y,to x,to y,loads,Toll per load (EUR),Ware
A,0,0,100,0,1,10,Paper
B,0,0,100,0,3,30,Paper
C,0,0,100,0,1,-5,Steel
D,100,0,0,0,1,,
"""


def test_a_declared_column_is_read_merged_stored_changed_and_described(tmp_path):
    prefix = at_start(tmp_path, ADDING)
    with running(tmp_path / "data", prefix=prefix, **SMALL) as service:
        client = service.client

        def listed():
            return [(lane["lane_id"], lane["toll"], lane["goods"]) for lane in client.lanes("n")]

        summary = client.upload("n", LANES)
        assert summary["columns"]["toll"] == "Toll per load (EUR)"
        assert any("'-5', so the toll is left out" in text for text in summary["warnings"])
        assert listed() == [("A", 25, "Paper"), ("C", None, "Steel"), ("D", None, None)]

        ends = {"origin_x": 0, "origin_y": 0, "destination_x": 100, "destination_y": 0}
        client.put_lanes("n", [{**ends, "loads": 4, "toll": 5, "goods": "PAPER"}])
        assert listed()[0] == ("A", 15, "Paper")
        refused = service.call("POST", "/v1/networks/n/lanes", {**ends, "toll": -1})
        assert (refused.status, refused.json["field"]) == (422, "lanes[0].toll")
        assert len(client.solve("n", kind="round_trip", lanes=["D"])["matches"]) == 2

        schemas = service.call("GET", "/openapi.json").json["components"]["schemas"]
        assert schemas["Lane"]["properties"]["toll"]["x-label"] == "Toll for a load"

    (tmp_path / "lanes.csv").write_bytes(LANES)
    arguments = ["solve", "lanes.csv", "--kind", "round_trip", "--lanes", "D", "--format", "csv"]
    command = [*prefix, sys.executable, "-m", "lanematch", *arguments]
    table = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, text=True).stdout
    assert [row["lane_2"] for row in csv.DictReader(io.StringIO(table))] == ["A", "C"]
