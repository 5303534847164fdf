"""Improves a chosen set of deals by simulated annealing.

A deal is two or three lanes that share a truck, and program.py explains the arrays.

A move gives one deal more truck trips, taking the loads that it needs from other deals, and hands
out any loads that come free. The move stays if it raises the total saving, and now and then if it
lowers it.

The limit on the number of deals is kept by a penalty, so the set may pass it for a while.
"""

cimport cython
from libc.math cimport INFINITY, floor, log, pow
from libc.stdint cimport int32_t, uint8_t, uint64_t

from lanematch_kernel._clock cimport Clock

import numpy as np

from lanematch_kernel.checks import check_numbers, check_sizes

cdef enum:
    MOST_CHANGES = 4096  # the most in one move
    MOST_TRIED = 24  # the most columns that are offered a row's free loads
    MOVES_BETWEEN_CLOCKS = 1024

# What is at stake in a move is the price of a place, or this part of a listed deal's mean total.
cdef double STAKE = 0.4
# As parts of that: the temperature at the start and at the end, and how much more than its price a
# place past the limit costs. One within the limit costs that much less.
cdef double HOTTEST = 0.03, COLDEST = 0.012, PLACE_SPREAD = 0.1
# After each move the price of a place rises by this part if the list is too long, and else falls.
cdef double PRICE_STEP = 2e-5
cdef double SLIVER = 1e-9  # the part of a load that rounding may leave

cdef struct Change:
    int32_t column
    double runs  # its runs before the change


def anneal(
    const int32_t[:, ::1] rows, deal, value, is_whole, stock, runs, Py_ssize_t places,
    double place_price, Py_ssize_t moves, Clock clock not None,
):
    """Improve a chosen set of truck-sharing deals by simulated annealing.

    Return the number of trips for each candidate, in the best solution met.

    The most promising candidates must come first, and deals must be numbered from 0 without gaps.
    """
    check_sizes(rows.shape[0], deal=deal, value=value, is_whole=is_whole, runs=runs)
    check_numbers(len(stock), -1, rows=rows)
    check_numbers(rows.shape[0], deal=deal)
    cdef Annealing annealing = Annealing(rows, deal, value, is_whole, stock, places, place_price)
    return annealing.run(runs, moves, clock)


cdef grouped(keys, members, Py_ssize_t count):
    """Sort members by their keys.

    Returns where each key's members start, and the sorted members.
    """
    order = np.argsort(keys, kind="stable")
    first = keys[order].searchsorted(np.arange(count + 1))
    return first.astype(np.int32), members[order].astype(np.int32)


