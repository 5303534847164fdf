import csv
import datetime
import shutil

import openpyxl
import pytest

from lanematch.errors import FileError
from lanematch.kinds.drayage import read_drayage
from tests.kinds.drayage.oracle import EXAMPLES, genoa


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLES / "port-day", tmp_path / "day")


def test_json():
    assert read_drayage(str(EXAMPLES / "genoa.json")) == genoa()


def test_folder_of_tables(folder):
    fields = read_drayage(folder)
    assert (fields["kind"], fields["speed_kmh"]) == ("drayage", 60)
    assert fields["sites"][0] == {
        "id": "Rotterdam",
        "port": True,
        "lat": 51.95,
        "lon": 4.06,
        "opens": 5,
        "closes": 22,
    }
    assert fields["trips"][2]["deadline"] == 9.5
    assert fields["carriers"][0]["trucks"][2] == {"id": "M3", "hours": 6}


def test_workbook_with_number_and_time_cells_equals_the_folder(folder):
    def cell(text):
        if ":" in text:
            return datetime.time.fromisoformat(text)
        return float(text) if text[:1].isdigit() else text or None

    book = openpyxl.Workbook()
    book.active.append(["A sheet of remarks"])
    for file in folder.iterdir():
        sheet = book.create_sheet(file.stem.title())
        for row in csv.reader(file.read_text().splitlines()):
            sheet.append([cell(text) for text in row])
    book.save(folder / "day.xlsx")
    assert read_drayage(folder / "day.xlsx") == read_drayage(folder)


def test_planners_headers_and_decimal_commas(folder):
    (folder / "trips.csv").write_text(
        "Carrier;From;To;Deadline;Notes\nMaas;Rotterdam;Breda;9,5;x\n"
    )
    (folder / "distances.csv").write_text(
        "Origin;Destination;Distance (km)\nRotterdam;Breda;81,5\n"
    )
    fields = read_drayage(folder)
    assert fields["trips"] == [
        {
            "id": "1",
            "carrier": "Maas",
            "origin": "Rotterdam",
            "destination": "Breda",
            "deadline": 9.5,
        }
    ]
    assert fields["distances"] == [{"from": "Rotterdam", "to": "Breda", "km": 81.5}]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("trips", "deadline", "dedline", "column 'dedline' of trips is unknown"),
        ("trips", "Venlo,1", "Venlo,many", "Row 4 of trips: containers is 'many'"),
        ("trips", "T5,Delta", "T5,", "Row 6 of trips: carrier is missing"),
        ("sites", "08:00,17:00", "18:00,17:00", "Row 5 of sites: Site 'Venlo' closes at 17"),
        ("trucks", "D3,Delta", "D3,Delft", "Truck 'D3' names the unknown carrier 'Delft'"),
        ("carriers", "1.45", "1,45", "Row 2 of carriers has more cells"),
        ("trips", "14:00", "2 pm", "Row 3 of trips: deadline is '2 pm'"),
        ("trips", "14:00", "2:00 PM", "Row 3 of trips: deadline is '2:00 PM'"),
        ("settings", "name,value", "a,b", "columns name and value"),
    ],
)
def test_faults_in_tables_are_named(folder, name, old, new, words):
    file = folder / f"{name}.csv"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(FileError, match=words):
        read_drayage(folder)


def test_a_missing_or_repeated_table_is_named(folder):
    with pytest.raises(FileError, match="Give a workbook with sheets named trips"):
        read_drayage(folder / "trips.csv")
    shutil.copy(folder / "sites.csv", folder / "site.csv")
    with pytest.raises(FileError, match="two tables of sites"):
        read_drayage(folder)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (None, "cannot be read"),
        (b"{", "not valid JSON"),
        (b"\xff{", "not valid"),
        (b"[]", "not a drayage"),
    ],
)
def test_unusable_json_files(tmp_path, data, words):
    if data:
        (tmp_path / "day.json").write_bytes(data)
    with pytest.raises(FileError, match=words):
        read_drayage(tmp_path / "day.json")
