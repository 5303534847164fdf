"""Results that stay columns give the same files as their rows would, and reach data frames."""

import csv
import io
import json
import random
import sys
from pathlib import Path

import duckdb
import openpyxl
import pandas
import polars
import pyarrow.parquet
import pytest
from python_calamine import CalamineWorkbook

import lanematch
from lanematch.export import delimited, export, workbook
from lanematch.kinds.drayage import read_drayage
from lanematch.results import column_result
from lanematch.results.base import DocumentResult, Table

EXAMPLES = Path(__file__).parents[2] / "examples"
ODD = [
    *("=1+1", "-5", "+1", "@x", "a;=1", 'a;"=x', "x,y", 'q"r', "東京", "\uff1dA", "<a>&", "007"),
    *("_x0041_", "a\nb", "a\r=b", "\\u", "カナ", "🚚", "a\x01b", "a\ufffe", "a\tb", "L-1"),
]
REQUESTS = {
    "tours": {"kind": "triangular", "k": 2},
    "dear": {"kind": "round_trip", "tariff": {"per_km": 173.3, "per_truck": 1e9}},
    "huge": {"kind": "mixed", "k": 1, "tariff": {"per_km": 1e12}},
    "tiny": {"kind": "mixed", "k": 1, "size": 2, "tariff": {"per_km": 1e-7}},
    "none": {"kind": "triangular", "min_loads": 1e9},
    "deals": {"kind": "deals", "shortlist": None},
    "no deals": {"kind": "deals", "min_loads": 1e9},
    "pairs": {"kind": "neighbours", "radius_km": 150},
    "remarks": {"kind": "evaluate", "lanes": ["L0", "L1", "L2"], "min_loads": 1e9},
}


def odd_network(longitudes=(130, 140)):
    chance = random.Random(1)
    sites = [
        (name, chance.uniform(30, 40), (chance.uniform(*longitudes) + 180) % 360 - 180)
        for name in [*ODD, None]
    ]
    lanes = []
    for number in range(200):
        lane = {
            "lane_id": f"{chance.choice(ODD) if number % 4 == 3 else 'L'}{number}",
            "company": chance.choice([*ODD[:10], None]),
            "loads": chance.choice([1, 2.5, 1e-5, 300_000]),
        }
        for end, site in zip(("origin", "destination"), chance.sample(sites, 2), strict=True):
            lane |= dict(zip((end, f"{end}_lat", f"{end}_lon"), site, strict=True))
        lanes.append(lane)
    return lanematch.read_network(json.dumps(lanes).encode(), strict=True)


NETWORK = odd_network()


class AsRows(DocumentResult):
    """A result's own items and legs, with a table made from the items in plain Python."""

    @classmethod
    def of(cls, result):
        kind = type("Rows", (cls,), {"key": result.key})
        facts = {"legs": list(result.legs()), "columns": result.tables()[0].columns}
        facts["others"] = result.tables()[1:]
        return kind(result.head(), result.items(), result.geometry, facts)

    def tables(self):
        columns = self.context["columns"]
        items = (self.figures | flattened(item) for item in self.entries)
        rows = [[flat.get(name) for name in columns] for flat in items]
        return [Table(self.key, columns, rows), *self.context["others"]]

    def legs(self):
        return iter(self.context["legs"])


def flattened(item):
    cells = {**item, **{f"lane_{n}": lane for n, lane in enumerate(item.get("lanes", ()), 1)}}
    for number, share in enumerate(item.get("shares", ()), 1):
        cells |= {f"{name}_{number}": value for name, value in share.items()}
    for name in ("origin", "destination", "row"):
        cells |= {f"{name}_{n}": value for n, value in enumerate(cells.pop(f"{name}s", ()), 1)}
    cells.pop("shares", None)
    return {name: "; ".join(v) if isinstance(v, list) else v for name, v in cells.items()}


@pytest.fixture(params=REQUESTS.values(), ids=list(REQUESTS))
def result(request, monkeypatch):
    monkeypatch.setattr(column_result, "_ITEMS_AT_ONCE", 150)
    return NETWORK.solve(**request.param)


def written(result, format, whole=False):
    stored = result if whole else result.from_bytes(result.to_bytes())
    parts = [result] if whole else [result.part(0, 0), result.part(0, 3), stored.part(3, 10**9)]
    return b"".join(export(parts, format))


