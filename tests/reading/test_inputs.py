"""Each file in inputs/ stands for a kind of file, and reads alike in the library and uploaded."""

import csv
import io
import json
import math

import openpyxl
import pytest

import lanematch
from tests.reading.files import INPUTS, values

CLEAN = lanematch.read_network(INPUTS / "clean.csv").lanes()


@pytest.mark.parametrize(
    "name",
    [
        "clean.csv",
        "title-semicolon-cp1252.csv",
        "third-sheet.xlsx",
        "old-workbook.xls",
        "coordinates-in-one-cell.csv",
        "longitude-first.csv",
    ],
)
def test_files_with_the_clean_lanes(way, name):
    summary, lanes = way.load(name)
    assert (summary["rows"], summary["lanes"], summary["loads"]) == (4, 4, 1246)
    assert summary["skipped"] == []
    assert lanes == CLEAN
    assert lanes[1]["company"] == "Müller & Söhne"
    assert (lanes[0]["origin_lat"], lanes[0]["origin_lon"]) == (42.3576, -71.0637)


@pytest.mark.parametrize("name", ["lane-in-one-cell.csv", "zip-shapes.csv"])
def test_places_are_found_offline(way, name):
    summary, lanes = way.load(name)
    assert (summary["sites"], summary["skipped"]) == (4, [])
    for column in ("lane_id", "company", "loads"):
        assert values(lanes, column) == values(CLEAN, column)
    for lane, clean in zip(lanes, CLEAN, strict=True):
        for side in ("origin", "destination"):
            north, east = (lane[f"{side}_{x}"] - clean[f"{side}_{x}"] for x in ("lat", "lon"))
            assert math.hypot(111.2 * north, 92.2 * east) < 15  # km a degree, at 34 north or more


def test_shift_jis(way):
    summary, lanes = way.load("shift-jis.csv")
    assert summary["columns"]["origin_lat"] == "発地緯度"
    assert values(lanes, "company") == ["東京食品", "金沢製紙", "大阪化成"]
    [tour] = way.matches(kind="triangular", lanes=["J1"])
    assert (tour["lanes"], tour["rate"]) == (["J1", "J2", "J3"], 1)


def test_each_bad_row_has_its_reason(way):
    summary, lanes = way.load("four-bad-rows.csv")
    assert lanes == CLEAN
    assert values(summary["skipped"], "row") == [6, 7, 8, 9]
    causes = ["no coordinates", "starts where it ends", "(0, 0)", "negative"]
    for entry, cause in zip(summary["skipped"], causes, strict=True):
        assert cause in entry["reason"]


def test_swapped_coordinates_refuse_the_file(way):
    assert "Latitude and longitude look swapped" in way.refusal("swapped-lat-lon.csv")


def test_names_stay_text(way):
    _, lanes = way.load("formula-names.csv")
    names = ["=1+1", "<b>Bold</b> Freight", '@Home, "Inc"', "O'Hare; Co"]
    assert values(lanes, "company") == names
    rows = csv.reader(io.StringIO(way.file("csv", kind="triangular").decode("utf-8-sig")))
    cells = [cell for row in rows for cell in row]
    assert any("=1+1" in cell for cell in cells)
    assert not any(cell.startswith(("=", "@")) for cell in cells)
    workbook = openpyxl.load_workbook(io.BytesIO(way.file("xlsx", kind="triangular")))
    cells = [cell for sheet in workbook for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if "=1+1" in str(cell.value)} == {"s"}


def test_the_date_line(way):
    way.load("date-line.csv")
    [tour] = way.matches(kind="triangular", lanes=["P1"])
    assert tour["lanes"] == ["P1", "P2", "P3"]
    assert tour["rate"] > 0.95
    features = json.loads(way.file("geojson", kind="triangular", lanes=["P1"]))["features"]
    cut = [each["geometry"] for each in features if each["geometry"]["type"] == "MultiLineString"]
    assert len(cut) == 2
    assert all(abs(a[0] - b[0]) < 1 for each in cut for a, b in each["coordinates"])


def test_a_matrix_with_gaps(way):
    way.load("matrix-lanes.csv", "matrix-gaps.csv")
    tour = way.matches(kind="triangular", lanes=["M1"])[0]
    assert (tour["lanes"], tour["total_km"], tour["rate"]) == (["M1", "M2", "M3"], 250, 1)
    trip = way.matches(kind="round_trip", lanes=["M1"])[0]
    assert (trip["lanes"], trip["total_km"], trip["rate"]) == (["M1", "M4"], 230, 1)
    tours = way.matches(kind="triangular", k=None, min_occupied_rate=0.01, max_distance_factor=None)
    assert not any("M5" in tour["lanes"] for tour in tours)


def test_a_negative_distance_is_named(way):
    assert "from 'q' to 'p'" in way.refusal("matrix-lanes.csv", "matrix-negative.csv")
