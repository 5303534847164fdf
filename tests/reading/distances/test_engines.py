"""Routing programs' own formats, and matrices whose unit or names are left open."""

import json

import numpy as np
import pytest

from lanematch import InputError
from lanematch.reading import precheck, read_lanes
from tests.reading.files import POINTS, as_csv, end, read

GAP, MILE = float("inf"), 1.609344
KM = [[0, 412.3, 350.4], [415.1, 0, None], [351.2, 287.9, 0]]
SITES = [(51.22, 4.4), (50.11, 8.68), (48.85, 2.35)]
LANES = "from,to\n0,1\n2,0"
PAIRS = [(a, b, KM[a][b]) for a in range(3) for b in range(3)]


def grid(factor):
    return [[None if km is None else km * factor for km in row] for row in KM]


def valhalla(a, b, km):
    return {"from_index": a, "to_index": b, "distance": km and km / MILE, "time": km and 60}


def route(a, b, km):
    cell = {"originIndex": a, "destinationIndex": b, "distanceMeters": km and km * 1000}
    condition = "ROUTE_NOT_FOUND" if km is None else "ROUTE_EXISTS"
    return {key: value for key, value in cell.items() if value} | {
        "status": {},
        "condition": condition,
    }


WAYPOINTS = [{"name": "Main Street", "location": [lon, lat]} for lat, lon in SITES]
ENDS = {"sources": WAYPOINTS, "destinations": WAYPOINTS}
REPLIES = {
    "OSRM": {"code": "Ok", "durations": grid(50), "distances": grid(1000), **ENDS},
    "OSRM without waypoints": {"code": "Ok", "distances": grid(1000)},
    "openrouteservice": {"distances": grid(1000), **ENDS, "metadata": {"query": {}}},
    "openrouteservice in miles": {
        "distances": grid(1 / MILE),
        **ENDS,
        "metadata": {"query": {"units": "mi", "sources": ["all"]}},
    },
    "openrouteservice, some sources": {
        "distances": grid(1)[::-1],
        "metadata": {
            "query": {"units": "km", "sources": [2, 1, 0], "destinations": ["0", "1", "2"]}
        },
    },
    "GraphHopper": {"distances": grid(1000), "times": grid(50), "weights": grid(7), "info": {}},
    "GraphHopper, distances alone": {"distances": grid(1000), "hints": []},
    "GraphHopper, queued": {"status": "finished", "solution": {"distances": grid(1000)}},
    "Valhalla": {
        "sources_to_targets": [[valhalla(*p) for p in PAIRS[at : at + 3]] for at in (0, 3, 6)],
        "sources": [{"lat": lat, "lon": lon} for lat, lon in SITES],
        "targets": [{"lat": lat + 1e-4, "lon": lon} for lat, lon in SITES],
        "units": "miles",
    },
    "Valhalla, concise": {
        "sources_to_targets": {"durations": grid(50), "distances": grid(1)},
        "units": "kilometers",
    },
    "Google Routes": [route(*pair) for pair in reversed(PAIRS)],
    "VROOM": {"matrices": {"truck": {"durations": grid(50), "distances": grid(1000)}}},
    "a field with the unit": {"unit": "miles", "matrix": grid(1 / MILE)},
    "a bare grid": grid(1),
}


def matrix(distances, lanes=LANES, **options):
    data = (distances if isinstance(distances, str) else json.dumps(distances)).encode()
    precheck(lanes.encode(), distances=data)
    found = read_lanes(lanes.encode(), distances=data, **options).matrix
    order = np.argsort(found.sites.tolist())
    return found.km[np.ix_(order, order)]


@pytest.mark.parametrize("name", REPLIES)
def test_a_reply_gives_its_distances(name):
    assert matrix(REPLIES[name]) == pytest.approx(np.nan_to_num(np.array(KM, float), nan=GAP))


@pytest.mark.parametrize("name", ["OSRM", "Valhalla"])
def test_a_reply_puts_its_sites_on_the_map(name):
    lanes, _ = read(LANES, distances=json.dumps(REPLIES[name]))
    assert [end(lane) for lane in lanes] == [SITES[0], SITES[2]]


def test_a_replys_sites_take_the_names_of_the_places_where_they_lie():
    def named(*rows):
        places = as_csv([["name", "lat", "lon"], *rows]).encode()
        return matrix(REPLIES["OSRM"], "from,to\na,b", places=places)

    a, b, c = ((name, lat + 0.02, lon) for name, (lat, lon) in zip("abc", SITES, strict=True))
    assert named(c, a, b).tolist() == named(a, b, c).tolist() == matrix(REPLIES["OSRM"]).tolist()
    with pytest.raises(InputError, match="do not lie where the places table has them"):
        named(a, b, ("c", 40, -3))


def test_destinations_that_are_not_the_sources():
    reply = {"code": "Ok", "distances": [[350_400, 0]], "sources": WAYPOINTS[:1]}
    reply["destinations"] = [WAYPOINTS[2], WAYPOINTS[0]]
    assert matrix(reply, "from,to\n0,1").tolist() == [[0, 350.4], [GAP, 0]]


