import json

import numpy as np
import pytest

from lanematch import InputError
from lanematch.reading import ReadLimits, TooLargeError, precheck, read_lanes
from lanematch.reading.formats import decoding
from tests.reading.files import POINTS, as_csv, as_xlsx, read, values

LANES = b"origin,destination\np,q\n"
GAP = float("inf")
KM = {"p": [0, 1100.5, GAP], "q": [130.125, 0, 80], "r": [70, GAP, 0]}
SQUARE = [["", *KM], *([a, *(None if km == GAP else km for km in row)] for a, row in KM.items())]
PAIRS = [[a, b, km] for a in KM for b, km in zip(KM, KM[a], strict=True) if 0 < km < GAP]


def distances(data, names=KM, lanes=LANES):
    matrix = read_lanes(lanes, distances=data.encode() if isinstance(data, str) else data).matrix
    order = matrix.sites.find(list(names))
    assert len(matrix.sites) == len(names)
    return matrix.km[np.ix_(order, order)].tolist()


SAVED = {
    "square": as_csv(SQUARE),
    "title, corner and note": "Road km, 2026\n\nfrom/to" + as_csv(SQUARE) + "Source: OSRM\n",
    "no corner": as_csv(SQUARE)[1:],
    "decimal commas": as_csv(SQUARE, delimiter=";").replace(".", ","),
    "another order and case": ",r,p,q\nQ,80,130.125,\np,inf,-,1100.5\nr,0,70,999999",
    "markers": ",p,q,r\np,0,1100.5,1.7976931348623157e308\nq,130.125,0,80 km\nr,70,4294967295,0",
    "names last": as_csv(row[::-1] for row in SQUARE),
    "remarks and totals": as_csv([*([*r, "ok"] for r in SQUARE), ["Total", 200, 1100, 80]]),
    "workbook": as_xlsx(
        {"Minutes": [["", "p", "q"], ["p", 0, 9]], "km": [[None, *r] for r in SQUARE]}
    ),
    "rows": as_csv([["from", "to", "km"], *PAIRS, PAIRS[0]]),
    "rows in metres": as_csv(
        [["Destination ID", "Origin ID", "minutes", "distance_m"]]
        + [[b, a, 9, km * 1000] for a, b, km in PAIRS]
    ),
    "JSON rows": json.dumps([{"from": a, "to": b, "distance": km} for a, b, km in PAIRS]),
    "JSON square": json.dumps({"sites": list(KM), "km": [row[1:] for row in SQUARE[1:]]}),
    "JSON nested": json.dumps({a: {b: km for o, b, km in PAIRS if o == a} for a in KM}),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_matrix_saved_again_is_the_same(way):
    assert distances(SAVED[way]) == list(KM.values())


@pytest.mark.parametrize("square", [True, False])
def test_a_matrix_with_numbers_for_names_read_in_many_blocks(square, monkeypatch):
    monkeypatch.setattr(decoding, "_FIRST_CHUNK_BYTES", 3000)
    monkeypatch.setattr(decoding, "_CHUNK_BYTES", 9000)
    km = np.random.default_rng(3).integers(1, 500, (120, 120)) / 3
    np.fill_diagonal(km, 0)
    names = [str(number) for number in range(120)]
    if square:
        rows = [["id", *names], *([a, *row] for a, row in zip(names, km.tolist(), strict=True))]
    else:
        pairs = sorted(np.ndindex(km.shape), key=max)  # new sites keep appearing
        rows = [["from", "to", "km"], *([a, b, km[a, b].item()] for a, b in pairs)]
    assert distances(as_csv(rows), names, b"from,to\n1,2") == km.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",p,q\np,0,1\nq,-1,0", "Row 3: the distance from 'q' to 'p' is '-1'"),
        (",p,q\np,0,far\nq,1,0", "from 'p' to 'q' is 'far', not a number"),
        (",p,q\np,0,1234567890\nq,1,0", "beyond"),
        (",p,q,p\np,0,1,0\nq,1,0,2", "'p' heads two columns"),
        (",p,q\np,0,1,5\nq,1,0", "more cells"),
        (",p,q\np,0,1\nq,1,0\n,4,5", "no site's name"),
        ("from,to,km\np,q,1\np,q,2", "another value"),
        ("from,to,minutes\n1,2,3", "from, to and km"),
        ("p,q,100\nq,p,130\nq,r,80", "from, to and km"),
    ],
)
def test_a_faulty_matrix_is_refused(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        distances(text)
    assert caught.value.field == "distances"


@pytest.mark.parametrize(
    ("text", "km", "warning"),
    [
        ("from,to,km\np,q,5", [[0, 5], [GAP, 0]], "both directions"),
        ("from,to,miles\np,q,1\nq,p,1", [[0, 1.609344], [1.609344, 0]], "from miles"),
        (",p,q\np,3,5\nq,6,0", [[3, 5], [6, 0]], "to themselves"),
        (",p,q\np,0,5\nq,0,0", [[0, 5], [0, 0]], "legs free"),
    ],
)
def test_nothing_is_changed_or_assumed_silently(text, km, warning):
    assert distances(text, "pq") == km
    assert warning in read(LANES, distances=text)[1]["warnings"][0]


def test_lanes_that_the_matrix_cannot_measure_are_skipped():
    text = "from,to\nNA,q\nna ,Q\nNA,z\nNA,r\nq,r\nq,q\n,q"
    [lane], report = read(text, distances=",NA,q,r\nNA,0,5,\nq,5,0,0\nr,1,1,0")
    assert (lane["origin"], lane["loads"], "origin_lat" in lane) == ("NA", 2, False)
    causes = ["'z' is not in", "no distance from 'NA' to 'r'", "is zero", "starts where", "no name"]
    for entry, cause in zip(report["skipped"], causes, strict=True):
        assert cause in entry["reason"]


def test_coordinates_are_kept_beside_a_matrix_but_not_needed():
    text = f"origin,destination,{POINTS}\np,q,1,2,1,2.01\nq,p,,,,\nq,r,,,,"
    lanes, report = read(text, distances=SAVED["square"])
    assert values(lanes, "destination_lon") == [2.01, 2, None]
    assert "Row 4: kept without a position" in report["warnings"][0]
    assert "straight-line" in report["warnings"][1]


def test_a_matrix_needs_names_and_may_be_read_already():
    with pytest.raises(InputError, match="knows sites by name"):
        precheck(f"{POINTS}\n1,2,3,4".encode(), distances=SAVED["square"].encode())
    matrix = read_lanes(LANES, distances=SAVED["square"].encode()).matrix
    assert read_lanes(LANES, distances=matrix).matrix is matrix


@pytest.mark.parametrize("way", ["square", "rows"])
def test_the_limit_on_sites(way):
    read(LANES, distances=SAVED[way], limits=ReadLimits(max_rows=1, max_matrix_sites=3))
    with pytest.raises(TooLargeError, match="more than 2 sites"):
        read(LANES, distances=SAVED[way], limits=ReadLimits(max_matrix_sites=2))
