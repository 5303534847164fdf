"""What a schedule means, on cases that can be followed by hand."""

import csv
import io
from datetime import date

import openpyxl
import pyarrow.parquet
import pytest

from lanematch import read_network
from lanematch.errors import RequestError
from lanematch.export import export
from lanematch.kinds.matching import batches
from lanematch.kinds.matching.matches import Matches
from tests.kinds.matching.schedule.checker import check_match
from tests.kinds.matching.schedule.dated import Dated
from tests.kinds.matching.schedule.oracle import Timekeeper, days_from, most_disjoint

HEAD = "lane_id,company,origin_x,origin_y,destination_x,destination_y,weekdays,loads,"
HEAD += "pickup_from,pickup_until,delivery_from,delivery_until\n"


def at(day, hour):
    return f"2026-03-{day:02} {hour:02}:00"


def there_and_back(there, back, km=700, weekdays=""):
    """Each load is its four times, or fewer. With none, the lane back has 3 undated loads."""
    rows = [f"a{n},A,0,0,{km},0,,1,{','.join(load)}" for n, load in enumerate(there)]
    rows += [f"b{n},B,{km},0,0,0,,1,{','.join(load)}" for n, load in enumerate(back)]
    rows += [f"b0,B,{km},0,0,0,{weekdays},3"] * (not back)
    return read_network((HEAD + "\n".join(rows)).encode())


def evaluate(network, **schedule):
    return network.solve(kind="evaluate", lanes=["a0", "b0"], schedule=schedule).items()[0]


def lines(match):
    return [(stop["type"], stop["start"][8:16]) for stop in match["runs"][0]["stops"]]


def test_a_tour_may_start_at_either_lane_and_starts_as_late_as_costs_nothing():
    match = evaluate(there_and_back([[at(3, 8)] * 2], [[at(2, 0), at(2, 23)]]))
    assert match["runs"][0]["loads"] == ["b0", "a0"]
    assert lines(match) == [
        *[("pickup", "02T20:00"), ("delivery", "03T07:00")],
        *[("pickup", "03T08:00"), ("delivery", "03T19:00"), ("return", "03T20:00")],
    ]


def test_a_delivery_is_not_put_off_to_hide_a_wait():
    network = there_and_back([[at(2, 8)] * 2], [[at(4, 2)] * 2])
    assert [evaluate(network, max_wait_h=hours)["loads"] for hours in (29.9, 30)] == [0, 1]
    assert evaluate(network, hours="us")["loads"] == 0


def test_a_driver_who_sets_out_early_would_run_out_of_duty():
    there = [at(2, 3), at(2, 12), at(2, 15), at(2, 15)]
    network = there_and_back([there], [[at(2, 16), at(2, 16), at(2, 21), at(2, 21)]], km=280)
    assert lines(evaluate(network, hours="us"))[0] == ("pickup", "02T10:00")


def test_a_wait_is_stretched_to_a_rest():
    back = [at(3, 4), at(3, 8), at(3, 6), at(3, 18)]
    match = evaluate(there_and_back([[at(2, 8)] * 2], [back], km=560), hours="us")
    assert lines(match)[1:4] == [
        ("delivery", "02T17:00"),
        ("rest", "02T18:00"),
        ("pickup", "03T04:00"),
    ]


def test_a_lane_with_no_dates_goes_on_its_weekdays_as_often_as_it_has_loads():
    mondays = [[at(day, 8)] * 2 for day in (2, 9, 16, 23)]
    match = evaluate(there_and_back(mondays, [], weekdays="Tue"))
    assert (match["loads"], lines(match)[2]) == (3, ("pickup", "03T00:00"))
    assert evaluate(there_and_back(mondays, [], weekdays="Thu"))["loads"] == 0


@pytest.mark.parametrize(
    ("back", "schedule", "words"),
    [
        (
            [at(2, 12), at(2, 17)],
            {},
            "The pickup of load b0 at (700, 0) must start by 2026-03-02 17:00. The nearest run "
            "misses that window by 3 h.",
        ),
        ([at(3, 8), at(3, 9), at(3, 10), "2026-03-03 18:40"], {}, "delivery of load b0 .* 20 min"),
        ([at(4, 2)] * 2, {}, "wait 30 h for the pickup of load b0 .* 6 h more than max_wait_h"),
        ([at(3, 8)] * 2, {"max_days": 1.25}, "takes 1.50 days, which is 6 h more than max_days"),
        ([at(2, 9)] * 2, {"max_days": 0.5}, "The pickup of load b0 .* 11 h"),
        (
            [at(2, 17), at(2, 17), at(3, 1), at(3, 1)],
            {},
            "pickup of load b0 .* delivery of load b0",
        ),
        ([at(9, 8), at(9, 8), at(9, 9), at(9, 9)], {}, "delivery of load b0 .* by 10 h."),
        ([at(4, 2)] * 2, {"from": "2027-01-01"}, "from and until .* more than max_wait_h"),
        ([at(3, 8)] * 2, {"from": "2026-03-03"}, "There is one from 2026-03-02 08:00"),
        ([at(3, 8)] * 2, {"speed_kmh": 1, "hours": "eu"}, "misses that window by"),
    ],
)
def test_evaluate_says_what_cannot_be_met_and_by_how_much(back, schedule, words):
    match = evaluate(there_and_back([[at(2, 8)] * 2], [back]), **schedule)
    assert (match["violations"], match["runs"], match["loads"]) == (["schedule"], [], 0)
    assert all(part in match["explanations"][0] for part in words.split(" .* "))


