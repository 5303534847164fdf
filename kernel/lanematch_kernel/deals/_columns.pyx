"""Holds the compiled inner loops of the optimiser that chooses truck-sharing deals.

program.py explains the arrays. A row number of -1 stands for no row.
"""

from libc.math cimport INFINITY, floor
from libc.stdint cimport int32_t, uint8_t

import numpy as np

from lanematch_kernel.checks import check_numbers, check_sizes

cdef enum:
    LANE_ROWS = 3  # the first rows of a column


def descend(
    const int32_t[:, ::1] rows, const double[::1] value, const double[::1] place,
    const double[::1] limits, runs, prices, const double[::1] run_step,
    const double[::1] price_step, int steps,
):
    """Take some gradient steps on the linear program that chooses deals, and return its new primal
    and dual values.

    This is the primal-dual hybrid gradient method, reflected and anchored in Halpern's way. The
    last constraint limits the number of deals, and variable j has the coefficient place[j] in it.
    The one before it is a dummy for padding, and needs a step of 0.
    """
    check_sizes(rows.shape[0], value=value, place=place, runs=runs, run_step=run_step)
    check_sizes(limits.shape[0], prices=prices, price_step=price_step)
    check_numbers(limits.shape[0] - 1, rows=rows)
    cdef const double[::1] x_anchor = runs, y_anchor = prices
    cdef double[::1] x = runs.copy(), y = prices.copy(), used = np.zeros(limits.shape[0])
    cdef Py_ssize_t i, j, width = rows.shape[1], places = limits.shape[0] - 1
    cdef double surplus, moved, reflected, anchor, places_used
    cdef int step
    cdef bint last
    with nogil:
        for step in range(steps):
            last, anchor, places_used = step == steps - 1, 1.0 / (step + 2), 0
            for j in range(rows.shape[0]):
                surplus = value[j] - place[j] * y[places]
                for i in range(width):
                    surplus -= y[rows[j, i]]
                moved = max(0.0, x[j] + run_step[j] * surplus)
                reflected = 2 * moved - x[j]
                if reflected != 0:
                    places_used += reflected * place[j]
                    for i in range(width):
                        used[rows[j, i]] += reflected
                x[j] = moved if last else reflected + anchor * (x_anchor[j] - reflected)
            used[places] = places_used
            for i in range(limits.shape[0]):
                moved = max(0.0, y[i] + price_step[i] * (used[i] - limits[i]))
                reflected, used[i] = 2 * moved - y[i], 0
                y[i] = moved if last else reflected + anchor * (y_anchor[i] - reflected)
    return x.base, y.base


def weigh(const int32_t[:, ::1] rows, const double[::1] prices, const double[::1] stock):
    """Return, for each candidate deal, the sum of its loads' dual prices, and how many more truck
    trips its lanes have loads for. The second is 0 if a load that it needs is used up.
    """
    check_sizes(stock.shape[0], prices=prices)
    check_numbers(stock.shape[0], -1, rows=rows)
    cdef double[::1] total = np.zeros(rows.shape[0]), fewest = np.full(rows.shape[0], INFINITY)
    cdef Py_ssize_t i, j
    with nogil:
        for j in range(rows.shape[0]):
            for i in range(rows.shape[1]):
                if rows[j, i] >= 0:
                    total[j] += prices[rows[j, i]]
                    if i < LANE_ROWS or not stock[rows[j, i]]:
                        fewest[j] = min(fewest[j], stock[rows[j, i]])
    return total.base, fewest.base


def outbid(const int32_t[:, ::1] rows, const double[::1] value, prices, const double[::1] stock):
    """Raise the loads' dual prices until they are feasible, so that no candidate deal saves more
    than its loads' prices add up to. Each rise goes to the deal's lane with the fewest loads.
    """
    check_sizes(rows.shape[0], value=value)
    check_sizes(stock.shape[0], prices=prices)
    check_numbers(stock.shape[0], -1, rows=rows)
    check_numbers(stock.shape[0], first_rows=np.asarray(rows)[:, 0])
    cdef double[::1] raised = prices.copy()
    cdef Py_ssize_t i, j, scarcest
    cdef double surplus
    with nogil:
        for j in range(rows.shape[0]):
            surplus, scarcest = value[j], rows[j, 0]
            for i in range(rows.shape[1]):
                if rows[j, i] >= 0:
                    surplus -= raised[rows[j, i]]
                    if stock[rows[j, i]] < stock[scarcest]:
                        scarcest = rows[j, i]
            raised[scarcest] += max(surplus, 0)
    return raised.base


def take(program, plan, const Py_ssize_t[::1] columns, const double[::1] wanted):
    """Add these candidate deals to the solution in turn.

    Each gets its wanted number of truck trips, or as many as the unused loads allow.
    """
    cdef const int32_t[:, ::1] rows = program.rows
    cdef const int32_t[::1] deal = program.deal
    cdef const double[::1] whole_stock = program.stock
    cdef const uint8_t[::1] is_whole = program.is_whole.view(np.uint8)
    cdef double[::1] stock = plan.stock, runs = plan.runs
    cdef uint8_t[::1] is_listed = plan.is_listed.view(np.uint8)
    cdef Py_ssize_t at, i, j, row, places = plan.places
    cdef double given
    check_sizes(columns.shape[0], wanted=wanted)
    check_sizes(rows.shape[0], deal=deal, is_whole=is_whole, runs=runs)
    check_sizes(stock.shape[0], whole_stock=whole_stock)
    check_numbers(rows.shape[0], columns=columns)
    check_numbers(stock.shape[0], -1, rows=program.rows[columns])
    check_numbers(is_listed.shape[0], deal=program.deal[columns])
    for at in range(columns.shape[0]):
        j, given = columns[at], wanted[at]
        for i in range(rows.shape[1]):
            if rows[j, i] >= 0:
                given = min(given, stock[rows[j, i]])
        given = floor(given + 1e-9) if is_whole[j] else given
        if given <= 0 or not (places or is_listed[deal[j]]):
            continue
        places -= not is_listed[deal[j]]
        is_listed[deal[j]] = True
        runs[j] += given
        for i in range(rows.shape[1]):
            row = rows[j, i]
            if row >= 0:
                stock[row] -= given
                # What decimals leave over in binary, as in 0.9 - 0.3 - 0.6, is no load.
                stock[row] *= stock[row] > 1e-12 * whole_stock[row]
    plan.places = places
