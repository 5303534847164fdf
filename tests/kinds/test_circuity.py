import math
import random

import pytest

from lanematch import InputError, read_network
from lanematch.control import Control
from lanematch.kinds import parse_request
from tests.kinds.networks import lanes_on, lanes_on_roads, network_of, planar

FITTED = {"kind": "round_trip", "circuity": "fitted"}


def with_roads(factor_of):
    lanes, _ = lanes_on("plane", 0, 300)
    for lane in lanes:
        ends = [(lane[f"{end}_x"], lane[f"{end}_y"]) for end in ("origin", "destination")]
        lane["distance"] = (factor := factor_of(lane)) and factor * math.dist(*ends)
    return network_of(lanes, "plane")


def test_wild_and_missing_distances_do_not_move_the_fit():
    rng = random.Random(1)
    wild = [None, 0.01, 40, 1000]
    network = with_roads(
        lambda _: rng.choice(wild) if rng.random() < 0.25 else 1.3 * rng.uniform(0.95, 1.05)
    )
    head = network.solve(**FITTED).head()
    assert head["circuity"] == pytest.approx(1.3, abs=0.02)
    assert head["circuity_fit"]["lanes"] == network.summary()["lanes_with_distance"] < 300
    assert 0.02 < head["circuity_fit"]["held_out_median_relative_error"] < 0.05


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "triangular", "max_distance_km": 1300, "max_empty_leg_km": 70},
        {"kind": "mixed", "shortlist": 4},
        {"kind": "evaluate", "max_distance_km": 10},
        {"kind": "cover", "company": "A", "method": "greedy", "max_tour_km": 1500},
    ],
    ids=lambda fields: fields["kind"],
)
def test_a_fitted_factor_acts_like_a_stated_one(fields):
    network = with_roads(lambda _: 1.25)
    if fields["kind"] == "evaluate":
        fields = fields | {"lanes": [lane["lane_id"] for lane in network.lanes()[:2]]}
    result = network.solve(**fields, circuity="fitted")
    factor = result.head()["circuity"]
    assert factor == pytest.approx(1.25) and len(result)
    assert result.items() == network.solve(**fields, circuity=factor).items()


def test_the_error_comes_from_lanes_that_the_fit_did_not_see():
    rows = [(f"L{n}", None, 0, n, 100, n, {"distance": km}) for n, km in enumerate([110, 120, 130])]
    head = planar(*rows).solve(**FITTED).head()
    assert head["circuity"] == pytest.approx(1.2)
    # On its own lanes, the fit would miss by 10, 0 and 10.
    assert head["circuity_fit"]["held_out_mean_absolute_error_km"] == pytest.approx(40 / 3)


def test_a_companys_key_fits_only_its_own_distances():
    network = with_roads(lambda lane: 1.1 if lane["company"] == "A" else 1.5)
    request = parse_request(FITTED).for_company("A")
    assert request.solve(network, Control(company="A")).head()["circuity"] == pytest.approx(1.1)
    assert network.solve(**FITTED).head()["circuity"] == pytest.approx(1.5)


def test_a_files_miles_are_fitted_as_km():
    rows = "".join(f"0,{n},{100 * n},{n},{75 * n}\n" for n in range(1, 6))
    network = read_network(f"origin_x,origin_y,destination_x,destination_y,miles\n{rows}".encode())
    assert network.lanes()[0]["distance"] == pytest.approx(120.7008)
    assert network.solve(**FITTED).head()["circuity"] == pytest.approx(1.207008)


def test_a_matrix_needs_no_factor_and_roads_are_never_shorter_than_lines():
    lanes, matrix = lanes_on_roads(1, 20)
    assert network_of(lanes, "none", matrix).solve(**FITTED).head()["circuity"] == 1
    assert with_roads(lambda _: 0.98).solve(**FITTED).head()["circuity"] == 1


@pytest.mark.parametrize(
    ("factor", "circuity", "message"),
    [
        (None, "fitted", "needs a distance on at least 3 lanes, and 0 have one"),
        (0.7, "fitted", "0.7 times their straight lines.*in km"),
        (1200, "fitted", "no roads"),
        (1.2, "learnt", 'Use "fitted", or a number'),
        (1.2, 0.5, "^circuity is 0.5. Input should be greater than or equal to 1"),
        (1.2, math.nan, "^circuity is nan"),
    ],
)
def test_a_factor_that_cannot_be_had_is_refused_with_the_cause(factor, circuity, message):
    with pytest.raises(InputError, match=message) as refusal:
        with_roads(lambda _: factor).solve(kind="mixed", circuity=circuity)
    assert refusal.value.field == "circuity"
