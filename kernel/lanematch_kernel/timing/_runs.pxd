# Declares what the searches need to find runs. calendar.py describes the arrays and the rules.

from libc.math cimport floor
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from lanematch_kernel.index._index cimport IndexView, Places, Rows, Traits
from lanematch_kernel.pricing._shortlist cimport Stock
from lanematch_kernel.timing._zones cimport Clocks

cdef struct Load:
    int64_t pickup_from, pickup_until, delivery_from, delivery_until

cdef enum:
    SEASON_WORDS = 7
    STRETCHES = 32 * SEASON_WORDS

cdef struct Season:
    # A bit for each stretch of time. Later stretches start again from the first bit.
    uint32_t words[SEASON_WORDS]
    float slowest  # the most hours from a pickup's opening to its delivery's


cdef inline void add_to_season(
    Season* season, double per_hour, double low, double high
) noexcept nogil:
    cdef int64_t first = <int64_t>floor(max(low * per_hour, -1e15))
    cdef int64_t left = min(<int64_t>floor(min(high * per_hour, 1e15)) - first + 1, STRETCHES)
    cdef int count, bit = (first % STRETCHES + STRETCHES) % STRETCHES
    while left > 0:
        count = min(left, 32 - (bit & 31))
        season.words[bit >> 5] |= ((<int64_t>1 << count) - 1) << (bit & 31)
        bit, left = (bit + count) % STRETCHES, left - count


cdef struct CalendarData:
    # The Calendar of a base or of an overlay.
    int32_t lanes, links, loads, zone_count
    const int32_t* first
    const Load* windows
    const int32_t* zones
    const int64_t* reach
    const double* most_runs
    Rows loads_marks
    const int32_t* first_sketched
    const float* sketch
    Py_ssize_t sketch_stride
    int64_t epoch
    const Season* seasons  # by link, of the sketch's loads from their pickups to their deliveries
    double stretches_per_hour

cdef class CalendarView:
    cdef readonly object calendar
    cdef object owner  # keeps the seasons alive
    cdef CalendarData data

cdef struct Rules:
    double seconds_per_km
    int64_t handling, most_wait, longest_run, grace, anchor
    int64_t bounds[2]
    bint is_local[2]
    bint has_hours, work_is_pause
    int64_t day_driving, duty, stint, pause, rest

cdef struct Buffer:
    void* items
    Py_ssize_t count, capacity

cdef struct Workspace:
    # All that one thread needs to find runs.
    Rules rules
    CalendarData calendars[2]
    Clocks clocks
    Places places
    Traits traits
    bint mixed
    int size
    const volatile int32_t* stop_flag
    # NULL, or what a shortlist has given away: a flag by dated load, and a count by lane.
    uint8_t* spent
    int32_t* runs_given
    Buffer steps, labels, arrivals, segments, options, chosen, numbers
    bint out_of_memory


cdef class Runs(Stock):
    cdef Workspace workspace
    cdef object owners
    cdef Buffer listed_runs, listed_entries
    cdef Py_ssize_t count(
        self, const int32_t* lanes, Py_ssize_t needed, Py_ssize_t enough
    ) noexcept nogil
