import json

import pytest
from pytest import approx

import lanematch
from lanematch.errors import RequestError
from lanematch.kinds import parse_request
from tests.kinds.drayage.oracle import genoa


def changed(table, place, **fields):
    case = genoa()
    case[table][place] |= fields
    return case


def without_distance(start, end):
    return genoa(
        distances=[d for d in genoa()["distances"] if (d["from"], d["to"]) != (start, end)]
    )


def one_trip(sites, **fields):
    trips = [{"id": "t", "carrier": "1", "origin": "P", "destination": "A"}]
    sites = [{"id": name, **site} for name, site in zip("PA", sites, strict=True)]
    return genoa(sites=sites, trips=trips, distances=[]) | fields


@pytest.mark.parametrize(
    ("case", "field", "words"),
    [
        (changed("trips", 3, origin="X"), "trips.3.origin", "Trip '4' names the unknown site 'X'"),
        (changed("trips", 0, carrier="Z"), "trips.0.carrier", "unknown carrier 'Z'"),
        (changed("trips", 0, destination="5"), "trips.0.destination", "starts and ends at"),
        (changed("trips", 1, id="1"), "trips.1.id", "Trip '1' is listed twice"),
        (changed("trips", 0, deadline=3), "trips.0.deadline", "Trip '1' .* hour 3.78, but its"),
        (changed("trips", 0, deadline="noon"), "trips.0.deadline", "such as 8.5 or 08:30"),
        (changed("trips", 0, containers=2990), "trips", "3,009 containers, and the limit"),
        (changed("sites", 0, closes=2), "trips.0", "site '1' .* closes at 2"),
        (changed("sites", 0, opens=22, closes=6), "sites.0", "Site '1' closes at 6, before"),
        (changed("sites", 0, lat=44), "sites.0", "Site '1' has lat. Give lat and lon"),
        (changed("sites", 1, id="1"), "sites.1.id", "Site '1' is listed twice"),
        (changed("distances", 0, to="Q"), "distances.0.to", "unknown site 'Q'"),
        (changed("distances", 0, to="5"), "distances.0", "is 0 km, but is listed as 189"),
        (changed("distances", 1, to="1"), "distances.1", "is 189 km, but is listed as 159"),
        (
            changed("carriers", 0, trucks=[{"id": 1, "hours": 8}] * 2),
            "carriers.0.trucks.1.id",
            "twice",
        ),
        (without_distance("5", "3"), "distances", "site '5' to site '3' is missing, and trip '7'"),
        (without_distance("2", "8"), "distances", "'2' to site '8' .* '19' could follow trip '5'"),
        (one_trip([{"lat": 1, "lon": 1}, {"x": 1, "y": 1}]), "sites", "one kind of coordinates"),
        (one_trip([{"lat": 1, "lon": 1}, {}]), "distances", "'P' to site 'A' is missing"),
    ],
)
def test_refusals_name_the_culprit_before_any_work(case, field, words):
    with pytest.raises(RequestError, match=words) as refusal:
        parse_request(case)
    assert refusal.value.field == field


def legs_km(case):
    return [leg["km"] for leg in lanematch.solve(**case).head()["singles"][0]["legs"]]


def test_distances_come_from_the_list_and_then_from_coordinates():
    plane = [{"x": 0, "y": 0}, {"x": 30, "y": 40}]
    there, back = {"from": "P", "to": "A", "km": 70}, {"from": "A", "to": "P", "km": 80}
    assert legs_km(one_trip(plane, circuity=1.2)) == [60, 60]
    assert legs_km(one_trip(plane, circuity=1.2, distances=[there])) == [70, 70]
    assert legs_km(one_trip(plane, distances=[back, there])) == [70, 80]
    sphere = [{"lat": 0, "lon": 179.5}, {"lat": 0, "lon": -179.5}]
    assert legs_km(one_trip(sphere)) == approx([111.195, 111.195], abs=1e-3)


def test_times_may_be_clock_times():
    sites = [{"x": 0, "y": 0, "opens": "06:45"}, {"x": 50, "y": 0, "closes": "26:00:00"}]
    assert [(s.opens, s.closes) for s in parse_request(one_trip(sites)).sites] == [
        (6.75, None),
        (0, 26),
    ]


def test_a_request_survives_being_stored_as_json():
    request = parse_request(changed("trips", 0, deadline="12:30"))
    assert parse_request(json.loads(request.model_dump_json())) == request


def test_advice_names_what_holds_pairs_back():
    case = changed("trips", 0, deadline=12) | {"max_pair_hours": 1}
    assert not lanematch.solve(**case).items()
    advice = parse_request(case).advice()
    assert "max_pair_hours" in advice
    assert "run_early" in advice
