import random

from pytest import approx

from lanematch.control import Control
from lanematch.kinds import parse_request
from lanematch.solving import solve_request
from tests.kinds.networks import planar


def priced(price_of, count=400):
    rng = random.Random(0)
    lengths = [rng.uniform(20, 900) for _ in range(count)]
    return planar(
        *(
            (f"L{i}", "ab"[i % 2], 0, i, km, i, {"price": price_of(i, km, rng)})
            for i, km in enumerate(lengths)
        )
    )


def test_wild_prices_do_not_move_the_fit():
    network = priced(lambda i, km, _: (150 + 1.3 * km) * (1 if i % 7 else 100))
    head = network.solve(kind="mixed", lanes=["L1"], tariff="fitted").head()
    assert head["tariff"] == approx({"per_km": 1.3, "empty_per_km": 1.3, "per_truck": 150})
    assert head["tariff_fit"]["held_out_median_relative_error"] == approx(0, abs=1e-6)


def test_the_held_out_error_shows_the_noise():
    network = priced(lambda _, km, rng: (150 + 1.3 * km) * rng.uniform(0.8, 1.2))
    result = network.solve(kind="mixed", lanes=["L1"], tariff="fitted", circuity=1.3)
    head, match = result.head(), result.items()[0]
    assert head["tariff"]["per_km"] == approx(1, rel=0.1)
    assert head["tariff_fit"]["held_out_median_relative_error"] == approx(0.1, abs=0.02)
    tariff = head["tariff"]
    assert match["cost"] == approx(tariff["per_truck"] + tariff["per_km"] * match["total_km"])


def test_a_company_learns_nothing_from_the_prices_of_others():
    network = priced(lambda i, km, _: km * (2 if i % 2 else 9))
    request = parse_request({"kind": "mixed", "lanes": ["L1"], "tariff": "fitted"})
    head = solve_request(request, network, Control(company="b")).head()
    assert (head["tariff"]["per_km"], head["tariff_fit"]["lanes"]) == (approx(2), 200)