def sheets(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("format", ["csv", "json", "geojson"])
def test_text_files_have_the_bytes_that_pythons_own_writers_give(result, format):
    assert written(result, format) == written(AsRows.of(result), format, whole=True)


def test_a_workbook_has_the_same_cells_and_goes_on_to_further_sheets(result, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_SHEET_ROWS", 100)
    found = {n: s for n, s in sheets(written(result, "xlsx")).items() if "report" not in n}
    assert found == sheets(written(AsRows.of(result), "xlsx", whole=True))
    assert len(found) == len(result.tables()) + max(1, -(-len(result) // 99))


def test_a_workbook_holds_no_formula_and_cuts_a_long_name():
    lanes = [{"lane_id": name, "company": "🚚" * 20_000} for name in ("=A1", "=B1")]
    ends = {"origin_x": 0, "origin_y": 0, "destination_x": 90, "destination_y": 0}
    lanes = [lanes[0] | ends, lanes[1] | ends | {"origin_x": 90, "destination_x": 0}]
    result = lanematch.read_network(json.dumps(lanes).encode()).solve(kind="round_trip")
    header, cells, _ = openpyxl.load_workbook(io.BytesIO(written(result, "xlsx")))["matches"]
    row = {name.value: cell for name, cell in zip(header, cells, strict=True)}
    assert (row["lane"].value, row["lane"].data_type) == ("=A1", "s")
    assert (row["company_1"].value, row["company_2"].value) == ("🚚" * 16_383, None)
    assert row["stable"].value is True and row["rate"].value == 1


def test_legs_across_the_date_line_are_cut():
    result = odd_network((175, 185)).solve(kind="triangular", k=1)
    data = written(result, "geojson")
    assert b"MultiLineString" in data and data == written(AsRows.of(result), "geojson", whole=True)


def test_no_sign_that_starts_a_formula_slips_past_the_quick_look():
    spaces = [chr(code) for code in range(sys.maxunicode) if chr(code).isspace()]
    signs = "-=+@\uff0d\uff1d\uff0b\uff20"
    assert all(first.encode()[0] in delimited._RISKY_START for first in (*spaces, *signs))


def test_arrow_and_parquet_hold_the_csvs_table_with_exact_text(result):
    table = result.to_arrow()
    table.validate(full=True)
    rows = AsRows.of(result).tables()[0]
    assert table.column_names == list(rows.columns)
    assert [list(row.values()) for row in table.to_pylist()] == rows.rows
    figures = {name: value for name, value in result.head().items() if name != "shares"}
    assert json.loads(table.schema.metadata[b"lanematch"]) == figures
    assert pyarrow.parquet.read_table(io.BytesIO(written(result, "parquet"))).equals(table, True)


def every_kind():
    network = lanematch.read_network(EXAMPLES / "lanes.csv")
    kinds = ("triangular", "mixed", "neighbours", "opportunities", "cover")
    drayage = lanematch.solve(**read_drayage(EXAMPLES / "port-day"))
    return [*(network.solve(kind=kind) for kind in kinds), drayage]


def test_every_kind_has_types_that_do_not_depend_on_its_rows():
    for result in every_kind():
        table = result.to_arrow()
        assert len(table) and table.schema == result.part(0, 0).to_arrow().schema
        header, *rows = csv.reader(io.StringIO(written(result, "csv").decode("utf-8-sig")))
        assert (table.column_names, len(table)) == (header, len(rows))
        assert [tuple(row.values()) for row in table.to_pylist()] == [
            tuple(row) for row in result.tables()[0].rows
        ]
        assert pyarrow.parquet.read_table(io.BytesIO(written(result, "parquet"))) == table


def test_pandas_polars_and_duckdb_take_a_result_directly():
    found = NETWORK.solve(kind="triangular", k=2)
    lanes = [match["lane"] for match in found.items()]
    assert pandas.DataFrame.from_arrow(found)["lane"].tolist() == lanes
    assert polars.DataFrame(found)["lane"].to_list() == lanes
    with duckdb.connect() as database:
        assert database.sql("SELECT lane FROM found").fetchall() == [(lane,) for lane in lanes]
