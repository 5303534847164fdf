"""Dates as files hold them."""

import csv
import io
import random
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from lanematch import read_network
from lanematch.errors import RequestError
from lanematch.freight.zones import zone_table
from lanematch.reading import read_changes

ENDS = {
    "origin_lat": 41.88,
    "origin_lon": -87.63,
    "destination_lat": 33.75,
    "destination_lon": -84.39,
}
MUNICH = {"origin_lat": 48.1, "origin_lon": 11.6, "destination_lat": 52.5, "destination_lon": 13.4}
WHOLE_DAY = ["2026-03-25T00:00:00-05:00", "2026-03-25T23:59:59-05:00"]
MORNING = ["2026-03-25T08:00:00-05:00", "2026-03-25T12:30:00-05:00"]
AFTERNOON = ["2026-03-25T14:30:00-05:00"] * 2
NIGHT = ["2026-03-25T22:00:00-05:00", "2026-03-26T06:00:00-05:00"]


def read(*rows, ends=ENDS, **options):
    text = io.StringIO()
    writer = csv.DictWriter(text, [*ends, *rows[0]])
    writer.writeheader()
    writer.writerows(ends | row for row in rows)
    return read_network(text.getvalue().encode(), **options)


def windows(network):
    loads = [load for lane in network.lanes() for load in lane.get("dated_loads", ())]
    return [list(load.values())[1:5] for load in loads]


def warnings(network):
    return "\n".join(network.summary()["warnings"])


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        *(
            (cell, WHOLE_DAY)
            for cell in (
                *("2026-03-25", "3/25/2026", "25/03/26", "25.03.2026", "25. 3. 2026", "2026/3/25"),
                *("20260325", "25-Mar-26", "March 25, 2026", "Wed, Mar 25th 2026", "25. März 2026"),
                *(
                    "2026年3月25日",
                    "2026/03/25(水)",
                    "46106",
                    "2026-03-25 00:00:00",
                    "3/25/2026 0:00",
                ),
                *("25 de marzo de 2026", "Mi., 25.03.2026", "25MAR2026", "3/25/2026 12:00:00 AM"),
            )
        ),
        *(
            (cell, AFTERNOON)
            for cell in (
                *("2026-03-25 14:30", "2026-03-25T14:30:00.000", "3/25/2026 2:30 PM"),
                *("2026-03-25T19:30:00Z", "2026-03-25T20:30+01:00", "2026-03-25T13:30-06:00"),
                *("2026-03-25 11:30:00 -0800", "2026-03-25 15:30 EDT", "2026-03-25 19:30:00+00"),
                *("25.03.2026, 14.30 Uhr", "25/03/2026 14h30", "Mar 25, 2026 at 2:30 p.m."),
                *("2026年3月25日 14時30分", "46106.6041666667", "1774467000", "1774467000000"),
                *("20260325T143000", "03/25/2026 1430", "Wed, 25 Mar 2026 19:30:00 GMT"),
                *("20260325143000", "202603251430", "2026-03-25 13:30-06:00"),
            )
        ),
        *(
            (cell, MORNING)
            for cell in (
                *("2026-03-25 08:00-12:30", "3/25/2026 8:00 AM - 12:30 PM", "3/25/26 0800-1230"),
                *("2026-03-25T08:00/2026-03-25T12:30", "25.03.2026 8:00 bis 12:30"),
                "3/25/2026 8am to 3/25/2026 12:30pm",
            )
        ),
        ("2026-03-25 22:00 - 06:00", NIGHT),
        ("3/25/26 22:00-06:00", NIGHT),
        ("3/25/26 2200-0600", NIGHT),
        ("3/25/26 8-4", [MORNING[0], "2026-03-25T16:00:00-05:00"]),
        ("3/25/26 2:30-4 PM", [AFTERNOON[0], "2026-03-25T16:00:00-05:00"]),
        ("3/25/26 8-12:30pm", MORNING),
        ("3/25/2026 11:30 -0800", AFTERNOON),
        ("令和8年3月25日", WHOLE_DAY),
        *(
            (cell, ["2026-03-24T00:00:00-05:00", WHOLE_DAY[1]])
            for cell in ("Mar 24-25, 2026", "24-25 Mar 2026", "24.-25.03.2026")
        ),
        ("3/24/2026 - 3/25/2026", ["2026-03-24T00:00:00-05:00", WHOLE_DAY[1]]),
        ("2026-01-15 08:00", ["2026-01-15T08:00:00-06:00"] * 2),
    ],
)
def test_a_cell(cell, window):
    network = read({"Pickup Date": cell})
    assert (windows(network), warnings(network)) == ([[*window, None, None]], "")


