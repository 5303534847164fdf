"""Exports say where lanes go, in the reader's units."""

import csv
import io
from collections import Counter

import openpyxl
import pyarrow.parquet
import pytest

from lanematch import InputError, read_network, solve
from lanematch.demo import generate
from lanematch.export import export, workbook
from lanematch.kinds.drayage.reading import read_drayage
from tests.api.page.planner import EXAMPLES

MILE = 1.609344
LANES = b"""Our lanes,,,,,,,

company,origin,destination,origin_x,origin_y,destination_x,destination_y,loads
Acme,"Aa, TX",=Bb,0,0,1609.344,0,2
Acme,nowhere,nowhere,5,5,5,5,1
Acme,"Aa, TX",=Bb,0,0,1609.344,0,1
Bolt,=Bb,,1609.344,0,-0.000004,0,5
"""
ALL_FORMS = b"""origin_x,origin_y,destination_x,destination_y,fill
0,0,500,0,
500,0,0,0,
0,9000,400,9000,
400,9000,400,9300,
400,9300,0,9000,
9000,0,9500,0,0.5
9010,0,9490,0,0.5
9000,9000,9500,9000,0.3
9010,9000,9490,9000,0.3
9020,9000,9480,9000,0.3
"""
REQUEST = {"kind": "round_trip", "shortlist": 5}


def rows_of(result, **options):
    text = b"".join(export([result], "csv", **options)).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def book_of(parts, **options):
    return openpyxl.load_workbook(io.BytesIO(b"".join(export(parts, "xlsx", **options))))


def test_a_match_has_each_lanes_ends_and_its_first_row_in_the_file():
    result = read_network(LANES).solve(**REQUEST)
    [deal], [row] = result.items(), rows_of(result)
    assert (deal["origins"], deal["destinations"]) == (["Aa, TX", "=Bb"], ["=Bb", "(0, 0)"])
    assert deal["rows"] == [4, 7]
    cells = [row[f"{name}_{n}"] for n in (1, 2) for name in ("origin", "destination", "row")]
    assert cells == ["Aa, TX", "'=Bb", "4", "'=Bb", "(0, 0)", "7"]
    assert result.to_arrow().schema.field("row_1").type == pyarrow.int64()


@pytest.mark.parametrize(
    ("point", "text"),
    [
        ("35.159594,-138.5", "(35.15959, -138.5)"),
        ("-0.00001,999999999.999999", "(-0.00001, 1000000000)"),
        ("100,0.05", "(100, 0.05)"),
    ],
)
def test_a_site_with_no_name_shows_its_position(point, text):
    lanes = f"origin_x,origin_y,destination_x,destination_y\n{point},7,7\n7,7,{point}\n"
    assert read_network(lanes.encode()).solve(kind="round_trip").items()[0]["origins"][0] == text


@pytest.mark.parametrize(
    ("pricing", "units", "unit", "saving"),
    [
        ({}, "km", "km", 2000 * MILE),
        ({}, "miles", "miles", 2000),
        ({"tariff": {"per_mile": 1}}, "km", "miles", 2000),
        ({"tariff": {"empty_per_mile": 1}}, "km", "miles", 2000),
        ({"tariff": {"per_mile": 2, "empty_per_mile": 1.5}}, "miles", "currency", 3000),
        ({"tariff": {"per_km": 1, "per_truck": 50}}, "miles", "currency", 2000 * MILE + 50),
        ({"tariff": {"per_km": 1}, "currency": "EUR"}, "miles", "EUR", 2000 * MILE),
    ],
)
def test_savings_carry_their_unit_and_money_is_never_converted(pricing, units, unit, saving):
    result = read_network(LANES).solve(**REQUEST, **pricing)
    [row] = rows_of(result, units=units)
    assert (row["saving_unit"], float(row["saving"])) == (unit, pytest.approx(saving))
    assert float(row["saving_1"]) + float(row["saving_2"]) == pytest.approx(saving)
    assert float(row[f"total_{units}"]) == pytest.approx(2000 * (MILE if units == "km" else 1))
    book = book_of([result], units=units)
    assert dict(book["summary"].values)["saving_per_period"] == pytest.approx(3 * saving)
    assert sum(part[-1] for part in list(book["shares"].values)[1:]) == pytest.approx(3 * saving)
    assert result.head()["saving_unit"] == (unit if pricing else "km")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"tariff": {"per_km": 1, "per_mile": 2}}, "per_km or per_mile, not both"),
        ({"tariff": {"empty_per_km": 1, "empty_per_mile": 2}}, "or empty_per_mile, not both"),
        ({"tariff": {"per_mile": -1}}, "tariff.per_mile is -1"),
        ({"currency": "km"}, "such as USD"),
    ],
)
def test_units_that_contradict_each_other_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        read_network(LANES).solve(**REQUEST, **fields)


