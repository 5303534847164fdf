"""What a summary suggests: units, a currency, and columns that were not read."""

import pytest

from lanematch import read_network

ENDS = "origin_lat,origin_lon,destination_lat,destination_lon"
TEXAS, ONTARIO = "32.78,-96.8,29.76,-95.37", "43.65,-79.38,45.42,-75.7"


@pytest.mark.parametrize(
    ("ends", "headers", "cells", "units", "currency"),
    [
        (TEXAS, "loads", "1", "miles", "$"),
        (TEXAS, "price", "900", "miles", "$"),
        (TEXAS, "km,price", "385,MX$ 9000", "km", "MXN"),
        (TEXAS, "distance,price_usd", "239,900", "miles", "USD"),
        (TEXAS, "distance", "385", "km", "$"),
        (ONTARIO, "price", "900", "km", None),
        (ONTARIO, "distance,price,currency", "280 mi,900,cad", "miles", "CAD"),
        ("25.69,-100.32,19.43,-99.13", "price", "$900", "km", "$"),
        ("51.5,-0.13,53.48,-2.24", "miles,Price (£)", "200,450", "miles", "GBP"),
        ("52.52,13.4,48.14,11.58", "Preis", "900 €", "km", "EUR"),
    ],
)
def test_the_file_decides_and_else_its_country(ends, headers, cells, units, currency):
    summary = read_network(f"{ENDS},{headers}\n{ends},{cells}\n".encode()).summary()
    assert (summary["units"], summary["currency"]) == (units, currency)


def test_unread_prices_and_ids_are_suggested_until_the_user_decides():
    header = f"{ENDS},tms_id,carrier_id,region_code,book_price,source_price"
    rows = [f"{TEXAS},T{n},C{n},7,{900 + n},800" for n in range(5)]
    lanes = "\n".join([header, *rows]).encode()

    def suggested(**columns):
        summary = read_network(lanes, columns=columns).summary()
        pairs = [(one["column"], one["header"]) for one in summary["suggestions"]]
        assert all(repr(header) in " ".join(summary["warnings"]) for _, header in pairs)
        return pairs

    prices = [("price", "book_price"), ("price", "source_price")]
    assert suggested() == [*prices, ("lane_id", "tms_id")]
    assert suggested(price="book_price") == [("lane_id", "tms_id")]
    assert suggested(lane_id=None) == prices


def test_a_lane_keeps_the_mean_of_its_rows_distances_that_fit():
    rows = [f"{TEXAS},{miles},{loads}" for miles, loads in [(240, 3), (244, 1), (2400, 9), ("", 9)]]
    [lane] = read_network("\n".join([f"{ENDS},miles,loads", *rows]).encode()).lanes()
    assert lane["distance"] == pytest.approx(241 * 1.609344)


def test_a_rate_that_is_no_fare_is_not_suggested_as_one():
    summary = read_network(f"{ENDS},Miles,Rate\n{TEXAS},240,2.1\n".encode()).summary()
    assert not summary["suggestions"] and "as Rate per mile does" in summary["warnings"][0]
