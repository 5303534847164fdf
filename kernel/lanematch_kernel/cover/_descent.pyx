"""Solves the linear program over a pool of tours approximately, by a first-order method.

Minimise cost . x with A x = loads and x >= 0, where column j of A marks the links
members[first[j]:first[j + 1]]. It is the primal-dual hybrid gradient method with diagonal steps,
reflected and anchored in Halpern's way. A step costs one pass over the pool, and it resumes from
any point, so it serves where factorising would take too long.
"""

from libc.stdint cimport int32_t

from lanematch_kernel._clock cimport Clock

import numpy as np

from lanematch_kernel.checks import check_numbers, check_sizes, check_starts


def descend(pool, loads, times, prices, double km_per_load, int steps, Clock clock not None):
    """Take some gradient steps on the linear program that plans tours.

    Return how often each tour is then driven, and each lane's dual price. `km_per_load` sets the
    ratio of the dual step size to the primal one.
    """
    check_sizes(len(pool.first) - 1, cost=pool.cost, times=times)
    check_sizes(len(loads), prices=prices)
    check_starts("first", pool.first, len(pool.members))
    check_numbers(len(loads), members=pool.members)
    if pool.members.max(initial=-1) + 1 < len(loads):
        raise ValueError("every link must be on a tour of the pool")
    cdef const int32_t[::1] first = pool.first, members = pool.members
    cdef const double[::1] cost = pool.cost, wanted = loads.astype(float)
    cdef const double[::1] x_anchor = times, y_anchor = prices
    cdef const double[::1] x_step = 1 / (km_per_load * np.diff(pool.first))
    cdef const double[::1] y_step = km_per_load / np.bincount(pool.members)
    x_array, y_array = times.copy(), prices.copy()
    cdef double[::1] x = x_array, y = y_array, lacking = np.array(wanted)
    cdef double reduced, moved, reflected, anchor
    cdef Py_ssize_t i, j, k
    cdef int step
    cdef bint last = False
    with nogil:
        for step in range(steps):
            last = step == steps - 1 or clock.is_up()
            anchor = 1.0 / (step + 2)
            for j in range(cost.shape[0]):
                reduced = cost[j]
                for k in range(first[j], first[j + 1]):
                    reduced -= y[members[k]]
                moved = max(0.0, x[j] - x_step[j] * reduced)
                reflected = 2 * moved - x[j]
                if reflected != 0:
                    for k in range(first[j], first[j + 1]):
                        lacking[members[k]] -= reflected
                x[j] = moved if last else reflected + anchor * (x_anchor[j] - reflected)
            for i in range(y.shape[0]):
                moved = y[i] + y_step[i] * lacking[i]
                reflected = 2 * moved - y[i]
                y[i] = moved if last else reflected + anchor * (y_anchor[i] - reflected)
                lacking[i] = wanted[i]
            if last:
                break
    return x_array, y_array
