"""Solves the choice among some deals exactly with the HiGHS solver, as an integer or a linear
program.
"""

from typing import Any, NamedTuple

import numpy as np

from lanematch_kernel._clock import Clock
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.deals.program import Columns, Plan, Program
from lanematch_kernel.highs import new_highs, run_highs

_OPTIONS = {
    # A count, unlike a time, ends the search at the same plan on every run.
    "mip_max_nodes": 100,
    "mip_rel_gap": 1e-6,
    # On programs this small, strong branching and restarts cost more than they bring.
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
}
_CUTS_ONLY = {
    "mip_max_nodes": 1,
    "mip_heuristic_effort": 0.0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("feasibility_jump", "rens", "rins", "root_reduced_cost")
    },
}
_LARGEST_TERM = 1000  # of the objective, since HiGHS's tolerances are absolute


class Solved(NamedTuple):
    plan: Plan
    bound: float  # on every plan of these columns


class _Model(NamedTuple):
    limits: Floats  # by constraint
    entries: list[tuple[Any, Any, Any]]  # of the matrix: variables, constraints and factors
    # By variable:
    values: Floats
    tops: Floats
    is_whole: Any
    start: Floats


def solve_integer(
    program: Program,
    columns: Columns,
    places: int,
    start: Plan,
    low_enough: float,
    searches: bool,
    clock: Clock,
) -> Solved:
    """Solve with HiGHS the integer program that chooses among these candidate deals, from the
    solution `start`. Return the best solution met, and an upper bound.

    It stops once the bound is `low_enough`. If `searches` is false, it only adds cutting planes and
    does not branch.
    """
    model = _model(program, columns, places, start)
    scale = _LARGEST_TERM / (model.values * model.tops).max()

    def interrupt_if_done(event: Any) -> None:
        event.interrupt(clock.expired() or event.data_out.mip_dual_bound <= low_enough * scale)

    options = _OPTIONS if searches else _OPTIONS | _CUTS_ONLY
    highs = new_highs(time_limit=clock.seconds_left(), **options)
    highs.cbMipInterrupt.subscribe(interrupt_if_done)
    _pass_model(highs, model, scale)
    width = len(model.values)
    every = np.arange(width, dtype=np.int32)
    highs.changeColsIntegrality(width, every, model.is_whole.astype(np.uint8))
    highs.setSolution(width, every, model.start)
    run_highs(highs)
    clock.expired()  # this records whether the time limit ended the run
    if not highs.getSolution().value_valid:
        return Solved(start, np.inf)
    runs = np.array(highs.getSolution().col_value)[: len(columns)]
    runs = np.where(program.is_whole[columns], np.rint(runs), np.round(runs, 9))
    plan, order = Plan.empty(program, places), np.argsort(-runs, kind="stable")
    plan.take(program, columns[order], runs[order])
    if model.is_whole.any():
        bound = highs.getInfo().mip_dual_bound / scale
    else:
        is_solved = highs.getModelStatus().name == "kOptimal"
        bound = highs.getObjectiveValue() / scale if is_solved else np.inf
    # A search that was stopped before it had a bound may report any figure.
    return Solved(plan, bound if bound >= start.total(program) * (1 - 1e-6) else np.inf)


def corner(
    rows: Ints, value: Floats, place: Floats, stock: Floats, places: int, clock: Clock
) -> Floats | None:
    """Solve the linear program by the simplex method, whose solution has few nonzero variables.

    Return each candidate deal's number of truck trips, or None if HiGHS does not finish.
    """
    used, row = np.unique(rows[rows >= 0], return_inverse=True)
    tops, every = np.append(stock, np.inf)[rows].min(axis=1), np.arange(len(value))
    # Each variable is the part of its column's most runs, since loads may differ greatly in size.
    column = np.nonzero(rows >= 0)[0]
    entries = [(column, row, tops[column] / stock[used][row]), (every, len(used), place * tops)]
    limits, ones = np.append(np.ones(len(used)), places), np.ones(len(value))
    highs = new_highs(time_limit=clock.seconds_left(), solver="simplex")
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.expired()))
    model = _Model(limits, entries, value * tops, ones, None, ones)
    _pass_model(highs, model, _LARGEST_TERM / model.values.max())
    run_highs(highs)
    clock.expired()  # this records whether the time limit ended the run
    if highs.getModelStatus().name != "kOptimal":
        return None
    runs: Floats = np.array(highs.getSolution().col_value).clip(0) * tops
    return runs


def _pass_model(highs: Any, model: _Model, scale: float) -> None:
    import highspy

    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    height, width = len(model.limits), len(model.values)
    no_entries = 0, np.zeros(height, np.int32), np.empty(0, np.int32), np.empty(0)
    highs.addRows(height, np.full(height, -np.inf), model.limits, *no_entries)
    variable, row, factor = np.hstack([np.broadcast_arrays(*part) for part in model.entries])
    order = np.argsort(variable, kind="stable")
    starts = variable[order].searchsorted(np.arange(width)).astype(np.int32)
    matrix = len(order), starts, row[order].astype(np.int32), factor[order]
    highs.addCols(width, model.values * scale, np.zeros(width), model.tops, *matrix)


def _model(program: Program, columns: Columns, places: int, start: Plan) -> _Model:
    """Build the integer program for these candidate deals, with a variable for each one's truck
    trips and a constraint for each lane's or dated load's supply.
    """
    rows = program.rows[columns]
    used, row = np.unique(rows[rows >= 0], return_inverse=True)
    is_whole, tops = program.is_whole[columns], np.append(program.stock, np.inf)[rows].min(axis=1)
    tops = np.where(is_whole, np.floor(tops + 1e-9), tops)
    entries = [(np.nonzero(rows >= 0)[0], row, 1.0)]
    model = _Model(
        program.stock[used], entries, program.value[columns], tops, is_whole, start.runs[columns]
    )
    deals, deal = np.unique(program.deal[columns], return_inverse=True)
    if len(deals) <= places:
        return model
    # Then a further variable says whether each deal is listed. Only then may any one of its columns
    # have runs, or all of them together. The last constraint counts the listed deals.
    most_runs = np.zeros(len(deals))
    most_runs[deal] = program.most_runs[columns]
    runs, is_listed = np.arange(len(columns)), len(columns) + np.arange(len(deals))
    last = len(used) + len(columns) + len(deals)
    return _Model(
        np.concatenate([model.limits, np.zeros(len(columns) + len(deals)), [places]]),
        [
            *entries,
            (runs, len(used) + runs, 1.0),
            (is_listed[deal], len(used) + runs, -tops),
            (runs, len(used) + is_listed[deal], 1.0),
            (is_listed, len(used) + is_listed, -most_runs),
            (is_listed, last, 1.0),
        ],
        np.append(model.values, np.zeros(len(deals))),
        np.append(tops, np.ones(len(deals))),
        np.append(is_whole, np.ones(len(deals), np.bool_)),
        np.append(model.start, start.is_listed[deals]),
    )
