"""Figures with units: distances, rates, periods, currencies, items and stops."""

import pytest
from click.testing import CliRunner

from lanematch.command import main
from tests.reading.files import POINTS, read, values

MILE = 1.609344


def with_columns(headers, *rows):
    """Lanes of 111 km, or 69 miles, in a straight line."""
    lines = [f"10,{20 + at},11,{20 + at},{row}" for at, row in enumerate(rows)]
    return read("\n".join([f"{POINTS},{headers}", *lines]))


@pytest.mark.parametrize(
    ("headers", "rows", "prices", "warning"),
    [
        ("Rate,Rate Type,Miles", ["2.5,Per mile,80", "900,Flat,80"], [200, 900], "multiplied"),
        ("Rate per mile,Distance (km)", [f"2.5,{80 * MILE}"], [200], "multiplied"),
        ("EUR Rate/km,Distance", ["1.5,140"], [210], "multiplied"),
        ("RPM,Distance", ["2.5,86"], [215], "multiplied"),
        (
            "Price,Distance,Distance unit",
            ["$2.50/mi,80,mi", "700 per load,80,mi"],
            [200, 700],
            "multiplied",
        ),
        ("Price,Price basis", ["12,per cwt", "900,load"], [None, 900], "something other"),
        ("Linehaul Rate", ["2.35", "900"], [None, 900], "does not say"),
        ("Rate per mile", ["2.35"], [None], "column of distances"),
        ("Price,Currency", ["900,EUR", "4000,PLN", "800,eur"], [900, None, 800], "currencies"),
        ("Price", ["€900", "£700", "800 EUR"], [900, None, 800], "currencies"),
        ("Price,Miles", ["2.35,80", "900,80"], [None, 900], "does not say"),
        ("Price,UOM,Current Carrier", ["900,LB,Acme", "700,Pallet,Birch"], [900, 700], None),
        ("Price", ["$900", "USD 700"], [900, 700], None),
    ],
)
def test_a_price_is_for_one_load_in_one_currency(headers, rows, prices, warning):
    lanes, report = with_columns(headers, *rows)
    assert values(lanes, "price") == pytest.approx(prices)
    assert warning in " ".join(report["warnings"]) if warning else report["warnings"] == []


def test_a_matrix_gives_the_distance_for_a_rate():
    [lane], _ = read("from,to,Rate,Rate unit\np,q,2,per km", distances=",p,q\np,0,50\nq,50,0")
    assert lane["price"] == 100


@pytest.mark.parametrize(
    ("headers", "rows", "loads"),
    [
        ("Loads,Period", ["2,Weekly", "3,per month", "5,Year"], [104, 36, 5]),
        ("Loads,Period", ["2,Weekly", "3,week"], [2, 3]),
        ("Loads", ["2/week", "3 loads a month", "週1便"], [104, 36, 52]),
        ("Weekly loads", ["2", "3 per month"], [104, 36]),
        ("Loads per week,Frequency", ["5,Daily", "1,Weekly"], [5, 1]),
        ("Frequency", ["Weekly", "Monthly", "twice a week"], [52, 12, 104]),
        ("Volume,Frequency", ["2,Daily", "3,Quarterly"], [520, 12]),
    ],
)
def test_loads_are_for_one_period(headers, rows, loads):
    assert values(with_columns(headers, *rows)[0], "loads") == loads


def test_items_share_their_loads_price_or_add_up_to_it():
    rows = ["O1,7,500,0.2", "O2,7,500,0.3", "O3,8,300,0.9", "O4,8,400,0.4"]
    text = "\n".join([f"{POINTS},Order No,Shipment ID,Price,Fill", *(f"1,2,3,4,{r}" for r in rows)])
    [lane], report = read(text)
    assert (lane["loads"], lane["price"], lane["fill"]) == (2, 600, 1)
    assert lane["merged_ids"] == ["O2", "O3", "O4"]
    assert read(text, columns={"load_id": None})[0][0]["loads"] == 4
    assert "columns={'load_id': None}" in report["warnings"][-1]


def test_an_id_that_comes_again_on_another_day_is_another_load():
    rows = [f"1,2,3,4,7,2026-01-0{day}" for day in (1, 1, 2)]
    [lane], _ = read("\n".join([f"{POINTS},Shipment ID,Ship Date", *rows]))
    assert lane["loads"] == 2


@pytest.mark.parametrize(("header", "usual"), [("km", 140), ("Distance", 140), ("Distance", 85)])
def test_a_lane_that_its_distance_does_not_fit_is_in_doubt(header, usual):
    lanes, report = with_columns(header, usual, usual // 4, usual, usual * 4, "")
    assert len(lanes) == 5
    assert [(doubt["row"], doubt["lane_id"]) for doubt in report["doubts"]] == [
        (3, "L2"),
        (5, "L4"),
    ]
    assert report["doubts"][0]["destination"] == [11, 21]
    assert report["warnings"][0].startswith("In doubt, row 3: The lane")


def test_a_column_that_fits_no_lane_costs_one_warning():
    _, report = with_columns("Total km", *[14_000] * 10)
    assert (report["doubts"], len(report["warnings"])) == ([], 1)


def test_stops_in_any_order():
    lanes, report = read(
        "Shipment,Seq,Activity,Lat,Lon,Price\n"
        "A,3,Unload,3,3,\nB,1,Load,5,5,70\nA,1,Load,1,1,\nA,2,Load,2,2,90\nB,2,Load,6,6,\n,1,Load,7,7,"
    )
    assert [(lane["origin_lat"], lane["destination_lat"], lane["price"]) for lane in lanes] == [
        (1, 3, 90)
    ]
    assert values(report["skipped"], "reason") == [
        "The load 'B' has no delivery.",
        "The stop names no load.",
    ]
    assert report["rows"] == 6


def test_a_remedy_is_spelled_for_where_it_appears(way, tmp_path):
    text = f"{POINTS},Volume\n1,2,3,4,5".encode()
    [warning] = way.load(text)[0]["warnings"]
    is_upload = hasattr(way, "client")
    assert (
        'columns={"loads": "Volume"}' if is_upload else "columns={'loads': 'Volume'}"
    ) in warning
    (path := tmp_path / "lanes.csv").write_bytes(text)
    assert "with --column loads=Volume." in CliRunner().invoke(main, ["check", str(path)]).output
    path.write_text("aa,bb\nMill,Port")
    assert "which with --column." in CliRunner().invoke(main, ["check", str(path)]).output
