import csv
import gzip
import io
import json
import random

import pytest

from lanematch import InputError, read_network
from lanematch.reading import ReadLimits, TooLargeError, precheck, read_lanes
from lanematch.reading.formats import decoding
from lanematch.reading.formats.cells import Cells, split
from lanematch.reading.formats.tables import read_tables
from tests.reading.files import INPUTS, POINTS, as_csv, as_ods, as_xlsx, as_zip, read, values

HEADER = ["company", *POINTS.split(","), "loads", "price", "fill"]
ROWS = [
    ["Acme; Inc", 42.3576, -71.0637, 40.736, -74.172, 12, 1234.5, 0.5],
    ["Müller & Söhne", 40.736, -74.172, 38.6315, -90.1922, 1200, 2500, 0.125],
    ['Cobalt, "C"', 38.6315, -90.1922, 42.3576, -71.0637, 30, 1.234, 1],
]
TEXT = as_csv([HEADER, *ROWS])
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
LANES = read(TEXT)[0]


def european(value, group=""):
    if isinstance(value, str):
        return value
    return f"{value:_}".replace(".", ",").replace("_", group)


def respelled(spell, **dialect):
    return as_csv([HEADER, *([spell(value) for value in row] for row in ROWS)], **dialect)


def feature(record):
    line = [[record[f"{s}_lon"], record[f"{s}_lat"]] for s in ("origin", "destination")]
    properties = {name: value for name, value in record.items() if "_" not in name}
    geometry = {"type": "LineString", "coordinates": line}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