@pytest.mark.parametrize(
    ("row", "window"),
    [
        ({"pickup_from": "2026-03-25 08:00", "pickup_until": "2026-03-25 12:30"}, MORNING),
        ({"Earliest Pickup": "3/25/26 8:00", "Latest Pickup": "3/25/26 12:30"}, MORNING),
        ({"PU Window Start": "3/25/26 8:00", "PU Window End": "3/25/26 12:30"}, MORNING),
        ({"Pickup From": "3/25/26 8:00", "Pickup To": "3/25/26 12:30"}, MORNING),
        ({"Ship Date": "3/25/26", "Pickup Open": "8:00", "Pickup Close": "12:30"}, MORNING),
        ({"Ship Date": "3/25/26", "Pickup Open": "2200", "Pickup Close": "0600"}, NIGHT),
        ({"Ladedatum": "25.03.2026", "Ladezeit von": "08:00", "Ladezeit bis": "12:30"}, MORNING),
        ({"Pickup Date": "3/25/26", "Pickup Window": "08:00-12:30"}, MORNING),
        ({"Pickup Date": "3/25/26", "Pickup Window": "22:00-06:00"}, NIGHT),
        ({"Pickup Date": "3/25/26", "Pickup Time": "2:30 PM"}, AFTERNOON),
        ({"Date": "3/25/26", "Time": "14:30"}, AFTERNOON),
        ({"集荷日": "2026/3/25", "集荷時刻": "14:30"}, AFTERNOON),
        ({"pickupAppointmentUTC": "2026-03-25 19:30"}, AFTERNOON),
        ({"Pickup Date": "3/25/26", "Pickup Time (ET)": "15:30"}, AFTERNOON),
        ({"Target Ship (Early)": "3/25/26 8:00", "Target Ship (Late)": "3/25/26 12:30"}, MORNING),
        ({"Pickup Date": "3/25/26", "Earliest": "8:00", "Latest": "12:30"}, MORNING),
        ({"Date de chargement": "25/03/2026"}, WHOLE_DAY),
        ({"Order Date": "3/20/26", "Load Date": "3/25/26"}, WHOLE_DAY),
        ({"pickup_from": "2026-03-25"}, WHOLE_DAY),
        ({"Ready": "2026-03-25 08:00"}, [MORNING[0], WHOLE_DAY[1]]),
        (
            {
                "Pickup Start Date": "3/25/26",
                "Pickup Start Time": "22:00",
                "Pickup End Date": "3/26/26",
                "Pickup End Time": "6:00",
            },
            NIGHT,
        ),
    ],
)
def test_headers(row, window):
    assert windows(read(row)) == [[*window, None, None]]


@pytest.mark.parametrize(
    "row",
    [
        {"Valid From": "2026-01-01", "Valid To": "2026-12-31"},
        {"Start Date": "2026-01-01", "End Date": "2026-12-31"},
        {"Invoice Date": "2026-01-01", "Updated": "2026-01-01"},
        {"Invoice Date": "2026-01-01", "Due Date": "2026-02-01"},
        {"Pickup Time": "08:00", "Loading Time": "2"},
        {"Pickup": "46106", "Delivery": "30301"},
        {"pickup_from": "Chicago, IL", "deliver_to": "Atlanta, GA"},
    ],
)
def test_other_columns_are_no_dates_of_loads(row):
    columns = read(row).summary()["columns"]
    assert not any(name.startswith(("pickup", "delivery")) for name in columns)


