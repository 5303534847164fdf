"""Turns the prices of matches into the figures that a result shows."""

from libc.math cimport NAN, isfinite, rint
from libc.stdint cimport int8_t, int32_t

import numpy as np


def ranks(const int32_t[:] clients, const int32_t[:] counts, Py_ssize_t size):
    """Given how many matches each searched lane has, return for each of the first `size` matches
    the lane that it belongs to and its rank from 1.
    """
    cdef Py_ssize_t i, row = 0
    cdef int32_t rank
    columns = np.empty((2, size), np.int32)
    cdef int32_t[:, ::1] out = columns
    for i in range(min(clients.shape[0], counts.shape[0])):
        for rank in range(min(counts[i], size - row)):
            out[0, row], out[1, row] = clients[i], rank + 1
            row += 1
    if row < size:
        raise ValueError(f"the counts add up to fewer than {size} matches")
    return columns[0], columns[1]


cdef inline double rounded(double value) noexcept nogil:
    """Round a figure to ten decimals.

    That undoes the rounding of distances to 2**-36 km, so that 75.255 km stays 75.255.
    """
    cdef double result = rint(value * 1e10) / 1e10
    return (result if isfinite(result) else value) + 0.0


def savings(prices):
    """Return what each match saves on one load, rounded as a result shows it."""
    cdef const double[:] cost = prices.cost
    cdef const double[:, :] alone = prices.alone
    cdef Py_ssize_t row, i
    cdef double apart
    result = np.empty(min(cost.shape[0], alone.shape[0]))
    cdef double[::1] saving = result
    for row in range(saving.shape[0]):
        apart = 0
        for i in range(alone.shape[1]):
            apart += alone[row, i]
        saving[row] = rounded(apart - cost[row])
    return result


def settle(const int32_t[:, :] lanes, prices, const int32_t[:] company):
    """Work out the rounded figures that a result shows for each match and each of its companies.

    Four arrays are returned. Two are by match. `figures` has its loaded, empty and total km, cost,
    saving, CO2 saved, saving per period, and km saved. `spans` has its first slot, and the slots at
    which its lanes and its companies end.

    Two are by slot, where match m has `size` slots from m * size. `amounts` has a company's cost
    alone, its share and its saving, or NaN in an unused slot. `held` has the company's number or
    -1, and the start and stop of its lanes in the last row of `held`, which lists the match's lanes
    by company.

    `company` is by lane. If it is None, a company has the number of its first lane. A match with
    fewer than `size` lanes has -1 in `prices.player` for the rest.
    """
    cdef const double[:] loaded_km = prices.loaded_km, empty_km = prices.empty_km
    cdef const double[:] cost = prices.cost, co2_kg = prices.co2_saved_kg, loads = prices.loads
    cdef const double[:] km_saved = prices.km_saved
    cdef const double[:, :] alone = prices.alone, share = prices.share
    cdef const int8_t[:, :] player = prices.player
    cdef Py_ssize_t row, slot, at, count = lanes.shape[0], size = lanes.shape[1]
    cdef int i, j
    cdef double apart, saving
    if not (
        count == loaded_km.shape[0] == empty_km.shape[0] == cost.shape[0] == co2_kg.shape[0]
        == loads.shape[0] == alone.shape[0] == share.shape[0] == player.shape[0]
        == km_saved.shape[0]
        and size == alone.shape[1] == share.shape[1] == player.shape[1]
    ):
        raise ValueError("the prices need a row for each match, and a column for each lane")
    arrays = (
        np.empty((8, count)), np.empty((3, count), np.int32),
        np.empty((3, count * size)), np.empty((4, count * size), np.int32),
    )
    cdef double[:, ::1] figures = arrays[0], amounts = arrays[2]
    cdef int32_t[:, ::1] spans = arrays[1], held = arrays[3]
    with nogil:
        for row in range(count):
            at = row * size
            spans[0, row], spans[2, row] = at, at
            apart = 0
            for i in range(size):
                slot = row * size + i
                apart += alone[row, i]
                held[0, slot], held[1, slot] = -1, at
                for j in range(size):
                    if player[row, j] == i:
                        held[3, at] = lanes[row, j]
                        at += 1
                held[2, slot] = at
                amounts[0, slot] = amounts[1, slot] = amounts[2, slot] = NAN
                if at > held[1, slot]:
                    held[0, slot], spans[2, row] = held[3, held[1, slot]], slot + 1
                    if company is not None:
                        if not 0 <= held[0, slot] < company.shape[0]:
                            with gil:
                                raise IndexError(f"there is no lane {held[0, slot]}")
                        held[0, slot] = company[held[0, slot]]
                    amounts[0, slot] = rounded(alone[row, i])
                    amounts[1, slot] = rounded(share[row, i])
                    amounts[2, slot] = rounded(alone[row, i] - share[row, i])
            spans[1, row] = at
            for slot in range(at, (row + 1) * size):
                held[3, slot] = lanes[row, 0]
            saving = rounded(apart - cost[row])
            figures[0, row], figures[1, row] = rounded(loaded_km[row]), rounded(empty_km[row])
            figures[2, row] = rounded(loaded_km[row] + empty_km[row])
            figures[3, row], figures[4, row] = rounded(cost[row]), rounded(saving)
            figures[5, row], figures[6, row] = rounded(co2_kg[row]), rounded(saving * loads[row])
            figures[7, row] = rounded(km_saved[row])
    return arrays