SAVED = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "one Windows byte in UTF-8": TEXT.encode().replace("ü".encode(), b"\xfc"),
    "decomposed accents": TEXT.replace("ü", "u\u0308"),
    **{f"separator {s!r}": as_csv([HEADER, *ROWS], delimiter=s) for s in ";\t|"},
    "declared separator": "sep=^\n" + as_csv([HEADER, *ROWS], delimiter="^"),
    "old Mac lines": as_csv([HEADER, *ROWS], lineterminator="\r"),
    "all quoted": as_csv([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "padded": respelled(lambda value: f" {value}\xa0"),
    "decimal commas": respelled(european, delimiter=";"),
    "quoted decimal commas": respelled(european),
    "thousands points": respelled(lambda value: european(value, "."), delimiter=";"),
    "thousands spaces": respelled(lambda value: european(value, "\u202f"), delimiter=";"),
    "thousands commas": respelled(lambda value: value if isinstance(value, str) else f"{value:,}"),
    "exponents": respelled(lambda value: value if isinstance(value, str) else f"{value:.8E}"),
    "currency": TEXT.replace("1234.5", '"$1,234.50"').replace("2500", "2500 USD"),
    "titles and totals": "Tender, spring, 2026\nBy: me\n\n" + TEXT + ",,,\nTotal,,,,,1242\n",
    "sums of every column": TEXT + "Grand total,121.7251,-235.4279,121.7251,-235.4279,1242,,\n",
    "blank rows": TEXT.replace("\r\n", "\n \n,,\n"),
    "units row": as_csv([HEADER, ["", "deg", "deg", "deg", "deg", "per year", "(EUR)"], *ROWS]),
    "header again": as_csv([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "unnamed and repeated": as_csv([["", *HEADER, "loads"], *([9, *r, r[5]] for r in ROWS)]),
    "row names": as_csv([HEADER, *([number, *row] for number, row in enumerate(ROWS, 1))]),
    "each line in one cell": as_csv([line] for line in TEXT.splitlines()),
    "reversed": as_csv(row[::-1] for row in [HEADER, *ROWS]),
    "xlsx": as_xlsx({"Notes": [["Read me"]], "Data": [["Title"], [], HEADER, *ROWS]}),
    "ods": as_ods([HEADER, *ROWS]),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": as_zip({"lanes.csv": TEXT, "__MACOSX/._lanes.csv": "x"}),
    "JSON": json.dumps(RECORDS),
    "JSON under a key": json.dumps({"version": 1, "lanes": RECORDS}).encode("utf-16"),
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON rows": json.dumps([HEADER, *ROWS]),
    "JSON columns": json.dumps({name: values(RECORDS, name) for name in HEADER}),
    "JSON from pandas": json.dumps({h: dict(enumerate(values(RECORDS, h))) for h in HEADER}),
    "JSON of lanes()": json.dumps(LANES),
    "GeoJSON": json.dumps({"type": "FeatureCollection", "features": list(map(feature, RECORDS))}),
}


def test_the_plain_file():
    assert values(LANES, "lane_id") == ["L1", "L2", "L3"]
    assert [[lane[name] for name in HEADER] for lane in LANES] == ROWS


@pytest.mark.parametrize("way", SAVED)
def test_a_file_saved_again_gives_the_same_lanes(way):
    lanes, report = read(SAVED[way], strict=True)
    assert lanes == LANES
    assert json.loads(json.dumps(report, allow_nan=False)) == report


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp932", "堺"),
        ("cp932", "ﾄｳｷｮｳｼｮｸﾋﾝ"),
        ("cp932", "表ソフト㈱"),
        ("euc_jp", "東京食品株式会社"),
        ("cp1252", "Société \u2013 l\u2019été"),
        ("cp1252", "Åbo Ação"),
        ("cp1250", "Łódź Spółka"),
        ("cp1251", "Ромашка логистика"),
    ],
)
def test_legacy_encodings_are_told_apart_even_far_into_a_file(encoding, name, monkeypatch):
    monkeypatch.setattr(decoding, "_FIRST_CHUNK_BYTES", 100)
    text = f"company,{POINTS}\n" + "A,1,2,3,4\n" * 30 + f"{name},1,2,3,4\n"
    assert values(read(text.encode(encoding))[0], "company") == ["A", name]


def test_splitting_equals_the_csv_module_wherever_chunks_end():
    chance = random.Random(1)
    for _ in range(200):
        rows = [
            ["".join(chance.choices('ab,"\r\n é', k=chance.randrange(5))) for _ in range(3)]
            for _ in range(6)
        ]
        data = as_csv(rows).encode()
        size = chance.randint(1, 9)
        cells = Cells.joined(
            list(split([data[i : i + size] for i in range(0, len(data), size)], ","))
        )
        expected = {
            number: [cell.strip() for cell in row]
            for number, row in enumerate(rows, 1)
            if "".join(row).strip()
        }
        texts = [cell.strip() for cell in cells.text.tolist()]
        assert {n: texts[3 * i : 3 * i + 3] for i, n in enumerate(cells.numbers)} == expected


def test_a_stray_quote_or_separator_costs_one_row_at_most():
    lanes, report = read(f'company,{POINTS}\n"A,1,2,3,4\nB, Inc,1,2,3,5\n"C",1,2,3,6\nD,1,2,3,7\n')
    assert values(lanes, "company") == ['"A', "C", "D"]
    assert values(report["skipped"], "row") == [3]


def test_unquoted_thousands_in_most_rows_are_reported():
    _, report = read(f"{POINTS},loads\n1,2,3,4,1,200\n1,2,3,5,2,400")
    assert "needs quotes" in report["warnings"][0]


def test_blank_headers_before_the_ends():
    assert values(read(",,from,to\n1,2,02108,63101")[0], "destination") == ["63101"]


def test_a_company_named_total_is_no_total_row():
    lanes, _ = read(f"company,{POINTS},equipment\nA,1,2,3,4,Van\nTotal,48,2,45,4,\n")
    assert values(lanes, "company") == ["A", "Total"]


def test_labels_hold_no_control_characters_or_lone_surrogates():
    record = RECORDS[0] | {"company": "\x1b[32mA\x00c\ud800\nme\x00"}
    assert values(read(json.dumps([record]))[0], "company") == ["Ac? me"]


def test_the_sheet_named_for_lanes_wins_and_merged_cells_fill_their_rows():
    sheets = {"Example": [HEADER, *ROWS], "Our lanes": [HEADER, *ROWS[:2]]}
    lanes, report = read(as_xlsx(sheets, lambda book: book["Our lanes"].merge_cells("A2:A3")))
    assert values(lanes, "company") == ["Acme; Inc"] * 2
    assert report["file"]["sheet"] == "Our lanes"
    assert "'Example'" in report["warnings"][0]


def test_tables_of_any_kind():
    first, second = read_tables(
        as_xlsx({"a": [["Title"], ["x", "y"], [1.5, "NULL"]], "b": [["z"]]})
    )
    assert (first.name, first.headers, first.rows.tolist()) == ("a", ["x", "y"], [3])
    assert (first.numbers(0).tolist(), first.texts(0), first.texts(1)) == ([1.5], ["1.5"], [None])
    assert len(second) == 0


def test_sources_of_every_kind(tmp_path):
    (path := tmp_path / "misnamed.xlsx").write_bytes(TEXT.encode())
    file = io.BytesIO(b"12" + TEXT.encode())
    file.seek(2)
    precheck(file)
    for source in (path, str(path), file):
        assert read_network(source).lanes() == LANES
    for source in (tmp_path / "missing.csv", tmp_path, io.StringIO(TEXT), TEXT * 9, "\0", None):
        with pytest.raises(InputError):
            read_network(source)


@pytest.mark.parametrize("reader", [precheck, read_lanes])
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b" \n,,\n", "is empty"),
        (POINTS.encode(), "no rows"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "web page"),
        (bytes(range(256)), "not text"),
        (b'[{"origin": 1},]', "line 1"),
        (b"[" * 10_000, "nested"),
        (b"[]", "no table"),
        (SAVED["xlsx"][:-40], "damaged"),
        (as_zip({"[Content_Types].xml": "", "word/document.xml": ""}), "another kind"),
        (b"Dear reader,\nhello", "No columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused_with_its_cause(reader, data, cause):
    with pytest.raises(InputError, match=cause):
        reader(data)


def test_limits():
    limits = ReadLimits(max_rows=3, max_unpacked_bytes=100_000)
    assert len(read(TEXT, limits=limits)[0]) == 3
    zeros = "0" * 200_000
    for data in (
        as_csv([HEADER, *ROWS, ROWS[0]]),
        gzip.compress(zeros.encode()),
        as_zip({"lanes.csv": zeros}),
        as_zip({"[Content_Types].xml": "", "xl/sharedStrings.xml": zeros}),
        json.dumps([{f"key {number}": 1} for number in range(2000)]),
    ):
        with pytest.raises(TooLargeError):
            read(data, limits=limits)


def test_a_sheet_with_a_cell_in_the_far_corner_is_refused_without_limits():
    data = as_xlsx({"a": [HEADER, *ROWS]}, lambda book: book["a"].cell(1_048_576, 16_384, 1))
    with pytest.raises(TooLargeError, match="stray cells"):
        read(data)


PIECES = [
    *(bytes([byte]) for byte in b'",;\t\r\n\0-.[]{} \xff\x81'),
    *(b"1e999", b"nan", b"9" * 30, b"Total", b"origin", b"lane", b"->", b"\\ud800", b"null", b"0"),
]


def damaged(chance, data):
    data = bytearray(data)
    for _ in range(chance.choice([1, 2, 4, 20])):
        at = chance.randrange(len(data) + 1)
        piece = chance.choice([b"", chance.choice(PIECES), chance.randbytes(2), data[at // 2 : at]])
        data[at : at + chance.choice([0, 1, 1, 8, 80])] = piece
    return bytes(data)


def check_any_bytes(seed):
    """Damage one of a reading's files. The outcome is a sound network or a one-line InputError."""
    chance = random.Random(seed)
    lanes = (INPUTS / "matrix-lanes.csv").read_bytes()
    saved = [data if isinstance(data, bytes) else data.encode() for data in SAVED.values()]
    inputs = [path.read_bytes() for path in sorted(INPUTS.glob("*.*[vsx]"))]
    matrices = [(INPUTS / f"matrix-{name}.csv").read_bytes() for name in ("gaps", "negative")]
    source, options = chance.choice(
        [
            (chance.randbytes(chance.randrange(300)), {}),
            (b"".join(chance.choices(PIECES, k=40)), {}),
            (damaged(chance, chance.choice(saved)), {}),
            (damaged(chance, chance.choice(inputs)), {}),
            (damaged(chance, lanes), {"distances": matrices[0]}),
            (lanes, {"distances": damaged(chance, chance.choice(matrices).replace(b"-", b""))}),
            (lanes, {"places": damaged(chance, b"name,lat,lon\np,1,2\nq,3,4\nr,5,6\n")}),
        ]
    )
    try:
        network = read_network(source, **options)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        return False
    lanes, summary = network.lanes(), network.summary()
    assert "\\u0000" not in json.dumps([lanes, summary], allow_nan=False)
    assert (
        len(set(values(lanes, "lane_id")))
        == len(lanes)
        <= summary["rows"] - len(summary["skipped"])
    )
    assert all(0 < km < float("inf") for km in network.index.lengths_km)
    precheck(source, **options)
    return True


def test_any_bytes_give_a_network_or_an_input_error():
    assert {check_any_bytes(seed) for seed in range(200)} == {True, False}
