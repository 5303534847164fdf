"""Solves the linear and the integer program over a pool of tours, with the HiGHS solver."""

from typing import Any

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats
from lanematch_kernel.cover.links import Counts, Plan
from lanematch_kernel.cover.pool import Pool
from lanematch_kernel.highs import new_highs, run_highs

# A count, unlike a time, ends the search at the same plan on every run.
_MOST_NODES = 100


def solve_linear(pool: Pool, loads: Counts, clock: Clock) -> tuple[Floats, Floats] | None:
    """Solve the linear program over these tours.

    Return how often to drive each tour and each lane's dual price, or None if HiGHS does not reach
    the optimum.
    """
    # An interior point is quicker than a vertex, and its prices are central among the optimal.
    highs = _run(pool, loads, False, clock, solver="ipx", run_crossover="off", presolve="off")
    solution = highs.getSolution()
    if highs.getModelStatus().name != "kOptimal":
        return None
    return np.array(solution.col_value).clip(0), np.array(solution.row_dual)


def solve_integer(pool: Pool, loads: Counts, below_km: float, clock: Clock) -> Plan | None:
    """Return the best plan of whole tours that a short search finds, or None.

    It looks only for plans with less than `below_km` of empty running.
    """
    options = {"mip_max_nodes": _MOST_NODES, "mip_rel_gap": 1e-7, "objective_bound": below_km}
    highs = _run(pool, loads, True, clock, **options)
    solution = highs.getSolution()
    if not solution.value_valid:
        return None
    times = np.rint(solution.col_value)
    if (np.bincount(pool.members, times.repeat(np.diff(pool.first))) != loads).any():
        return None
    return Plan({pool.tour(j): int(times[j]) for j in np.flatnonzero(times).tolist()})


def _run(pool: Pool, loads: Counts, whole: bool, clock: Clock, **options: Any) -> Any:
    import highspy

    def interrupt_if_due(event: Any) -> None:
        event.interrupt(clock.expired())

    highs = new_highs(time_limit=clock.seconds_left(), **options)
    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(interrupt_if_due)
    count, wanted = len(pool), loads.astype(float)
    highs.passModel(
        count,
        len(loads),
        len(pool.members),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        pool.cost,
        np.zeros(count),
        np.full(count, np.inf),
        wanted,
        wanted,
        pool.first,
        pool.members,
        np.ones(len(pool.members)),
        np.full(count, whole, np.int32),
    )
    run_highs(highs)
    clock.expired()  # this records whether the time limit ended the run
    return highs
