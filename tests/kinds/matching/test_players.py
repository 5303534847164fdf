import random

import pytest

from tests.kinds.networks import lanes_on, lanes_on_roads, network_of, planar, random_search

OF_THE_MATCH = ("cost", "saving", "co2_saved_kg", "stable", "km_saved")


@pytest.mark.parametrize("seed", range(12))
def test_lanes_play_as_if_they_had_no_companies_and_are_then_added_up(seed):
    rng = random.Random(seed)
    if seed % 3:
        (lanes, geometry), matrix = lanes_on("clustered", seed, 30), None
    else:
        (lanes, matrix), geometry = lanes_on_roads(2 * seed, 30), "none"
    lanes = [lane | {"company": rng.choice(["A", "A", "B", None])} for lane in lanes]
    owner = {lane["lane_id"]: lane["company"] for lane in lanes}
    network = network_of(lanes, geometry, matrix)
    unowned = network_of([lane | {"company": None} for lane in lanes], geometry, matrix)
    compared = 0
    for sharing in ("shapley", "nucleolus", "proportional") * 2:
        tariff = {"per_km": 1.5, "empty_per_km": 0.9, "per_truck": 40}
        request = random_search(rng) | {"k": 3, "sharing": sharing, "tariff": tariff}
        found = network.solve(**request, players="lanes").items()
        for match, apart in zip(found, unowned.solve(**request).items(), strict=True):
            assert match["lanes"] == apart["lanes"]
            assert all(match[n] == pytest.approx(apart[n], abs=1e-8) for n in OF_THE_MATCH)
            assert sorted(x for s in match["shares"] for x in s["lanes"]) == sorted(match["lanes"])
            of_lane = {share["lanes"][0]: share for share in apart["shares"]}
            for share in match["shares"]:
                assert {owner[lane] for lane in share["lanes"]} == {share["company"]}
                for name in ("alone", "share", "saving"):
                    total = sum(of_lane[lane][name] for lane in share["lanes"])
                    assert share[name] == pytest.approx(total, abs=1e-8)
            compared += 1
    assert compared


def test_one_companys_round_trip_saves_only_against_its_lanes_alone():
    network = planar(("out", "A", 0, 0, 100, 0), ("back", "A", 100, 0, 0, 0))
    for request in ({"kind": "round_trip"}, {"kind": "evaluate", "lanes": ["out", "back"]}):
        assert network.solve(**request).items()[0]["saving"] == 0
        [share] = network.solve(**request, players="lanes").items()[0]["shares"]
        assert (share["company"], share["alone"], share["share"]) == ("A", 400, 200)