def test_a_time_belongs_to_the_date_before_it_and_a_due_date_yields_to_a_delivery():
    row = {"Pickup Date": "3/25/26", "Time": "14:30", "Delivery Date": "3/27/26", "Time.1": "9:00"}
    delivery = ["2026-03-27T09:00:00-04:00"] * 2
    assert windows(read(row | {"Due Date": "4/30/26"})) == [AFTERNOON + delivery]


@pytest.mark.parametrize("word", ["Data", "Date"])
def test_a_word_does_not_lose_its_first_letter_to_the_word_before_it(word):
    row = {f"{word} carico": "25/03/2026", f"{word} scarico": "27/03/2026"}
    delivery = ["2026-03-27T00:00:00-04:00", "2026-03-27T23:59:59-04:00"]
    assert windows(read(row)) == [[*WHOLE_DAY, *delivery]]


def test_a_column_of_mostly_bad_cells_is_not_dropped_in_silence():
    network = read(
        *({"積込日": "2026/3/25", "積込時間": cell} for cell in ("14:30", "午前中", "朝"))
    )
    assert AFTERNOON in [window[:2] for window in windows(network)]
    assert "Rows 3, 4: '積込時間' is '午前中'" in warnings(network)
    assert "'Pickup Date' is '3/25'" in warnings(read({"Pickup Date": "3/25"}))
    midnights = ({"Pickup Date": f"2026-03-{day}T00:00:00Z"} for day in (25, 26))
    assert "midnight in UTC" in warnings(read(*midnights))


def test_each_end_has_its_own_clock_and_a_deadline_keeps_a_pickup_open():
    assert windows(read({"Ready Date": "3/25/26", "Due Date": "3/27/26"})) == [
        [WHOLE_DAY[0], None, None, "2026-03-27T23:59:59-04:00"]
    ]


def test_a_time_that_the_clocks_skip_or_show_twice():
    network = read({"pickup_at": "2026-03-08 02:30"}, {"pickup_at": "2026-11-01 01:30"})
    starts = [window[0] for window in windows(network)]
    assert starts == ["2026-03-08T03:30:00-05:00", "2026-11-01T01:30:00-05:00"]
    assert "Row 2: the clocks there skip" in warnings(network)


def test_the_kernels_clocks_are_zoneinfos():
    rng = random.Random(0)
    names = ["America/Chicago", "Europe/Dublin", "Australia/Lord_Howe", "Africa/Casablanca", "UTC"]
    times = np.array([rng.randrange(950_000, 1_000_000) * 1800 for _ in range(60_000)])
    zones = np.array([rng.randrange(5) for _ in times], np.int32)
    table, each = (
        zone_table(names, [times.min(), times.max()]),
        list(zip(times, zones, strict=True)),
    )
    text = table.stamps(times, zones)[1].tobytes().decode()
    assert text[:-1] == "".join(
        datetime.fromtimestamp(at, ZoneInfo(names[zone])).isoformat() for at, zone in each
    )
    assert table.to_utc(times, zones).tolist() == [
        datetime.fromtimestamp(at, UTC).replace(tzinfo=ZoneInfo(names[zone])).timestamp()
        for at, zone in each
    ]


def test_the_whole_column_decides_between_day_and_month():
    rows = [{"pickup_at": "03/04/2026"}] * 3000
    for last, first in [("13/04/2026", "2026-04-03"), ("04/13/2026", "2026-03-04")]:
        network = read(*rows, {"pickup_at": last})
        assert (windows(network)[0][0][:10], warnings(network)) == (first, "")
    network = read({"pickup_at": "03/04/2026", "delivery_at": "13/04/2026"})
    assert (windows(network)[0][0][:10], warnings(network)) == ("2026-04-03", "")
    network = read(*({"pickup_at": f"26/03/{day:02}"} for day in (2, 9, 27)))
    assert windows(network)[0][0][:10] == "2026-03-02"


