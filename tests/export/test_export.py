import csv
import io
import json

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from lanematch import InputError
from lanematch.export import MEDIA_TYPES, export, workbook
from lanematch.results.base import DocumentResult, Leg, Table

NAMES = [
    "=1+1",
    "+1",
    "-1",
    "@A1",
    "\t=1",
    " =1",
    "a;=1",
    "<r>&</r>",
    'O\'Hare; "東京",\nCo',
    "007",
]


class Trips(DocumentResult):
    key = "trips"

    def tables(self):
        rows = ([trip["name"], trip["km"], trip["km"] > 0, None] for trip in self.entries)
        return [Table("trips", ["name", "km", "far", "note"], rows), Table("fleet", ["n"], [[2]])]

    def legs(self):
        for item, trip in enumerate(self.entries):
            yield Leg(item, *trip["ends"], True, {"name": trip["name"]})


def trips(names=NAMES, ends=([1, 2], [3, 4]), geometry="sphere"):
    entries = [{"name": name, "km": km - 0.5, "ends": list(ends)} for km, name in enumerate(names)]
    return Trips(
        {"kind": "trips", "tariff": {"per_km": 1.5}, "fleet": [{"n": 2}]}, entries, geometry
    )


def written(result, format, **options):
    parts = [result.part(0, 0), result.part(0, 3), result.part(3, len(result))]
    return b"".join(export(parts, format, **options))


def test_csv_opens_in_excel_and_holds_no_formula():
    data = written(trips(), "csv")
    assert data.startswith(b"\xef\xbb\xbfname,km,far,note\r\n'=1+1,-0.5,false,\r\n")
    names = [row[0] for row in csv.reader(io.StringIO(data.decode(), newline=""))][1:]
    assert names[:4] + names[5:] == ["'=1+1", "'+1", "'-1", "'@A1", "' =1", "a;'=1", *NAMES[7:]]
    assert names[4].startswith("'")


def test_xlsx_keeps_text_as_text_and_numbers_as_numbers():
    book = openpyxl.load_workbook(io.BytesIO(written(trips(), "xlsx")))
    assert book.sheetnames == ["trips", "fleet", "summary"]
    assert [cell.value for cell in book["trips"]["A"]] == ["name", *NAMES]
    assert {cell.data_type for cell in book["trips"]["A"]} == {"s"}
    assert [cell.value for cell in book["trips"][2]] == ["=1+1", -0.5, False, None]
    assert list(book["summary"].values)[1:] == [("kind", "trips"), ("tariff.per_km", 1.5)]


def test_xlsx_cuts_a_cell_where_excel_would():
    book = openpyxl.load_workbook(io.BytesIO(written(trips(["🚚" * 20_000, "x" * 40_000]), "xlsx")))
    assert [cell.value for cell in book["trips"]["A"]][1:] == ["🚚" * 16_383, "x" * 32_767]


def test_xlsx_goes_on_to_further_sheets(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_SHEET_ROWS", 3)
    names = ["a\x01", "_x0041_", "c", "d"]
    book = CalamineWorkbook.from_filelike(io.BytesIO(written(trips(names), "xlsx")))
    assert book.sheet_names == ["trips", "trips 2", "fleet", "summary"]
    sheets = [book.get_sheet_by_index(number).to_python() for number in (0, 1)]
    assert [row[0] for rows in sheets for row in rows] == ["name", *names[:2], "name", *names[2:]]


@pytest.mark.parametrize("names", [[], NAMES, ["a"] * 2500])
def test_json_is_the_whole_result(names):
    assert json.loads(written(trips(names), "json")) == trips(names).to_dict()


def test_geojson_numbers_items_across_parts():
    document = json.loads(written(trips(), "geojson", first_item=100))
    assert [each["properties"]["item"] for each in document["features"]] == list(range(100, 110))
    assert document["features"][0] == {
        "type": "Feature",
        "geometry": {"type": "LineString", "coordinates": [[2, 1], [4, 3]]},
        "properties": {"item": 100, "loaded": True, "name": "=1+1"},
    }


@pytest.mark.parametrize(
    ("ends", "geometry", "coordinates"),
    [
        (([0, 170], [30, -160]), "sphere", [[[170, 0], [180, 10]], [[-180, 10], [-160, 30]]]),
        (([30, -160], [0, 170]), "sphere", [[[-160, 30], [-180, 10]], [[180, 10], [170, 0]]]),
        (([0, 180], [1, -179]), "sphere", [[-180, 0], [-179, 1]]),
        (([0, 170], [30, -900]), "plane", [[0, 170], [30, -900]]),
        ((None, [1, 2]), "sphere", None),
    ],
)
def test_geojson_geometry(ends, geometry, coordinates):
    document = json.loads(written(trips(["a"], ends, geometry), "geojson"))
    found = document["features"][0]["geometry"]
    assert (found and found["coordinates"]) == coordinates
    assert document.get("planar", False) == (geometry == "plane")


@pytest.mark.parametrize("format", MEDIA_TYPES)
def test_bytes_come_before_the_last_part_is_read(format):
    parts = iter([trips([str(number) for number in range(2000)])] * 20)
    size, pieces = 0, export(parts, format)
    while size < 20_000:
        size += len(next(pieces))
    assert len(list(parts)) > 10
    pieces.close()


def test_an_unknown_format():
    with pytest.raises(InputError, match="csv, xlsx, geojson, json, parquet"):
        export([trips()], "pdf")