@cython.final
cdef class Annealing:
    cdef const int32_t[:, ::1] rows
    cdef const int32_t[::1] deal, first_on_row, on_row, first_of_deal, of_deal
    cdef const double[::1] value, whole_stock
    cdef const uint8_t[::1] is_whole
    cdef Py_ssize_t width, places, listed, changed
    cdef double place_price, stake, total
    cdef double[::1] runs, stock, deal_total
    cdef int32_t[::1] deal_columns  # how many of each deal's columns have runs
    # The columns with runs on each row, in the first `user_count` of its entries.
    cdef int32_t[::1] users, user_count
    cdef Change[MOST_CHANGES] changes
    cdef uint64_t random

    def __init__(self, rows, deal, value, is_whole, stock, Py_ssize_t places, double place_price):
        self.rows, self.deal, self.value, self.is_whole = rows, deal, value, is_whole.view(np.uint8)
        self.width, self.places, self.place_price = self.rows.shape[1], places, place_price
        is_row, deals = np.asarray(rows) >= 0, deal.max() + 1
        self.first_on_row, self.on_row = grouped(
            np.asarray(rows)[is_row], is_row.nonzero()[0], len(stock)
        )
        self.first_of_deal, self.of_deal = grouped(deal, np.arange(len(deal)), deals)
        self.whole_stock, self.stock, self.runs = stock, stock.copy(), np.zeros(len(deal))
        self.deal_total, self.deal_columns = np.zeros(deals), np.zeros(deals, np.int32)
        self.users, self.user_count = np.array(self.on_row), np.zeros(len(stock), np.int32)
        self.random = 0x9E3779B97F4A7C15ULL

    cdef run(self, const double[::1] start, Py_ssize_t moves, Clock clock):
        cdef double[::1] best = np.array(start)
        cdef Py_ssize_t move, column, count = start.shape[0]
        cdef double before, heat = HOTTEST, cooling = pow(COLDEST / HOTTEST, 1.0 / moves)
        for column in range(count):
            self.set_runs(column, start[column])
        cdef double best_total = self.total
        self.stake = max(self.place_price, STAKE * self.total / max(self.listed, 1))
        with nogil:
            for move in range(moves):
                if move % MOVES_BETWEEN_CLOCKS == 0 and clock.is_up():
                    break
                column = <Py_ssize_t>(count * self.chance() * self.chance())
                self.place_price = max(0, self.place_price + PRICE_STEP * self.stake * (
                    1 if self.listed > self.places else -1
                ))
                before, self.changed, heat = self.score(), 0, heat * cooling
                self.try_column(column)
                if self.score() < before + heat * self.stake * log(self.chance()):
                    self.undo()
                elif self.listed <= self.places and self.total > best_total * (1 + SLIVER):
                    best[:], best_total = self.runs, self.total
        return best.base

    cdef inline double chance(self) noexcept nogil:
        """Return a pseudo-random number between 0 and 1, from a sequence that is the same on every
        run.
        """
        self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
        return ((self.random >> 12) + 0.5) / 4503599627370496.0

    cdef inline double score(self) noexcept nogil:
        cdef Py_ssize_t over = self.listed - self.places
        cdef double spread = PLACE_SPREAD * self.stake
        return self.total - over * max(self.place_price + (spread if over > 0 else -spread), 0)

    cdef void try_column(self, int32_t column) noexcept nogil:
        cdef int32_t i, other, loser, row, deal = self.deal[column]
        cdef Py_ssize_t at = 0
        cdef double wanted = INFINITY
        for i in range(self.width):
            if self.rows[column, i] >= 0:
                wanted = min(wanted, self.whole_stock[self.rows[column, i]] - self.runs[column])
        # Half of the moves ask only for what one lane has free, and take it from the others.
        row = self.rows[column, <int>(3 * self.chance())]
        if self.chance() < 0.5 and row >= 0 and self.stock[row] > SLIVER:
            wanted = min(wanted, self.stock[row])
        self.force(column, self.rounded(column, wanted))
        for i in range(self.first_of_deal[deal], self.first_of_deal[deal + 1]):
            self.add_free_runs(self.of_deal[i])
        while at < self.changed:  # what is done for one change may add others
            other = self.changes[at].column
            if self.runs[other] < self.changes[at].runs:
                loser = self.deal[other]
                if loser != deal and self.deal_total[loser] < self.place_price:
                    self.drop(loser)
                for i in range(self.width):
                    self.refill(self.rows[other, i])
            at += 1

    cdef void force(self, int32_t column, double wanted) noexcept nogil:
        """Give a candidate deal the wanted number of truck trips, by taking the loads that it lacks
        away from other deals.
        """
        cdef int32_t i, row, user, count
        cdef double lacking
        for i in reversed(range(self.width)):
            row = self.rows[column, i]
            while row >= 0 and self.stock[row] < wanted - SLIVER:
                count, lacking = self.user_count[row], wanted - self.stock[row]
                if count <= (self.runs[column] > 0):
                    break
                user = self.users[self.first_on_row[row] + <int32_t>(count * self.chance())]
                if user != column and not self.change(
                    user, self.rounded(user, self.runs[user] - lacking)
                ):
                    break
        self.change(column, self.runs[column] + min(wanted, self.free_runs(column)))

    cdef void drop(self, int32_t deal) noexcept nogil:
        cdef int32_t i
        for i in range(self.first_of_deal[deal], self.first_of_deal[deal + 1]):
            self.change(self.of_deal[i], 0)

    cdef void refill(self, int32_t row) noexcept nogil:
        """Hand out one lane's unused loads, or one unused dated load, to the candidate deals that
        would save the most with them.
        """
        cdef int32_t i, column, best, first, tried
        cdef double gain, best_gain
        while row >= 0 and self.stock[row] > SLIVER:
            best, best_gain, first = -1, 0, self.first_on_row[row]
            tried = min(self.first_on_row[row + 1] - first, MOST_TRIED)
            for i in range(tried + self.user_count[row]):
                column = self.on_row[first + i] if i < tried else self.users[first + i - tried]
                gain = self.free_runs(column) * self.value[column]
                if gain > best_gain and not self.deal_columns[self.deal[column]]:
                    gain -= self.place_price
                if gain > best_gain:
                    best, best_gain = column, gain
            if best < 0 or not self.add_free_runs(best):
                return

    cdef inline double rounded(self, int32_t column, double runs) noexcept nogil:
        runs = floor(runs + SLIVER) if self.is_whole[column] else runs
        return runs if runs > SLIVER else 0

    cdef inline double free_runs(self, int32_t column) noexcept nogil:
        cdef double free = INFINITY
        cdef Py_ssize_t i
        for i in range(self.width):
            if self.rows[column, i] >= 0:
                free = min(free, self.stock[self.rows[column, i]])
        return self.rounded(column, free) if free > SLIVER else 0

    cdef inline bint add_free_runs(self, int32_t column) noexcept nogil:
        return self.change(column, self.runs[column] + self.free_runs(column))

    cdef inline bint change(self, int32_t column, double runs) noexcept nogil:
        """Set a candidate deal's number of truck trips, and record the change so that it can be
        undone. False if nothing changed.
        """
        if runs == self.runs[column] or self.changed == MOST_CHANGES:
            return False
        self.changes[self.changed] = Change(column, self.runs[column])
        self.changed += 1
        self.set_runs(column, runs)
        return True

    cdef void undo(self) noexcept nogil:
        while self.changed:
            self.changed -= 1
            self.set_runs(self.changes[self.changed].column, self.changes[self.changed].runs)

    cdef void set_runs(self, int32_t column, double runs) noexcept nogil:
        cdef double more = runs - self.runs[column]
        cdef int32_t i, row, at, deal = self.deal[column]
        cdef int joins = (runs > 0) - (self.runs[column] > 0)
        self.runs[column] = runs
        self.total += more * self.value[column]
        self.deal_total[deal] += more * self.value[column]
        self.listed += (self.deal_columns[deal] + joins > 0) - (self.deal_columns[deal] > 0)
        self.deal_columns[deal] += joins
        for i in range(self.width):
            row = self.rows[column, i]
            if row < 0:
                continue
            self.stock[row] -= more
            at = self.first_on_row[row]
            if joins > 0:
                self.users[at + self.user_count[row]] = column
            elif joins < 0:
                while self.users[at] != column:
                    at += 1
                self.users[at] = self.users[self.first_on_row[row] + self.user_count[row] - 1]
            self.user_count[row] += joins
