"""The paper's example, small cases with known answers, and the result's other forms."""

import random
from pathlib import Path

import pytest

import lanematch
from lanematch.errors import ForbiddenError
from lanematch.kinds import parse_request
from tests.kinds.networks import network_of, planar
from tests.kinds.opportunities.oracle import FIGURES, walk


@pytest.fixture(scope="module")
def paper():
    return lanematch.read_network(Path(__file__).parents[3] / "examples" / "bbart-14.csv")


def lane_sets(network, **fields):
    return [set(one["lanes"]) for one in network.solve(kind="opportunities", **fields).items()]


@pytest.mark.parametrize("seed", range(10))
def test_the_papers_opportunity_comes_first_whatever_the_order_of_rows(paper, seed):
    lanes = paper.lanes()
    random.Random(seed).shuffle(lanes)
    best = network_of(lanes, "plane").solve(kind="opportunities", max_clusters=4).items()[0]
    walk(best, lanes, "plane")
    letter = {"collect": "o", "drop": "d"}
    assert [
        (
            path["after"],
            path["aboard"],
            " ".join(s["lane"] + letter[s["action"]] for s in path["stops"]),
        )
        for path in best["paths"]
    ] == [
        (None, [], "5o 1o 3o 14o 11o 11d 3d 5d 1d 6o 4o 13o 13d 4d 6d"),
        (0, ["14"], "7o 2o 12o 14d 12d 2d 7d"),
        (0, [], "9o 9d 10o 10d"),
    ]
    totals = [round(best[name], 1 if "load" in name else 2) for name in FIGURES]
    assert totals == [2673.56, 1722.65, 460, 280, 246_054.4, 163_245.0]
    assert [round(best[f"{name}_ratio"], 4) for name in FIGURES[1::2]] == [0.6443, 0.6087, 0.6635]


def test_a_minimum_ratio_leaves_out_the_lanes_that_share_nothing(paper):
    [best] = lane_sets(paper, max_clusters=4, min_ratios={"shared_loads_ratio": 0.9}, k=1)
    assert best == {str(lane) for lane in range(1, 15)} - {"8", "9", "10"}


def test_a_named_lane_is_found_on_the_way_of_others(paper):
    assert lane_sets(paper, lanes=["13"]) == [{"4", "6", "13"}]
    assert lane_sets(paper, lanes=["8"]) == []


def test_back_hauls_and_round_trips_count_but_an_open_chain_does_not():
    out, on = ("a", "A", 0, 0, 400, 0), ("b", "B", 400, 5, 400, 300)
    assert lane_sets(planar(out, on)) == []
    assert lane_sets(planar(out, ("c", "C", 400, 3, 0, 3))) == [{"a", "c"}]
    triangle = planar(out, on, ("c", "C", 400, 310, 0, 3))
    assert lane_sets(triangle) == [{"a", "b", "c"}]
    assert lane_sets(triangle, max_clusters=2) == []


def test_lanes_shorter_than_the_radius_bundle():
    network = planar(("a", "A", 0, 0, 10, 0), ("b", "B", 0, 1, 10, 1))
    assert lane_sets(network) == [{"a", "b"}]


def test_a_lane_that_states_no_equipment_does_not_join_two_kinds():
    ends = 0, 0, 400, 0
    van, reefer = {"equipment": "van", "loads": 2}, {"equipment": "reefer"}
    network = planar(("any", "A", *ends), ("van", "B", *ends, van), ("cold", "C", *ends, reefer))
    assert lane_sets(network) == [{"any", "van"}, {"any", "cold"}]


def test_a_stored_result_pages_tabulates_and_draws(paper):
    result = paper.solve(kind="opportunities", max_clusters=4, max_overlap=1)
    stored, items = type(result).from_bytes(result.to_bytes()), result.items()
    assert stored.to_dict() == result.to_dict()
    assert stored.part(2, 4).items() == items[2:4]
    assert [row[0] for row in stored.overview().rows] == list(range(1, 11))
    [table] = stored.tables()
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    for number, item in enumerate(items):
        own = [row for row in rows if row["rank"] == item["rank"]]
        assert [row["lane"] for row in own] == item["lanes"]
        for row in own:
            stop = item["paths"][row["drop_path"]]["stops"][row["drop_stop"]]
            assert (stop["lane"], stop["action"]) == (row["lane"], "drop")
        shared_load_km = sum(row["lane_shared_load_km"] for row in own)
        assert shared_load_km == pytest.approx(item["shared_load_km"])
        legs = [
            (abs(complex(*leg.start) - complex(*leg.end)), leg.properties["lanes_aboard"])
            for leg in stored.legs()
            if leg.item == number
        ]
        assert sum(km for km, _ in legs) == pytest.approx(item["total_km"])
        assert sum(km for km, aboard in legs if aboard > 1) == pytest.approx(item["shared_km"])


def test_a_company_asks_only_about_itself():
    rows = [("a", "A", 0, 0, 400, 0), ("b", "B", 0, 1, 400, 1)]
    network = planar(*rows, ("c", "B", 0, 900, 400, 900), ("d", "C", 0, 901, 400, 901))
    assert lane_sets(network, companies=["B", "C"]) == [{"c", "d"}]
    own = parse_request({"kind": "opportunities"}).for_company("A")
    assert lane_sets(network, **own.model_dump(exclude={"kind"})) == [{"a", "b"}]
    with pytest.raises(ForbiddenError):
        parse_request({"kind": "opportunities", "companies": ["A", "B"]}).for_company("A")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"weights": {"tkm": 1}}, "shared_load_km"),
        ({"min_ratios": {"shared_km_ratio": 60}}, "less than or equal to 1"),
        ({"max_clusters": 1}, "max_clusters is 1"),
        ({"k": 1000, "max_lanes": 5000}, "k times max_lanes"),
        ({"companies": ["Nobody"]}, "Unknown company 'Nobody'"),
        ({"lanes": ["15"]}, "Unknown lane '15'"),
    ],
)
def test_a_bad_request_is_refused_with_the_reason(paper, fields, message):
    with pytest.raises(lanematch.InputError, match=message):
        paper.solve(kind="opportunities", **fields)
