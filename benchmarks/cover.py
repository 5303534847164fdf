"""Lane covering: the comparison of Ergun, Kuyzu and Savelsbergh, on instances made their way.

    python -m benchmarks.cover [--lanes 100 1500] [--file LANES.csv SECONDS ...]

Each row has greedy with one empty leg, greedy, and the default method, all with 5 legs, as
percentages above the default method's lower bound. `--file` plans that file under that time limit
in place of the generated instances. Memory is the process's peak so far.
"""

import argparse
import resource
import sys
import time

import numpy as np

import lanematch
from lanematch.freight.lanes import LaneTable

# The paper's three graphs: the number of clusters, and their radius as a share of the map's side.
GRAPHS = ((20, 0.05), (10, 0.1), (5, 0.1))
SIDE_KM = 1800


def clustered(lanes: int, clusters: int, factor: float, seed: int = 0) -> lanematch.Network:
    """500 sites in clusters. A fifth of the lanes stay within one, and the rest run between two."""
    rng = np.random.default_rng(seed)
    cluster = rng.integers(clusters, size=500)
    angle, radius = rng.uniform(0, 2 * np.pi, 500), factor * SIDE_KM * rng.random(500) ** 0.5
    sites = rng.uniform(0, SIDE_KM, (clusters, 2))[cluster]
    sites += radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    within = cluster[:, None] == cluster
    short = rng.choice(np.argwhere(within & ~np.eye(500, dtype=bool)), lanes // 5, replace=False)
    long = rng.choice(np.argwhere(~within), lanes - len(short), replace=False)
    ends = sites[rng.permutation(np.vstack([short, long]))].reshape(-1, 4)
    ids = [f"L{number}" for number in range(1, lanes + 1)]
    return lanematch.Network.build(LaneTable.from_columns("plane", ids, ends))


def row(name: str, network: lanematch.Network, limit_s: float) -> str:
    def plan(**fields: object) -> dict:
        return network.solve(kind="cover", time_limit_s=limit_s, **fields).head()

    began = time.perf_counter()
    best = plan()
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    plans = plan(method="greedy", max_empty_legs=1), plan(method="greedy"), best
    bound = best["lower_bound_km"]
    above = " | ".join(f"{each['total_km'] / bound - 1:.2%}" for each in plans)
    ended = f"{seconds:.1f} of {limit_s:g}{', cut short' * best['time_limit_reached']}"
    return f"| {name} | {len(network):,} | {above} | {bound:,.0f} | {ended} | {megabytes:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lanes", type=int, nargs="+", default=[100, 200, 500, 1000, 1500])
    parser.add_argument("--file", nargs=2, action="append", metavar=("LANES", "SECONDS"))
    options = parser.parse_args()
    print("| Network | Lanes | One empty leg | Greedy | lanematch | Bound, km | Seconds | MB |")
    print("|---|" + "--:|" * 7)
    for path, seconds in options.file or ():
        print(
            row(path.rpartition("/")[2], lanematch.read_network(path), float(seconds)), flush=True
        )
    for clusters, factor in () if options.file else GRAPHS:
        for lanes in options.lanes:
            print(row(f"{clusters} clusters", clustered(lanes, clusters, factor), 45), flush=True)


if __name__ == "__main__":
    main()
