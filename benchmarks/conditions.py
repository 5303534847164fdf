"""The slowest top-10 requests in a seeded mix of networks, conditions and thresholds.

    python -m benchmarks.conditions [--lanes 17000] [--networks 24] [--requests 60] [--seed 0]

Each request names 30 lanes. Its time is set against the plain search: the same kind with its
defaults, for the same lanes, in the same network without companies or other columns. The same is
done for each lane in a call of its own, against the mean of the plain calls.
"""

import argparse
import random
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.generated import generate_table, registry_table
from benchmarks.searches import print_table, seconds
from lanematch import Network
from lanematch.freight.lanes import LaneTable

CLIENTS = 30
Draw = Callable[[np.random.Generator, NDArray[np.int64]], Any]  # from the lanes' companies


def _some(*values: Any, shares: list[float] | None = None) -> Draw:
    return lambda rng, company: np.array(values)[rng.choice(len(values), len(company), p=shares)]


def _by_company(*values: Any) -> Draw:
    return lambda _, company: np.array(values)[company % len(values)]


COMPANIES: dict[str, Draw] = {
    "1": _some(0),
    "2": _some(0, 1),
    "3": _some(0, 1, 2),
    "2 and a tiny one": _some(0, 1, 2, shares=[0.5, 0.4997, 0.0003]),
    "2 and a small one": _some(0, 1, 2, shares=[0.5, 0.49, 0.01]),
    "one with 99%": _some(*range(41), shares=[0.99] + [0.00025] * 40),
    "10": _some(*range(10)),
    "260": _some(*range(260)),
}
COLUMNS: dict[str, dict[str, Draw]] = {
    "fill": {
        "any": _some(*np.arange(1, 21) / 20),
        "never three": _some(0.34, 0.4, 0.45),
        "rarely three": _some(0.1, 0.46, 0.6, shares=[0.002, 0.499, 0.499]),
        "rarely two": _some(0.05, 0.6, 0.9, shares=[0.02, 0.49, 0.49]),
        "by company": _by_company(0.1, 0.35, 0.6),
    },
    "equipment": {
        "3 kinds": _some("van", "reefer", "tank", None),
        "20 kinds": _some(*(f"E{number}" for number in range(20)), None),
        "one rare": _some("van", "tank", shares=[0.97, 0.03]),
        "by company": _by_company(None, "van", "reefer"),
    },
    "weekdays": {
        "any": _some(*range(128)),
        "one day": _some(0, 1, 2, 4, 8, 16, 32, 64),
        "by company": _by_company(0, 31, 96),
    },
}


@dataclass
class Case:
    network: str
    request: dict[str, Any]
    matches: int
    batch: float  # times the plain search
    lane: float


def with_columns(table: LaneTable, seed: int) -> tuple[Network, str, list[str]]:
    """The same lanes with other companies and columns, what those are, and the companies."""
    rng, pick = np.random.default_rng(seed), random.Random(seed)
    lanes = np.arange(len(table))
    names = {"companies": list(COMPANIES)[seed % len(COMPANIES)]}
    company = COMPANIES[names["companies"]](rng, lanes)
    names |= {
        name: pick.choice(list(each)) for name, each in COLUMNS.items() if pick.random() < 0.6
    }
    drawn = {name: COLUMNS[name][names[name]](rng, company).tolist() for name in list(names)[1:]}
    owners = [f"C{number}" for number in company.tolist()]
    changed = LaneTable.from_columns(
        "sphere",
        table.ids.tolist(),
        table.coordinates(lanes),
        company=owners,
        loads=table.values["loads"],
        **drawn,
    )
    described = "; ".join(f"{name}: {value}" for name, value in names.items())
    return Network.build(changed), described, sorted(set(owners))


