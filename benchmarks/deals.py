"""Ranking by km saved against ranking by rate, and the gaps and times of `deals`.

    python -m benchmarks.deals [FILE] [--only ranking choice service] [--also FILE...]

FILE takes the place of the generated lanes of Japan in `ranking`. The files after --also are added
to `choice`, and --price names the column of their prices where it is not recognised.
"""

import argparse
import statistics
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import lanematch.demo
from benchmarks.generated import generate, generate_table, registry_table
from benchmarks.searches import print_table, seconds
from lanematch import Network, read_network
from lanematch.freight.lanes import LaneTable
from tests.service.harness import running

SEARCHES: dict[str, dict[str, Any]] = {
    "triangular": {"kind": "triangular"},
    "triangular, fares": {"kind": "triangular", "baseline": "fares"},
    "round_trip": {"kind": "round_trip"},
    "mixed": {"kind": "mixed"},
    "mixed, any position": {"kind": "mixed", "position": "any"},
    "triangular, others": {"kind": "triangular", "partners": "others"},
}


def ranking(network: Network) -> None:
    rows = []
    for name, request in SEARCHES.items():
        ratios = []
        for k in (1, 10, 100):
            ids = network.table.ids.tolist()[:: 8 if k < 100 else 32]
            search = partial(network.solve, **request, k=k, lanes=ids)
            by_km = partial(search, rank_by="km_saved")
            ratios.append(statistics.median(seconds(by_km) / seconds(search) for _ in range(7)))
        rows.append([name, *(f"{ratio:.2f}" for ratio in ratios)])
    print_table(
        "By km saved, in times the search by rate", "Search | k = 1 | k = 10 | k = 100", rows
    )


def _with_fills(table: LaneTable) -> Network:
    fills = np.random.default_rng(0).choice([0.2, 0.3, 0.5, 0.8, np.nan], len(table))
    return Network.build(replace(table, values={**table.values, "fill": fills}))


def choice(files: list[Path], price: str | None) -> None:
    """The gap and the time of `deals`, and its total against a shortlist of triangles."""
    networks = {
        "Japan, 5,000": generate(5000, 1500),
        "The same with fills": _with_fills(generate_table(5000, 1500)),
        "A registry, 5,000": Network.build(registry_table(5000, 300)),
        "The demo's 17,000": read_network(lanematch.demo.generate()),
    }
    for file in files:
        has_price = price in read_network(file).summary()["headers"]
        networks[file.name] = read_network(file, columns={"price": price} if has_price else None)
    rows = []
    for name, network in networks.items():
        row = [name]
        for size in (10, 50, 200, None):
            began = time.perf_counter()
            head = network.solve(kind="deals", shortlist=size).head()
            mark = "" if head["bound_covers"] == "all deals" else "*"
            row.append(f"{head['gap']:.1%}{mark} in {time.perf_counter() - began:.1f} s")
        terms = {"baseline": "fares", "players": "lanes", "tariff": {}, "circuity": 1}
        best = network.solve(kind="deals", **terms).head()
        greedy = network.solve(kind="triangular", shortlist=50, rank_by="km_saved", **terms).head()
        rows.append([*row, f"{best['saving_per_period'] / greedy['saving_per_period']:.2f}"])
    titles = "Lanes | 10 deals | 50 | 200 | No limit | 50, against a shortlist"
    print_table("Gap to the bound (*: on the candidates only)", titles, rows)


def service() -> None:
    lanes = lanematch.demo.generate(130_000)
    expected = read_network(lanes).solve(kind="deals").to_dict()
    with tempfile.TemporaryDirectory() as folder, running(Path(folder) / "data") as started:
        client = started.client
        client.upload("large", lanes)
        assert client.solve("large", kind="deals") == expected
        search = partial(client.submit, "large", kind="triangular", rank_by="km_saved")
        turns = [
            (
                seconds(lambda: client.solve("large", kind="deals")),
                seconds(lambda: client.wait(search())),
            )
            for _ in range(5)
        ]
    taken = statistics.median(a for a, _ in turns)
    ratio = statistics.median(a / b for a, b in turns)
    print(
        f"50 deals of 130,000 lanes: {taken:.1f} s, {ratio:.2f} times the search by km saved "
        f"(target 3). The gap is {expected['gap']:.1%} on {expected['bound_covers']}."
    )


def main() -> None:
    parts = ("ranking", "choice", "service")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--also", nargs="+", type=Path, default=[], metavar="FILE")
    parser.add_argument("--price", metavar="HEADER")
    options = parser.parse_args()
    if "ranking" in options.only:
        ranking(read_network(options.file) if options.file else generate(16_957, 4828))
    if "choice" in options.only:
        choice(options.also, options.price)
    if "service" in options.only:
        service()


if __name__ == "__main__":
    main()