def test_explain_names_the_schedule():
    network = there_and_back([[at(2, 8)] * 2], [[at(9, 8)] * 2])
    result = network.solve(kind="round_trip", schedule={}, explain=True)
    assert (len(result), result.head()["ruled_out_by"]) == (0, ["schedule"])


@pytest.mark.parametrize(
    ("schedule", "field", "words"),
    [
        ({}, "schedule", "this network has none"),
        ({"from": "3/2/2026"}, "schedule.from", "Write it like 2026-03-02"),
        ({"from": date(2026, 3, 2), "until": "2026-03-01"}, "schedule", "until is before from"),
        ({"speed_mph": 50}, "schedule.speed_mph", "Did you mean speed_kmh"),
        ("us", "schedule", "Use an object"),
        ({"hours": "uk"}, "schedule.hours", "'none', 'us' or 'eu'"),
    ],
)
def test_refusals(schedule, field, words):
    with pytest.raises(RequestError, match=words) as refusal:
        read_network("examples/lanes.csv").solve(kind="mixed", schedule=schedule)
    assert refusal.value.field == field


def test_too_many_runs_are_refused(monkeypatch):
    monkeypatch.setattr(batches, "MOST_RUNS", 2)
    with pytest.raises(RequestError, match="over 2 runs"):
        read_network("examples/loads.csv").solve(kind="round_trip", schedule={})


@pytest.mark.parametrize("seed", range(6))
def test_a_shortlist_takes_the_best_deal_on_the_loads_that_are_left(seed):
    case = Dated("hubs", 2 * seed, 14, undated=0.15 * (seed % 2))
    kind = ["round_trip", "triangular", "mixed"][seed % 3]
    request = {"kind": kind, "schedule": {"max_wait_h": 40}, "players": "lanes", "k": 5}
    request |= {"max_reduction_rate": 0.9} if kind == "mixed" else {"min_occupied_rate": 0.55}
    keeper = Timekeeper(case.map, request, days_from(date(2026, 2, 10), 90))
    offers, used = case.network.solve(**request).items(), set()
    room = {name: keeper.room(name) for name in keeper.lanes}

    def worth(match):
        free = [run for run in keeper.options(tuple(match["lanes"])) if not run & used]
        return match["saving"] * most_disjoint(free, min(map(room.get, match["lanes"])))

    deals = case.network.solve(**request, shortlist=100).items()
    for deal in deals:
        assert deal["saving_per_period"] == pytest.approx(max(map(worth, offers)))
        loads = check_match(keeper, deal)
        assert used.isdisjoint(loads)
        used.update(loads)
        room |= {name: room[name] - deal["loads"] for name in deal["lanes"]}
    assert deals and max(map(worth, offers)) < 1e-6


def test_parts_threads_storage_and_every_export_keep_the_stops():
    network = Dated("clustered", 0, 120).network
    request = {"kind": "triangular", "min_occupied_rate": 0.5, "schedule": {"hours": "eu"}}
    result = network.solve(**request)
    matches = result.items()
    assert len(matches) > batches.QUICK_MATCHES
    assert network.solve(**request, threads=3).items() == matches
    parts = [
        Matches.from_bytes(result.part(n, n + 400).to_bytes()) for n in range(0, len(result), 400)
    ]
    assert [match for part in parts for match in part.items()] == matches
    rows = [
        {"client": match["lane"], "rank": match["rank"], "run": number, "stop": place, **stop}
        for match in matches
        for number, run in enumerate(match["runs"], 1)
        for place, stop in enumerate(run["stops"], 1)
    ]

    def file(format, **options):
        return io.BytesIO(b"".join(export(parts, format, **options)))

    assert result.to_arrow("stops").to_pylist() == rows
    assert pyarrow.parquet.read_table(file("parquet", table="stops")).to_pylist() == rows
    read = list(
        csv.DictReader(io.TextIOWrapper(file("csv", table="stops", units="miles"), "utf-8-sig"))
    )
    assert [row["start"] for row in read] == [row["start"] for row in rows]
    assert float(read[-1]["miles"]) == pytest.approx(rows[-1]["km"] / 1.609344)
    book = openpyxl.load_workbook(file("xlsx"), read_only=True)
    assert book.sheetnames == ["matches", "report", "stops", "summary"]
    assert list(book["stops"].values)[1:] == [tuple(row.values()) for row in rows]
    with pytest.raises(RequestError, match="Add a schedule"):
        export([network.solve(kind="round_trip")], "csv", table="stops")