def random_request(rng: random.Random, companies: list[str]) -> dict[str, Any]:
    kind = rng.choice(["triangular", "triangular", "mixed", "mixed", "round_trip"])
    spared = rng.choice([0, 2, 3, len(companies) // 2])
    options: dict[str, Any] = {
        "exclude_companies": rng.sample(companies, max(len(companies) - spared, 1)),
        "min_loads": rng.choice([5, 30, 100]),
        "distinct_partners": True,
    }
    request: dict[str, Any] = {"kind": kind, "partners": rng.choice(["any", "others", "others"])}
    if kind == "mixed":
        request["max_reduction_rate"] = rng.choice([0.34, 0.45, 0.6, 0.75, 0.9, 1])
        options |= {"position": "any", "size": 2}
    else:
        request["min_occupied_rate"] = rng.choice([0.01, 0.3, 0.5, 0.75, 0.9, 1])
        request["max_distance_factor"] = rng.choice([None, None, 2, 4, 10])
        options["max_empty_leg_km"] = rng.choice([0, 5, 30, 100])
        options["max_distance_km"] = rng.choice([100, 600, 2000])
    return request | {name: value for name, value in options.items() if rng.random() < 0.25}


def least_seconds(network: Network, request: dict[str, Any], lanes: list[str]) -> float:
    return min(seconds(partial(network.solve, **request, lanes=lanes)) for _ in range(3))


def cases(table: LaneTable, shape: str, seeds: range, requests: int) -> Iterator[Case]:
    plain = Network.build(
        LaneTable.from_columns(
            "sphere", table.ids.tolist(), table.coordinates(np.arange(len(table)))
        )
    )
    for seed in seeds:
        network, described, companies = with_columns(table, seed)
        rng = random.Random(seed)
        for _ in range(requests):
            request = random_request(rng, companies)
            # A lane with too few loads is answered at once, and would flatter the request.
            able = np.flatnonzero(table.values["loads"] >= request.get("min_loads", 0))
            lanes = table.ids.strings(np.array(rng.sample(able.tolist(), CLIENTS)))
            ours = partial(least_seconds, network, request)
            theirs = partial(least_seconds, plain, {"kind": request["kind"]})
            yield Case(
                f"{shape}; {described}",
                request,
                len(network.solve(**request, lanes=lanes)),
                ours(lanes) / theirs(lanes),
                max(ours([lane]) for lane in lanes) / statistics.mean(theirs([x]) for x in lanes),
            )


def _row(case: Case) -> list[object]:
    shown = {k: f"{len(v)} names" if isinstance(v, list) else v for k, v in case.request.items()}
    fields = ", ".join(f"{name} {value}" for name, value in shown.items())
    return [f"{case.batch:.1f}", f"{case.lane:.1f}", case.matches, case.network, fields]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--lanes", type=int, default=17_000)
    parser.add_argument("--networks", type=int, default=24, help="of each of the two shapes")
    parser.add_argument("--requests", type=int, default=60, help="for each network")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    lanes, first = options.lanes, 1000 * options.seed
    tables = {
        "scattered": generate_table(lanes, lanes * 2 // 7, options.seed),
        "hubs": registry_table(lanes, lanes // 35, options.seed),
    }
    found = [
        case
        for number, (shape, table) in enumerate(tables.items())
        for seeds in [range(first + 500 * number, first + 500 * number + options.networks)]
        for case in cases(table, shape, seeds, options.requests)
    ]
    for title, measure in {"30 lanes": "batch", "one lane": "lane"}.items():
        found.sort(key=lambda case: -getattr(case, measure))
        columns = "30 lanes | Slowest lane | Matches | Network | Request"
        print_table(
            f"The slowest for {title}, in times the plain search", columns, map(_row, found[:8])
        )
    empty = sum(not case.matches for case in found)
    print_table(
        f"{len(found):,} requests, of which {empty:,} find nothing",
        "Times the plain search | Median | 99th percentile | Most",
        (
            [title, *(f"{x:.1f}" for x in np.percentile(ratios, [50, 99, 100]))]
            for title, ratios in {
                "30 lanes": [case.batch for case in found],
                "Their slowest lane": [case.lane for case in found],
            }.items()
        ),
    )


if __name__ == "__main__":
    main()
