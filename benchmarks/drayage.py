"""Drayage pairing against the paper's integer program, and on large days.

    python -m benchmarks.drayage [FILE ...]

Times are CPU seconds on one thread. "Pairing" is phases 1 and 2 from a checked request, working out
every pair's saving included. "Whole" adds checking the request and writing the result. The rivals
are given the savings and their model for nothing, and must find the same total. Each of their cells
holds their time, and its ratio to the pairing and to the whole.
"""

import argparse
import gc
import statistics
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import rustworkx
from numpy.typing import ArrayLike

import lanematch
from lanematch.control import Control
from lanematch.kinds.drayage import DrayageRequest, read_drayage
from lanematch.kinds.drayage.problem import Problem
from lanematch_kernel.arrays import Floats
from lanematch_kernel.drayage.pairing import TOLERANCE_HOURS, balance, pool, unpaired

GENOA = Path(__file__).parents[1] / "examples" / "genoa.json"


def genoa_day(trips: int, seed: int) -> dict[str, Any]:
    """The paper's own test of size: its sites and carriers, with more trips like its twenty."""
    fields = read_drayage(GENOA)
    drawn = np.random.default_rng(seed).choice(fields["trips"], trips)
    rows = [trip | {"id": f"T{number}"} for number, trip in enumerate(drawn)]
    return fields | {"trips": rows, "compensation_per_km": 0.3}


def generated_day(trips: int, seed: int, *, deadlines: bool) -> dict[str, Any]:
    """A port, customers up to 200 km inland, and four carriers at the paper's rates."""
    random = np.random.default_rng(seed)
    customers = random.uniform((-100, 30), (100, 170), (min(trips, 2000), 2)).tolist()
    hours = {"opens": 6, "closes": 20} if deadlines else {}
    sites = [{"id": f"S{n}", "x": x, "y": y, **hours} for n, (x, y) in enumerate(customers)]
    rows = []
    for number in range(trips):
        origin, destination = random.permutation(
            ["port", f"S{random.integers(len(sites))}"]
        ).tolist()
        trip = {"id": f"T{number}", "carrier": f"C{random.integers(4)}"}
        due = {"deadline": random.integers(40, 73) / 4} if deadlines else {}
        rows.append({**trip, "origin": origin, "destination": destination, **due})
    return {
        "kind": "drayage",
        "compensation_per_km": 0.3,
        "max_pair_hours": 9,
        "sites": [{"id": "port", "port": True, "x": 0, "y": 0, **hours}, *sites],
        "carriers": [{"id": f"C{n}", "cost_per_km": c} for n, c in enumerate((1.6, 1.2, 1, 1.4))],
        "trips": rows,
    }


def savings_by_carrier(fields: dict[str, Any]) -> tuple[Floats, Floats]:
    """Equation 7 by carrier, first trip and second trip; and each pair's overrun in hours.

    The overrun is above 0 where the pair breaks opening hours or the limit on its duration.
    """
    problem = Problem.of(DrayageRequest.model_validate(fields))
    market, box = problem.market, problem.market.containers
    rest = unpaired(problem.everything, balance(market, Control().stop_flag))
    first, second = np.repeat(rest, len(rest)), np.tile(rest, len(rest))
    # The cheapest carrier's terms give the times. Each carrier's own cost then replaces its cost.
    terms = market.pairs(first, second, pooled=True)
    km = box.km[first] + terms.empty_km + box.km[second]
    alone = market.cost_per_km[box.carrier] * (box.km + box.return_km)
    gain = alone[first] + alone[second] - market.delay_cost_per_hour * terms.delay_hours
    savings = []
    for carrier, rate in enumerate(market.cost_per_km):
        owed = box.compensation * (box.carrier != carrier)
        savings.append(gain - rate * km - owed[first] - owed[second])
    duration = terms.second_start + box.hours[second] - terms.start
    overrun = np.maximum(duration - market.max_pair_hours, terms.second_start - box.latest[second])
    overrun = np.maximum(overrun - TOLERANCE_HOURS, 0).reshape(len(rest), len(rest))
    return np.reshape(savings, (len(savings), *overrun.shape)), overrun


