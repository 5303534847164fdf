"""The searches against the papers' algorithms, and how they grow with the network.

    python -m benchmarks.searches [--only tables hubs matrix growth options threads ties]
                                  [--plot FILE]

Each ratio is the median of five runs in which both sides answer the same 1,000 requests.
"""

import argparse
import statistics
import time
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.generated import generate, generate_table, registry_table
from benchmarks.published import Published
from lanematch import Network
from lanematch.freight.lanes import LaneTable
from lanematch.freight.matrix import DistanceMatrix
from lanematch_kernel.arrays import Ints
from lanematch_kernel.text.labels import Labels

REQUESTS = 1000
LIMIT = {"triangular": "min_occupied_rate", "mixed": "max_reduction_rate"}
THRESHOLDS = {
    "triangular": (0.75, 0.8, 0.85, 0.9, 0.95),
    "mixed": (0.6, 0.55, 0.5, 0.45, 0.4, 0.35),
}
Series = dict[str, list[tuple[float, float]]]
plotted: dict[str, Series] = {}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def print_table(title: str, columns: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n{title}\n\n| {columns} |\n|{'---|' * (columns.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def sample(network: Network, seed: int) -> Ints:
    return np.random.default_rng(seed).choice(len(network), REQUESTS, replace=False)


@cache
def papers_size() -> tuple[Network, Published]:
    network = generate(16_957, 4_828)
    return network, Published(network)


def race(
    network: Network, published: Published, kind: str, threshold: float, k: int = 10
) -> tuple[float, float, float]:
    """Microseconds a request for the published search and ours, and their ratio."""
    runs = []
    for seed in range(5):
        clients = sample(network, seed)
        request = {"kind": kind, "lanes": network.table.ids.strings(clients), "k": k}
        start = time.perf_counter()
        expected = published.best_rates(kind, clients, threshold, k)
        middle = time.perf_counter()
        found = network.solve(**request, **{LIMIT[kind]: threshold}).rates
        end = time.perf_counter()
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)
        runs.append(((middle - start) * 1e6 / REQUESTS, (end - middle) * 1e6 / REQUESTS))
    theirs, ours = np.median(runs, axis=0)
    return theirs, ours, statistics.median(a / b for a, b in runs)


def tables(pruned_requests: int = 100) -> None:
    network, published = papers_size()
    clients = sample(network, 0)

    def row(kind: str, threshold: float) -> list[str]:
        def count(name: str, some: int) -> tuple[list[int], float]:
            start = time.perf_counter()
            counts = published.count(name, clients[:some], threshold)
            return counts, (time.perf_counter() - start) * 1e6 / some

        every, brute = count(f"{kind}_brute_force", 3)
        counts, pruned = count(kind, pruned_requests)
        assert counts[:3] == every
        races = {k: race(network, published, kind, threshold, k) for k in (1, 10, 100)}
        times = brute, pruned, *races[10][:2]
        for name, us in zip(("brute force", "pruned", "top 10", "lanematch"), times, strict=True):
            plotted.setdefault(kind, {}).setdefault(name, []).append((threshold, us))
        figures = [f"{us:,.0f}" for us in times[:3]] + [f"{times[3]:.1f}"]
        return [f"{threshold:.2f}", *figures, *(f"{ratio:.1f}" for *_, ratio in races.values())]

    for kind, thresholds in THRESHOLDS.items():
        print_table(
            f"{kind}: microseconds a request, and our lead over the published top-k search",
            "Rate | Brute force | Pruned | Top 10 | lanematch | Lead, k = 1 | k = 10 | k = 100",
            (row(kind, threshold) for threshold in thresholds),
        )


def print_races(title: str, network: Network, published: Published) -> None:
    races = {kind: race(network, published, kind, rates[0]) for kind, rates in THRESHOLDS.items()}
    rows = ([kind, *(f"{figure:.1f}" for figure in figures)] for kind, figures in races.items())
    print_table(title, "Kind | Published, us | lanematch, us | Lead", rows)


def hubs() -> None:
    network = generate(35_000, 2_000)
    print_races("35,000 lanes on 2,000 sites", network, Published(network))
    network = Network.build(registry_table(35_000, 1_000))
    print_races("35,000 lanes between 1,000 towns, as in a registry", network, Published(network))


def matrix() -> None:
    straight, published = papers_size()
    names, index = Labels.of([str(site) for site in range(len(published.km))]), straight.index
    table = LaneTable.from_columns(
        "none",
        straight.table.ids.tolist(),
        origin=names.strings(index.origin),
        destination=names.strings(index.destination),
    )
    network = Network.build(table, DistanceMatrix(names, published.km))
    print_races("Great-circle distances, given as a matrix", network, published)


def growth() -> None:
    def row(lanes: int) -> list[str]:
        table = generate_table(lanes, lanes * 2 // 7)
        build_s = min(seconds(partial(Network.build, table)) for _ in range(3))
        network, times = Network.build(table), []
        for kind in LIMIT:
            batches = (table.ids.strings(sample(network, seed)) for seed in range(9))
            runs = [seconds(partial(network.solve, kind=kind, lanes=ids)) for ids in batches]
            times.append(statistics.median(runs) * 1e6 / REQUESTS)
            plotted.setdefault("growth", {}).setdefault(kind, []).append((lanes, times[-1]))
        size = network.index.nbytes / lanes
        return [f"{lanes:,}", *(f"{x:.1f}" for x in (*times, size)), f"{build_s * 1e6 / lanes:.2f}"]

    print_table(
        "More lanes and sites in the same country",
        "Lanes | triangular, us | mixed, us | Index, bytes a lane | Build, us a lane",
        map(row, (17_000, 130_000, 1_300_000)),
    )


def options() -> None:
    """Each against the same search without the option."""
    cases = [
        ("mixed", {"position": "any"}),
        ("mixed", {"distinct_partners": True}),
        ("triangular", {"distinct_partners": True}),
        ("triangular", {"partners": "others"}),
    ]

    def ratio(network: Network, kind: str, option: dict[str, Any], seed: int) -> float:
        solve = partial(
            network.solve, kind=kind, lanes=network.table.ids.strings(sample(network, seed))
        )
        return seconds(partial(solve, **option)) / seconds(solve)

    networks = [generate(lanes, lanes * 2 // 7) for lanes in (17_000, 130_000)]
    print_table(
        "Times the plain search",
        "Request | 17,000 lanes | 130,000 lanes",
        (
            [f"{kind}, {option}"]
            + [
                f"{statistics.median(ratio(network, kind, option, seed) for seed in range(15)):.2f}"
                for network in networks
            ]
            for kind, option in cases
        ),
    )


def threads() -> None:
    network = papers_size()[0]

    def gain(kind: str) -> float:
        one, two = (partial(network.solve, kind=kind, threads=count) for count in (1, 2))
        return statistics.median(seconds(one) / seconds(two) for _ in range(15))

    rows = ([kind, f"{gain(kind):.2f}"] for kind in LIMIT)
    print_table("Every lane of 16,957", "Kind | Two threads over one", rows)


def ties() -> None:
    def row(companies: int) -> list[str]:
        ids = [f"L{number}" for number in range(2 * companies)]
        ends = np.repeat([(0, 0, 100, 0), (100, 0, 0, 0)], companies, axis=0)
        network = Network.build(LaneTable.from_columns("plane", ids, ends, company=ids))
        runs = (min(seconds(partial(network.solve, kind=x)) for _ in range(5)) for x in LIMIT)
        return [f"{companies:,}", *(f"{run * 1e6 / len(ids):.1f}" for run in runs)]

    print_table(
        "Companies on one lane, and as many on its reverse",
        "Companies | triangular, us | mixed, us",
        map(row, (200, 2_000, 20_000)),
    )


def plot(path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((11, 3.8), dpi=110, layout="constrained")
    panels = figure.subplots(1, len(plotted), squeeze=False)[0]
    for axes, (title, series) in zip(panels, plotted.items(), strict=True):
        for name, points in series.items():
            axes.plot(*zip(*points, strict=True), marker="o", label=name)
        axes.set(title=title, yscale="log", ylabel="microseconds a request")
        axes.set(xlabel=LIMIT.get(title, "lanes"), xscale="linear" if title in LIMIT else "log")
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.2))
    figure.savefig(path)


def main() -> None:
    parts = {part.__name__: part for part in (tables, hubs, matrix, growth, options, threads, ties)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--plot", type=Path, help="where to draw the tables and the growth")
    parser.add_argument(
        "--all-pruned",
        action="store_true",
        help="run the pruned searches on all 1,000 requests, not 100; ten minutes more",
    )
    arguments = parser.parse_args()
    if arguments.all_pruned:
        parts["tables"] = partial(tables, REQUESTS)
    for name in arguments.only:
        parts[name]()
    if arguments.plot and plotted:
        plot(arguments.plot)


if __name__ == "__main__":
    main()
