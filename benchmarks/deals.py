"""Ranking by km saved against ranking by rate, and shortlists against a linear program's bound.

    python -m benchmarks.deals [FILE] [--only ranking bound service]

FILE takes the place of the generated lanes of Japan in `ranking`.
"""

import argparse
import statistics
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import lanematch.demo
from benchmarks.generated import generate, registry_table
from benchmarks.searches import print_table, seconds
from lanematch import Network, read_network
from lanematch.kinds.matching.search import MAX_MATCHES
from lanematch_kernel._accounts import savings
from lanematch_kernel.highs import new_highs, run_highs
from tests.service.harness import running

SEARCHES: dict[str, dict[str, Any]] = {
    "triangular": {"kind": "triangular"},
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


def most_saving(network: Network, request: dict[str, Any], deals: int) -> float:
    """No choice of so many of the request's matches saves more.

    Each match may run any part of its loads, and counts as that part of a deal.
    """
    found = network.solve(**request)
    saving = savings(found.prices)
    order = np.argsort(-saving, kind="stable")
    order = order[: np.count_nonzero(saving > 0)]
    kept = order[np.unique(np.sort(found.lanes[order]), axis=0, return_index=True)[1]]
    count, rows = len(kept), len(network) + 1
    places = np.column_stack([found.lanes[kept], np.full(count, len(network))]).astype(np.int32)
    uses = np.ones(places.shape)
    uses[:, -1] = 1 / found.prices.loads[kept]
    highs, nothing = new_highs(solver="ipm"), np.empty(0, np.int32)
    limits = np.append(network.table.values["loads"], deals)
    highs.addRows(rows, np.zeros(rows), limits, 0, np.zeros(rows, np.int32), nothing, np.empty(0))
    starts = np.arange(count, dtype=np.int32) * places.shape[1]
    ranges = np.zeros(count), found.prices.loads[kept]
    highs.addCols(count, -saving[kept], *ranges, places.size, starts, places.ravel(), uses.ravel())
    run_highs(highs)
    assert highs.getModelStatus().name == "kOptimal"
    return -highs.getObjectiveValue()


def bound() -> None:
    networks = {
        "Japan": generate(5000, 1500),
        "registry": Network.build(registry_table(5000, 300)),
        "demo": read_network(lanematch.demo.generate(5000)),
    }
    sizes, rows = (10, 100, 1000, MAX_MATCHES), []
    for name, network in networks.items():
        for kind in ("triangular", "round_trip", "mixed"):
            request = {"kind": kind, "rank_by": "km_saved"}
            lists = [network.solve(**request, shortlist=size) for size in sizes]
            shares = [
                found.head()["saving_per_period"] / most_saving(network, request, size)
                for size, found in zip(sizes, lists, strict=True)
            ]
            by_rate = network.solve(kind=kind, shortlist=100).head()["saving_per_period"]
            gain = lists[1].head()["saving_per_period"] / by_rate
            rows.append([name, kind, *(f"{x:.1%}" for x in shares), len(lists[-1]), f"{gain:.2f}"])
    titles = "Lanes | Kind | 10 deals | 100 | 1,000 | No limit | Deals then | Gain over rate"
    print_table("A shortlist's total over the bound", titles, rows)


def service() -> None:
    lanes = lanematch.demo.generate(130_000)
    request: dict[str, Any] = {"kind": "triangular", "rank_by": "km_saved"}
    expected = read_network(lanes).solve(**request, shortlist=100).to_dict()
    with tempfile.TemporaryDirectory() as folder, running(Path(folder) / "data") as started:
        client = started.client
        client.upload("large", lanes)
        assert client.solve("large", **request, shortlist=100) == expected
        turns = [
            (
                seconds(lambda: client.solve("large", **request, shortlist=100)),
                seconds(lambda: client.wait(client.submit("large", **request))),
            )
            for _ in range(3)
        ]
    taken, ratio = (
        statistics.median(x) for x in ([a for a, _ in turns], [a / b for a, b in turns])
    )
    print(f"100 deals of 130,000 lanes: {taken:.1f} s, {ratio:.2f} times the job with no shortlist")


def main() -> None:
    parts = ("ranking", "bound", "service")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    if "ranking" in options.only:
        ranking(read_network(options.file) if options.file else generate(16_957, 4828))
    if "bound" in options.only:
        bound()
    if "service" in options.only:
        service()


if __name__ == "__main__":
    main()