@pytest.mark.parametrize(
    ("fields", "unnamed"),
    [
        ({"kind": "mixed", "tariff": "fitted"}, ()),
        ({"kind": "opportunities"}, ()),
        ({"kind": "cover"}, ("share",)),
        ({"kind": "drayage", **read_drayage(EXAMPLES / "port-day")}, ()),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else "",
)
def test_every_kinds_distances_and_nothing_else_turn_into_miles(fields, unnamed):
    result = solve(read_network(EXAMPLES / "lanes.csv"), **fields)
    files = (b"".join(export([result], "parquet", units=units)) for units in ("km", "miles"))
    km, miles = (pyarrow.parquet.read_table(io.BytesIO(data)).to_pydict() for data in files)
    converted = 0
    for (name, values), (new_name, new_values) in zip(km.items(), miles.items(), strict=True):
        if name in unnamed or ("km" in name and "ratio" not in name):
            assert new_name == name.replace("km", "miles")
            assert new_values == pytest.approx([value / MILE for value in values])
            converted += 1
        else:
            assert (new_name, new_values) == (name, values)
    assert converted > 1
    assert list(export([result], "json", units="miles")) == list(export([result], "json"))
    with pytest.raises(InputError, match="units"):
        export([result], "csv", units="leagues")


def test_the_workbook_has_a_sheet_for_managers():
    pricing = {"tariff": {"per_mile": 2.12345}, "currency": "USD"}
    book = book_of([read_network(LANES).solve(**REQUEST, **pricing)], units="miles")
    assert book.sheetnames == ["matches", "report", "shares", "summary"]
    report = book["report"]
    cells = {title.value: cell for title, cell in zip(*report[1:2], strict=True)}
    assert report.freeze_panes == "A2"
    assert (cells["Route 1"].value, cells["Route 2"].data_type) == ("Aa, TX to =Bb", "s")
    saving = cells["Saving a period (USD)"]
    assert (saving.value, saving.number_format) == (12741, "#,##0")
    assert (cells["Total miles"].value, cells["Loaded"].number_format) == (2000, "0%")
    assert cells["Who saves what a period (USD)"].value == "Acme: 6,370; Bolt: 6,370"
    assert [cells[f"{name} 2"].value for name in ("Company", "Lane", "Row")] == ["Bolt", "L4", 7]
    _, total, acme, _, _, note, warning = list(report.values)[2:]
    assert (total[:2], acme[1], acme[4]) == (("Total", 12741), 6370, "of which Acme")
    assert "return empty" in note[0] and warning[0].startswith("Warning: Distances are straight")


def test_deals_of_every_form_share_one_table_and_one_sheet():
    result = read_network(ALL_FORMS).solve(kind="deals", tariff={"per_km": 2}, currency="USD")
    rows = {(row["form"], bool(row["lane_3"])): row for row in rows_of(result)}
    assert sorted(rows) == [
        *(("mixed", False), ("mixed", True), ("round_trip", False), ("triangular", True))
    ]
    trip = rows["round_trip", False]
    assert [trip[f"{name}_3"] for name in ("origin", "destination", "row", "share")] == [""] * 4
    assert list(trip)[-1] == "form" and result.to_arrow()["lane_3"].null_count == 2
    legs = Counter(leg.item for leg in result.legs())
    sizes = {("mixed", 2): 3, ("mixed", 3): 5, ("round_trip", 2): 4, ("triangular", 3): 6}
    assert list(legs.values()) == [sizes[d["form"], len(d["lanes"])] for d in result.items()]

    book, head = book_of([result.part(0, 1), result.part(1, 4)], units="miles"), result.head()
    titles, *lines = book["report"].values
    [total] = [dict(zip(titles, line, strict=True)) for line in lines if line[0] == "Total"]
    assert total["Pays today (USD)"] == round(head["alone"])
    assert total["Would pay (USD)"] == round(head["cost"])
    assert {line[-1] for line in lines[:4]} == {"Round trip", "Triangle", "Mixed load"}
    notes = " ".join(str(line[0]) for line in lines)
    assert "17% of their distance empty" in notes and all(w in notes for w in head["warnings"])
    assert "miles_saved" in next(book["shares"].values)


def test_the_managers_sheet_spans_the_parts_and_says_where_it_ends(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_REPORTED", 25)
    result = read_network(generate(300)).solve(kind="mixed").part(0, 60)
    book = book_of([result.part(0, 10), result.part(10, 40), result.part(40, 60)])
    _, *rows, _, _, _, _, note = book["report"].values
    assert [row[:2] for row in rows] == [(m["lane"], m["rank"]) for m in result.items()[:25]]
    assert note[0].startswith("These are the first 25 of 60.")
    assert book["matches"].max_row == 61