def integer_program(
    savings: Floats, overrun: Floats, limit_s: float, *, trimmed: bool
) -> tuple[float, float, bool]:
    """The paper's Problem 1, with constraint 8 over all carriers: seconds, saving, and if proven.

    It has a variable for every ordered pair and carrier. The trimmed program, which is not the
    paper's, drops those that break a limit or save nothing, and constraint 9, which 8 implies.
    """
    trips = len(overrun)
    kept = ~np.eye(trips, dtype=bool) & (((savings > 0) & (overrun == 0)) | (not trimmed))
    carrier, first, second = np.nonzero(kept)
    columns = np.arange(len(carrier))
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": limit_s, "mip_rel_gap": 0.0}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    ones = np.ones(len(columns))
    highs.addVars(len(columns), 0 * ones, ones)
    highs.changeColsCost(len(columns), columns, -savings[carrier, first, second])
    highs.changeColsIntegrality(len(columns), columns, ones.astype(np.uint8))

    def add_rows(rows: ArrayLike, members: ArrayLike, weights: ArrayLike, most: float) -> None:
        order = np.argsort(rows, kind="stable")
        starts = np.unique(np.take(rows, order), return_index=True)[1]
        bounds = np.full(len(starts), -np.inf), np.full(len(starts), most)
        entries = np.take(members, order), np.take(weights, order)
        highs.addRows(len(starts), *bounds, len(order), starts, *entries)

    add_rows(np.append(first, second), np.tile(columns, 2), np.tile(ones, 2), 1)
    if not trimmed:
        add_rows(first * trips + second, columns, ones, 1)
        # Constraints 5, 11 and 12, as one row for each variable that they hold at 0.
        barred = np.flatnonzero(overrun[first, second])
        add_rows(barred, barred, ones[barred], 0)
    start = time.process_time()
    highs.run()
    seconds = min(time.process_time() - start, limit_s)
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds, -highs.getInfo().objective_function_value, proven


def library_matching(savings: Floats, overrun: Floats) -> tuple[float, float]:
    """rustworkx on each pair's best order and carrier: seconds and saving."""
    best = np.where(overrun > 0, 0, savings.max(axis=0, initial=0))
    np.fill_diagonal(best, 0)
    best = np.maximum(best, best.T)
    graph = rustworkx.PyGraph.from_adjacency_matrix(best)
    start = time.process_time()
    edges = rustworkx.max_weight_matching(graph, weight_fn=lambda saving: round(saving * 1e9))
    return time.process_time() - start, sum(best[edge] for edge in edges)


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    return statistics.median(timeit.repeat(work, gc.enable, time.process_time, repeats, 1))


def pair(problem: Problem) -> None:
    stop_flag = Control().stop_flag
    pool(
        problem.market, unpaired(problem.everything, balance(problem.market, stop_flag)), stop_flag
    )


def row(name: str, fields: dict[str, Any], limit_s: float) -> str:
    fields = fields | {"carriers": [carrier | {"trucks": []} for carrier in fields["carriers"]]}
    trips = sum(trip.get("containers", 1) for trip in fields["trips"])
    problem, repeats = Problem.of(DrayageRequest.model_validate(fields)), 25 if trips <= 200 else 1
    saving = lanematch.solve(**fields).head()["pairing_saving"]
    pairing_s = median_seconds(lambda: pair(problem), repeats)
    whole_s = median_seconds(lambda: lanematch.solve(**fields), repeats)
    cells = [name, f"{trips:,}", f"{saving:,.2f}", f"{pairing_s:.4f}", f"{whole_s:.4f}", "", "", ""]

    def compared(other_s: float, other: float, proven: bool = True) -> str:
        assert other < saving + 1e-4 and (other > saving - 1e-4 or not proven), (other, saving)
        ratios = f"{other_s / pairing_s:,.0f}x, {other_s / whole_s:,.0f}x"
        return f"{'' if proven else 'over '}{other_s:,.2f} s: {ratios}"

    if trips <= 1000:
        terms = savings_by_carrier(fields)
        cells[7] = compared(*library_matching(*terms))
    if trips <= 200:
        cells[5] = compared(*integer_program(*terms, limit_s, trimmed=False))
        cells[6] = compared(*integer_program(*terms, limit_s, trimmed=True))
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="drayage requests, in place of generated days")
    parser.add_argument("--trips", type=int, nargs="+", default=[150, 1000, 3000])
    parser.add_argument("--limit-s", type=float, default=60, help="for the integer program")
    options = parser.parse_args()
    days = [(name, read_drayage(name)) for name in options.files] or [
        day
        for trips in options.trips
        for day in (
            ("Genoa's sites", genoa_day(trips, 1)),
            ("Scattered sites", generated_day(trips, 1, deadlines=False)),
            ("Scattered, deadlines", generated_day(trips, 1, deadlines=True)),
        )
    ]
    rivals = "Paper's program | Trimmed program | rustworkx"
    print(f"| Day | Trips | Saving | Pairing, s | Whole, s | {rivals} |")
    print("|---|" + "--:|" * 7)
    for name, fields in days:
        print(row(name, fields, options.limit_s), flush=True)


if __name__ == "__main__":
    main()
