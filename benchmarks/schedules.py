"""Searches with a schedule, against the same searches without one.

    python -m benchmarks.schedules [FILE]

FILE takes the place of the generated lanes of Japan. Its lanes are given generated dates.
"""

import argparse
import statistics
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.generated import generate_table
from benchmarks.searches import print_table, seconds
from lanematch import Network, read_network
from lanematch.freight.dated_loads import DatedLoads
from lanematch.freight.lanes import LaneTable
from lanematch.freight.zones import DAY
from lanematch_kernel.timing._zones import OPEN

LOADS = 100_000
_HOUR, _FIRST_DAY = 3600, 20_458 * DAY - 9 * 3600  # midnight on 5 January 2026 in Japan
# The days that the loads are spread over, and the kind of their windows.
DATES = {
    "A year's appointments": (365, "appointments"),
    "A year's days": (365, "days"),
    "A quarter's windows": (91, "windows"),
    "A month's windows": (30, "windows"),
    "A week's days": (7, "days"),
}
SEARCHES: dict[str, dict[str, Any]] = {
    "triangular": {"kind": "triangular"},
    "round_trip": {"kind": "round_trip"},
    "mixed": {"kind": "mixed"},
}


def with_dates(table: LaneTable, days: int, form: str, seed: int = 0) -> Network:
    """Every lane has a load, and a few have very many. Pickups are in working hours."""
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(0, 1, len(table))
    more = rng.choice(len(table), LOADS - len(table), p=weights / weights.sum())
    lane = np.append(np.arange(len(table)), more)
    day = _FIRST_DAY + DAY * rng.integers(days, size=LOADS)
    pickup = day + _HOUR * rng.integers(6, 18, LOADS)
    hours = Network.build(table).index.lengths_km[lane] / 40 + rng.uniform(2, 16, LOADS)
    delivery = pickup + _HOUR * np.ceil(hours).astype(np.int64)
    windows = {
        "appointments": [pickup, pickup, delivery, delivery],
        "windows": [pickup, pickup + 4 * _HOUR, delivery, delivery + 8 * _HOUR],
        "days": [day, day + DAY - 1, np.full(LOADS, -OPEN), np.full(LOADS, OPEN)],
    }[form]
    dated = DatedLoads.of([f"D{n}" for n in range(LOADS)], lane, np.column_stack(windows))
    values = {**table.values, "loads": np.bincount(lane).astype(np.float64)}
    return Network.build(replace(table, values=values, dated=dated))


def compare(table: LaneTable, extra: dict[str, Any], title: str, step: int) -> None:
    rows = []
    for name, (days, form) in DATES.items():
        network, row = with_dates(table, days, form), [name]
        ids = network.table.ids.tolist()[::step]
        for request in SEARCHES.values():
            plain, ratios = partial(network.solve, **request, **extra, lanes=ids), []
            for hours in ("none", "us", "eu"):
                scheduled = partial(plain, schedule={"hours": hours})
                scheduled(lanes=ids[:1])  # the first lays the dates out
                ratios.append(
                    statistics.median(seconds(scheduled) / seconds(plain) for _ in range(5))
                )
            row.append(", ".join(f"{ratio:.1f}" for ratio in ratios))
        rows.append(row)
    print_table(f"{title}, with hours none, us and eu", " | ".join(["Dates", *SEARCHES]), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    file = parser.parse_args().file
    table = read_network(file).table if file else generate_table(17_000, 4_800)
    compare(table, {}, "A scheduled top 10, in times the plain search", 8)
    compare(table, {"rank_by": "km_saved"}, "The same by km saved", 128)


if __name__ == "__main__":
    main()