@pytest.mark.parametrize(
    ("ends", "guess", "other", "corrected"),
    [(ENDS, "2026-03-04", "dmy", "2026-04-03"), (MUNICH, "2026-04-03", "mdy", "2026-03-04")],
)
def test_an_ambiguous_column_says_so_and_offers_the_option(ends, guess, other, corrected):
    network = read({"pickup_at": "03/04/2026"}, ends=ends)
    assert windows(network)[0][0][:10] == guess
    assert f"date_order={other}" in warnings(network)
    [finding] = network.summary()["findings"]
    assert (finding["code"], finding["remedies"][0]["value"]) == ("dates_ambiguous", other)
    network = read({"pickup_at": "03/04/2026"}, ends=ends, date_order=other)
    assert (windows(network)[0][0][:10], warnings(network)) == (corrected, "")
    with pytest.raises(RequestError, match="Use dmy, mdy or ymd"):
        read({"pickup_at": "03/04/2026"}, date_order="us")


@pytest.mark.parametrize(
    "cell", ["TBD", "2026-02-30", "9999-12-31", "1900-01-00", "3/25", "2026-03-25 25:00", "9" * 400]
)
def test_a_bad_date_costs_a_warning_and_no_lane(cell):
    network = read({"company": "A", "pickup_at": "2026-03-25"}, {"company": "B", "pickup_at": cell})
    assert ["dated_loads" in lane for lane in network.lanes()] == [True, False]
    assert "Row 3: 'pickup_at' is" in warnings(network)


def test_a_delivery_before_its_pickup_is_kept_for_no_run_and_can_be_sent_back():
    network = read({"pickup_at": "2026-03-25 14:00", "delivery_at": "2026-03-25 09:00"})
    assert "No run can use such a load" in warnings(network)
    assert network.lanes()[0]["dated_loads"][0]["impossible"]
    assert read_changes(network.lanes(), "sphere").records() == network.lanes()


@pytest.mark.parametrize(
    ("ids", "expected", "loads"),
    [
        ({}, ["L1", "L2", "L3"], 3),
        ({"Load ID": "xyz"}, ["x", "y", "z"], 3),
        ({"lane_id": "nnn"}, ["n", "n-2", "n-3"], 3),
        ({"Lane ID": "nnn", "Load ID": "xyz"}, ["x", "y", "z"], 3),
        ({"Load ID": "xyy"}, ["x", "y"], 2),
        ({"Load ID": "xxy"}, ["x", "x-2", "y"], 3),
    ],
)
def test_rows_merge_and_each_load_keeps_its_id(ids, expected, loads):
    days = ["2026-03-25", "2026-03-26", "2026-03-26"]
    rows = [
        {"pickup_at": day, **{n: of[at] for n, of in ids.items()}} for at, day in enumerate(days)
    ]
    [lane] = read(*rows).lanes()
    assert ([load["id"] for load in lane["dated_loads"]], lane["loads"]) == (expected, loads)


def test_items_that_are_picked_up_on_one_day_are_one_load():
    rows = ({"Load ID": "7", "pickup_at": f"2026-03-25 {hour}:00"} for hour in (15, 21))
    [lane] = read(*rows).lanes()
    assert (lane["loads"], len(lane["dated_loads"])) == (1, 1)