def test_googles_addresses_are_found_by_the_lanes_shorter_names():
    names = ["Boston, MA, USA", "Newark, NJ 07102, USA"]
    cells = [
        {"status": "OK", "distance": {"value": value, "text": "1 mi"}} for value in (0, 360_000)
    ]
    rows = [{"elements": cells}, {"elements": [{"status": "ZERO_RESULTS"}, cells[0]]}]
    reply = {
        "status": "OK",
        "origin_addresses": names,
        "destination_addresses": names,
        "rows": rows,
    }
    assert matrix(reply, 'from,to\n"Boston, MA","Newark, NJ"').tolist() == [[0, 360], [GAP, 0]]


@pytest.mark.parametrize(
    ("form", "weights"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 9999 4 5\n2 4 9999 6 3 5 6 9999"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_vrplib(form, weights):
    head = f"NAME : a\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\n"
    text = f"{head}EDGE_WEIGHT_SECTION\n{weights}\nDEPOT_SECTION\n1\n-1\nEOF"
    assert matrix(text, "from,to\n1,4").tolist() == [
        [0, 1, 2, 3],
        [1, 0, 4, 5],
        [2, 4, 0, 6],
        [3, 5, 6, 0],
    ]


def test_vrplib_rounds_planar_distances_and_counts_from_one():
    text = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4.4\n3 9 9\nEOF"
    assert matrix(text, "from,to\n1,2")[0].tolist() == [0, 5, 13]
    assert "count from 1" in read("from,to\n1,2", distances=text)[1]["warnings"][-1]


@pytest.mark.parametrize(
    ("distances", "cause"),
    [
        ({"code": "NoTable", "message": "No route found"}, "answered with an error: 'No route"),
        ({"error": {"code": 6004, "message": "Too many"}}, "'Too many'"),
        ({"times": grid(50), "weights": grid(7), "info": {}}, "travel times"),
        ({"sites": ["0", "1", "2"], "minutes": grid(1)}, "travel times"),
        ({"sources_to_targets": {"durations": grid(50)}}, "travel times"),
        ({"distances": grid(1000)[:2], "info": {}}, "2 rows and 3 columns"),
        ({"sources_to_targets": [[{"time": 1}]]}, "parts of it are missing"),
        ({"distances": [[0, -1], [1, 0]], "info": {}}, "cannot be negative"),
        ("from,to,Duration (s)\n0,1,900", "travel times"),
        ("from,to,distance,unit\n0,1,900,min", "travel times"),
        ("Driving time\n,0,1\n0,0,4\n1,4,0", "travel times"),
        (",a,b\na,0,4:30\nb,4:10,0", "travel times"),
        ("from,to,distance_ft\n0,1,900", "'ft' is not read"),
        ("DIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\n", "'GEO' are not read"),
    ],
)
def test_a_refusal_names_its_cause(distances, cause):
    with pytest.raises(InputError, match=cause):
        matrix(distances)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,distance,unit\n0,1,100,mi\n1,0,160934.4,m",
        "from,to,distance\n0,1,100 mi\n1,0,160.9344 km",
        "Road miles\nfrom,to,distance\n0,1,100\n1,0,100",
        "from,to,distance\n0,1,160934.4\n1,0,160934.4",
    ],
)
def test_a_unit_may_stand_anywhere(text):
    assert matrix(text, "from,to\n0,1") == pytest.approx(np.array([[0, 100], [100, 0]]) * MILE)


@pytest.mark.parametrize("factor", [1, 1 / MILE, 1000])
def test_the_lanes_own_lengths_show_the_unit(factor):
    lanes = f"from,to,{POINTS}\np,q,50,8,50.1,8\nq,p,50.1,8,50,8"
    text = f",p,q\np,0,{14 * factor}\nq,{14 * factor},0"
    assert matrix(text, lanes)[0, 1] == pytest.approx(14)
    assert matrix(text, "from,to,km\np,q,14")[0, 1] == pytest.approx(14)
    assert matrix(f"km{text}", lanes)[0, 1] == pytest.approx(14 * factor)


def test_a_grid_without_names_takes_them_from_where_it_can():
    text, expected = as_csv([[0, 1, 2], [3, 0, 4], [5, 6, 0]]), [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    places = b"name,x,y\nc,0,0\na,1,0\nb,0,1"
    assert matrix(text, "from,to\n1,3").tolist() == expected
    assert matrix(f"a,b,c\n{text}", "from,to\na,c").tolist() == expected
    named_rows = "a,0,1,2\nb,3,0,4\nc,5,6,0"
    assert matrix(named_rows, "from,to\na,c").tolist() == expected
    assert matrix(text, "from,to\na,c", places=places).tolist() == [[0, 4, 3], [6, 0, 5], [1, 2, 0]]
    with pytest.raises(InputError, match="have no names, so give their numbers"):
        matrix(text, "from,to\na,c")
