"""Each file in inputs/misread stands for a kind that is easy to misread."""

import pytest

from tests.reading.files import end, km, values

BOSTON, NEWARK, ALBANY = (42.36, -71.06), (40.73, -74.17), (42.65, -73.76)
DALLAS, HAMBURG, MUNICH, LYON = (32.78, -96.8), (53.55, 10.0), (48.14, 11.58), (45.75, 4.85)
BIRMINGHAM, LINZ, REIMS, LILLE = (52.48, -1.9), (48.31, 14.29), (49.26, 4.03), (50.63, 3.06)
ATLANTA, NASHVILLE, CHICAGO = (33.75, -84.39), (36.16, -86.78), (41.88, -87.63)


def load(way, name, distances=None, **options):
    summary, lanes = way.load(f"misread/{name}", distances and f"misread/{distances}", **options)
    assert summary["skipped"] == []
    return summary, lanes


def assert_at(lanes, side, points, within_km=15):
    for lane, point in zip(lanes, points, strict=True):
        assert km(end(lane, side), point) < within_km, lane


def assert_triangle(lanes, *points):
    assert_at(lanes, "origin", points)
    assert_at(lanes, "destination", [*points[1:], points[0]])


def warned(summary, text):
    return any(text in warning for warning in summary["warnings"])


def test_a_code_that_contradicts_the_town_is_not_trusted(way):
    _, lanes = load(way, "mexican-codes.csv")
    assert values(lanes, "lane_id") == ["701", "702", "703", "704"]
    assert_at(lanes[:2], "destination", [DALLAS, (20.68, -103.35)])
    assert_at(lanes[2:3], "origin", [(25.68, -100.26)])
    assert lanes[1]["destination"] == "GUADALAJARA, JA"


def test_a_lane_cell_gives_the_town_where_the_code_does_not(way):
    _, lanes = load(way, "lane-beside-zips.csv")
    toledo, erie, akron, dayton = (41.66, -83.55), (42.13, -80.09), (41.08, -81.52), (39.76, -84.19)
    assert_at(lanes, "origin", [toledo, erie, (43.55, -80.25), akron, dayton])
    assert_at(lanes, "destination", [erie, (42.98, -81.25), toledo, dayton, akron])


def test_mexican_states(way):
    summary, lanes = load(way, "mexican-states.csv")
    origins = [(27.51, -99.51), (25.68, -100.32), DALLAS, (31.87, -116.6), (28.64, -106.09)]
    assert_at(lanes, "origin", origins)
    assert_at(lanes[2:3], "destination", [(25.43, -101.0)])
    assert summary["warnings"] == []


def test_a_postcode_chooses_among_namesakes(way):
    _, lanes = load(way, "postcode-namesakes.csv")
    assert_at(lanes, "origin", [HAMBURG, (53.82, 9.29), (53.08, 8.81)])
    assert_at(lanes[:1], "destination", [(54.29, 10.89)])


@pytest.mark.parametrize("country", [None, "DE"])
def test_a_country_before_the_postcode_wins(way, country):
    _, lanes = load(way, "country-prefixes.csv", country=country)
    assert_at(lanes, "origin", [MUNICH, LINZ, (49.45, 11.08), (51.92, 4.48)])
    assert_at(lanes, "destination", [LINZ, (49.45, 11.08), LYON, HAMBURG])


def test_postcodes_with_no_towns(way):
    assert_triangle(load(way, "postcodes-only.csv")[1], MUNICH, LYON, BIRMINGHAM)


def test_brazilian_towns_and_prices(way):
    _, lanes = load(way, "brazil-slash.csv", country="BR")
    assert_triangle(lanes, (-22.91, -47.06), (-25.43, -49.27), (-26.3, -48.85))
    assert values(lanes, "price") == [3200, 1450, 3900]


def test_japanese_towns(way):
    _, lanes = load(way, "japanese-towns.csv", country="JP")
    assert_at(lanes, "origin", [(42.91, 143.36), (35.83, 139.53), (33.85, 130.69)])
    assert_at(lanes, "destination", [(42.92, 143.2), (35.92, 139.49), (33.59, 130.4)])


def test_flows_between_states(way):
    summary, lanes = load(way, "state-flows.csv")
    assert_at(lanes, "origin", [(39.89, -86.28), (40.29, -82.79), (42.95, -75.53)], 20)
    assert warned(summary, "middles")


def test_a_bid_by_zip_areas(way):
    _, lanes = load(way, "bid-zip-areas.csv")
    assert_triangle(lanes, ATLANTA, NASHVILLE, CHICAGO)
    assert values(lanes, "loads") == [120, 48, 75]