def test_workbooks_and_frames():
    book = openpyxl.Workbook()
    book.active.append([*ENDS, "Pickup Date", "Pickup Time", "Delivery"])
    book.active.append([*ENDS.values(), date(2026, 3, 25), time(14, 30), datetime(2026, 3, 27, 9)])
    book.save(file := io.BytesIO())
    delivery = ["2026-03-27T09:00:00-04:00"] * 2
    assert windows(read_network(file.getvalue())) == [AFTERNOON + delivery]
    for frame in (pd.DataFrame, pl.DataFrame):
        aware = datetime(2026, 3, 25, 20, 30, tzinfo=ZoneInfo("Europe/Berlin"))
        row = ENDS | {"pickup_at": aware, "delivery_at": datetime(2026, 3, 27, 9)}
        assert windows(read_network(frame([row]))) == [AFTERNOON + delivery]
        row = ENDS | {"pickup_at": datetime(2026, 3, 25)}
        assert windows(read_network(frame([row]))) == [[*WHOLE_DAY, None, None]]


def test_a_file_of_stops():
    network = read_network(b"""Load,Stop,Type,Lat,Lon,Appointment Date,Earliest,Latest
7,1,Pickup,41.88,-87.63,3/25/2026,8:00,12:30
7,2,Delivery,39.77,-86.16,3/26/2026,7:00,8:00
7,3,Delivery,33.75,-84.39,3/27/2026,9:00,10:00
""")
    assert windows(network) == [
        [*MORNING, "2026-03-27T09:00:00-04:00", "2026-03-27T10:00:00-04:00"]
    ]


def test_sites_with_no_position_share_one_clock_and_say_so():
    lanes = b"origin,destination,pickup_at\nA,B,2026-03-25 08:00\n"
    network = read_network(lanes, distances=b",A,B\nA,0,5\nB,5,0\n")
    assert windows(network)[0][0] == "2026-03-25T08:00:00+00:00"
    assert "no time zone" in warnings(network)


@pytest.mark.parametrize(
    "dates",
    [
        {"pickup_at": "2026-03-25"},
        {"pickup_from": "2026-03-25T08:00"},
        {"pickup_from": "2026-03-25T08:00:00+09:00"},
        {"pickup_from": "2026-03-25", "delivery_until": "2026-03-28"},
        {"pickup_until": "2026-03-08T02:30", "delivery_at": "2026-11-01T01:30"},
    ],
)
def test_json_is_read_as_a_file_is(dates):
    sent = read_changes([{"lane_id": "L1", **ENDS, **dates}], "sphere").records()
    assert sent == read(dates).lanes()


@pytest.mark.parametrize(
    ("dates", "field", "words"),
    [
        ({"pickup_at": "3/25/2026"}, "pickup_at", "Write it like"),
        ({"pickup_at": "9999-12-31"}, "pickup_at", "Use a year"),
        ({"pickup_at": "2026-03-25", "pickup_until": "2026-03-26"}, "pickup_at", "not both"),
        (
            {"pickup_from": "2026-03-25", "pickup_until": "2026-03-24"},
            "pickup_until",
            "ends before",
        ),
        ({"pickup_at": "2026-03-25", "delivery_at": "2026-03-24"}, "delivery_at", "ends before"),
        ({"dated_loads": [{"id": "a"}]}, "dated_loads[0].pickup_at", "needs a date"),
        ({"dated_loads": [{"pickup_at": "2026-03-25"}]}, "dated_loads", "id is missing"),
        (
            {"dated_loads": [{"id": "a", "pickup_at": "2026-03-25"}] * 2},
            "dated_loads[1].id",
            "twice",
        ),
    ],
)
def test_json_with_bad_dates_is_refused(dates, field, words):
    with pytest.raises(RequestError, match=words) as refusal:
        read_changes([{"lane_id": "L1", **ENDS, **dates}], "sphere")
    assert refusal.value.field == f"lanes[0].{field}"


def test_postcodes_are_no_spreadsheet_dates():
    [lane] = read_network(b"pickup_from,deliver_to,Ship Date\n46106,30301,46106\n").lanes()
    assert (lane["origin"], lane["dated_loads"][0]["pickup_from"][:10]) == ("46106", "2026-03-25")