def test_vroom_writes_longitude_first(way):
    assert_triangle(
        load(way, "vroom-shipments.json")[1], (51.22, 4.4), (50.11, 8.68), (48.85, 2.35)
    )


def test_the_items_of_a_load_count_once(way):
    summary, lanes = load(way, "order-lines.csv")
    assert values(lanes, "loads") == [2, 1]
    assert warned(summary, "items of one load")
    _, lanes = way.load(b"Lane ID,from,to\nA,02108,07102-4011\nA,02108,07102-4011")
    assert values(lanes, "loads") == [2]


def test_a_rate_per_mile_is_no_price(way):
    summary, lanes = load(way, "rate-per-mile.csv")
    assert values(lanes, "price") == [None, None, 900]
    assert warned(summary, "a rate per mile")


def test_equipment_has_synonyms_and_lists(way):
    load(way, "equipment-codes.csv")
    [tour] = way.matches(kind="triangular", lanes=["L1"])
    assert (tour["lanes"], tour["rate"]) == (["L1", "L2", "L3"], 1)


def test_a_hidden_row_counts_with_a_warning(way):
    summary, _ = load(way, "hidden-row.xlsx")
    assert summary["loads"] == 102
    assert warned(summary, "Hidden rows were read like the others: 5.")


@pytest.mark.parametrize(
    ("lanes", "distances", "total_km", "warning"),
    [
        ("depot-lanes.csv", "matrix-metres.csv", 1052.25, "read as metres"),
        ("depot-lanes.csv", "matrix-pyvrp-marker.csv", 1052, "no route in 1 cell"),
        ("depot-lanes.csv", "matrix-google.json", 1052.25, "from metres"),
        ("index-lanes.csv", "matrix-osrm.json", 1052.25, "from metres"),
        ("index-lanes.csv", "matrix-no-names.csv", 1052, None),
    ],
)
def test_matrices(way, lanes, distances, total_km, warning):
    summary, _ = load(way, lanes, distances)
    [tour] = way.matches(kind="triangular", lanes=["A"])
    assert tour["total_km"] == pytest.approx(total_km)
    assert warned(summary, warning) if warning else summary["warnings"] == []


@pytest.mark.parametrize(
    "times", ["misread/matrix-minutes.csv", b'{"code": "Ok", "durations": [[0, 9], [9, 0]]}']
)
def test_times_are_no_distances(way, times):
    assert "travel times" in way.refusal("misread/depot-lanes.csv", times)


@pytest.mark.parametrize("name", ["zip-dates-differ.xlsx", "html-table.xls", "headers-sf-st.csv"])
def test_three_lanes_of_twelve_loads(way, name):
    summary, lanes = load(way, name)
    assert_triangle(lanes, BOSTON, NEWARK, ALBANY)
    assert summary["loads"] == 12


def test_a_guessed_encoding_is_named(way):
    assert warned(load(way, "gbk.csv")[0], "The encoding is a guess")


def test_chinese_headers(way):
    _, lanes = load(way, "headers-chinese.csv", country="CN")
    assert_triangle(lanes, (31.23, 121.47), (30.27, 120.15), (31.3, 120.6))
    assert values(lanes, "company") == ["青松食品", "白桦纸业", "蓝山工具"]
    assert values(lanes, "price") == [2100, 1900, 1300]


def test_from_warehouse_to_customer(way):
    _, lanes = load(way, "headers-warehouse-customer.csv")
    assert_at(lanes, "origin", [REIMS, REIMS, LILLE])
    assert_at(lanes, "destination", [LILLE, (47.32, 5.04), REIMS])


def test_one_row_a_stop(way):
    summary, lanes = load(way, "one-row-a-stop.csv")
    assert_triangle(lanes, BOSTON, NEWARK, ALBANY)
    assert values(lanes, "lane_id") == ["31", "32", "33"]
    assert warned(summary, "The stops between were left out, for these loads: '33'")
    assert load(way, "one-row-a-stop.csv", columns=summary["columns"])[1] == lanes


@pytest.mark.parametrize("numbers", [(3, 4, 5), ("3", "4", "5"), ("column 3", "column 4", 5)])
def test_a_file_with_no_header_is_read_by_number(way, numbers):
    assert "no header row" in way.refusal("misread/no-header.csv")
    columns = dict(zip(("origin", "destination", "price"), numbers, strict=True))
    _, lanes = load(way, "no-header.csv", columns=columns)
    assert_triangle(lanes, BOSTON, NEWARK, ALBANY)
    assert values(lanes, "price") == [900, 700, 750]
