"""Finds the runs of matches: loads of their lanes that one truck can drive in turn."""

from cython.view cimport array as Memory
from libc.stdint cimport INT32_MAX, int8_t, int16_t
from libc.stdlib cimport free, qsort, realloc
from libc.string cimport memcpy, memset

from lanematch_kernel.index._index cimport (
    EVERY_DAY, Ends, Site, check_lanes, days_of, ends_of, sites_km
)
from lanematch_kernel.index._layout cimport WIDTH
from lanematch_kernel.timing._zones cimport DAY, NEVER, Zones, floor_divided, to_local, to_utc

import numpy as np

from lanematch_kernel.checks import check_flag, check_starts

include "state.pxi"
include "timetable.pxi"
include "hours.pxi"
include "options.pxi"
include "packing.pxi"
include "listing.pxi"

ENTRY = np.dtype([
    *[(name, "i8") for name in ("arrive", "start", "end", "opens", "closes")],
    ("km", "f8"), ("zone", "i4"), ("activity", "i2"), ("place", "i1"), ("site", "i1"),
])


cdef class CalendarView:
    def __init__(self, calendar):
        cdef CalendarData* data = &self.data
        lanes, loads, marks = len(calendar.first) - 1, len(calendar.windows), calendar.loads_marks
        check_starts("first", calendar.first, loads, 0)
        check_starts("sketch", calendar.first_sketched, calendar.sketch.shape[1] - WIDTH, 0)
        data.lanes, data.loads = lanes, loads
        data.links, data.epoch = len(calendar.first_sketched) - 1, calendar.epoch
        data.zone_count = calendar.zones.view("u4").max(initial=0) + 1
        data.first = <const int32_t*>address(calendar.first, "i4", (lanes + 1,))
        data.windows = <const Load*>address(calendar.windows, "i8", (loads, 4))
        data.zones = <const int32_t*>address(calendar.zones, "i4", (lanes, 2))
        data.reach = <const int64_t*>address(calendar.reach, "i8", (lanes, 2))
        data.most_runs = <const double*>address(calendar.most_runs, "f8", (lanes,))
        data.loads_marks.first = <const char*>address(marks, "f4", (len(marks), WIDTH))
        data.loads_marks.stride = marks.strides[0] if len(marks) > 1 else 0
        data.first_sketched = <const int32_t*>address(
            calendar.first_sketched, "i4", (data.links + 1,)
        )
        data.sketch_stride = calendar.sketch.shape[1]
        data.sketch = <const float*>address(calendar.sketch, "f4", (4, data.sketch_stride))
        data.stretches_per_hour = STRETCHES / calendar.busy_hours
        self.calendar, self.owner = calendar, list_seasons(data)


cdef list_seasons(CalendarData* data):
    cdef uint8_t[::1] memory = np.zeros((data.links + 1) * sizeof(Season), np.uint8)
    cdef Season* seasons = <Season*>&memory[-<size_t>&memory[0] % sizeof(Season)]
    cdef Py_ssize_t link, load, stride = data.sketch_stride
    cdef const float* times
    for link in range(data.links):
        if data.first_sketched[link] == data.first_sketched[link + 1]:
            memset(seasons[link].words, 255, sizeof(seasons[link].words))
            seasons[link].slowest = 1e13
        for load in range(data.first_sketched[link], data.first_sketched[link + 1]):
            times = data.sketch + load
            add_to_season(
                &seasons[link], data.stretches_per_hour, times[0],
                max(times[stride], times[2 * stride]),
            )
            seasons[link].slowest = max(seasons[link].slowest, times[2 * stride] - times[0])
    data.seasons = seasons
    return memory


cdef size_t address(array, dtype, shape) except? 0:
    if array.dtype != dtype or array.shape != shape or not array.flags.c_contiguous:
        raise ValueError("an array is not of the type or shape that Calendar declares")
    return array.ctypes.data


cdef class Runs(Stock):
    """Finds the runs of matches, which are dated loads that one truck can drive in turn.

    Each thread needs its own. While a shortlist is picked, it also keeps track of the loads that
    were used.
    """

    def __init__(
        self, IndexView view not None, timing, bint mixed, int size, const int32_t[::1] stop_flag
    ):
        cdef Workspace* w = &self.workspace
        check_flag(stop_flag)
        w.calendars[0], w.clocks = (<CalendarView?>timing.base).data, (<Zones?>timing.zones).clocks
        if timing.added is not None:
            w.calendars[1] = (<CalendarView?>timing.added).data
        if (
            not 2 <= size <= 3 or w.calendars[0].lanes != view.places.first_added
            or w.calendars[0].lanes + w.calendars[1].lanes != view.lane_count
            or max(w.calendars[0].zone_count, w.calendars[1].zone_count) > w.clocks.count
        ):
            raise ValueError("runs need two or three lanes, and the calendar and zones of the view")
        self.view, self.size, self.owners = view, size, [timing, stop_flag]
        w.places, w.traits, w.mixed, w.size = view.places, view.traits, mixed, size
        w.stop_flag = &stop_flag[0]
        read_rules(&w.rules, timing)

    def __dealloc__(self):
        cdef Workspace* w = &self.workspace
        cdef Buffer[9] buffers = [
            w.steps, w.labels, w.arrivals, w.segments, w.options, w.chosen, w.numbers,
            self.listed_runs, self.listed_entries,
        ]
        cdef int i
        for i in range(9):
            free(buffers[i].items)

    cdef Py_ssize_t count(
        self, const int32_t* lanes, Py_ssize_t needed, Py_ssize_t enough
    ) noexcept nogil:
        """Count how often a truck can drive a match's dated loads, with none used twice, up to
        `enough`. It may return 0 if the count is below `needed`.
        """
        cdef Match match
        if (
            not lay_out(&self.workspace, lanes, &match)
            or not may_have(&self.workspace, &match, needed)
        ):
            return 0
        return choose_runs(&self.workspace, &match, enough)

    cdef prepare(self):
        cdef Workspace* w = &self.workspace
        cdef uint8_t[::1] spent = np.zeros(w.calendars[0].loads + w.calendars[1].loads + 1, "u1")
        cdef int32_t[::1] given = np.zeros(self.view.lane_count + 1, "i4")
        self.owners += spent, given
        w.spent, w.runs_given = &spent[0], &given[0]

    cdef double free_loads(self, const int32_t* lanes) noexcept nogil:
        return 0 if halted(&self.workspace) else self.count(lanes, 1, INT32_MAX)

    cdef void use(self, const int32_t* lanes, double loads) noexcept nogil:
        cdef Workspace* w = &self.workspace
        cdef Match match
        cdef Py_ssize_t i, position
        cdef int32_t load
        lay_out(w, lanes, &match)
        list_runs(w, &match, &self.listed_runs, &self.listed_entries)
        for position in range(w.size):
            w.runs_given[lanes[position]] += w.chosen.count
            for i in range(w.chosen.count):
                load = (<const Option*>w.chosen.items)[i].loads[position]
                if load >= 0:
                    w.spent[match.lanes[position].first_load + load] = True

    def find(self, const int32_t[:, ::1] lanes, Py_ssize_t most=INT32_MAX, bint lists=True):
        """Count how often a truck can drive each match's dated loads, up to `most`.

        With `lists`, those runs are kept until `listed` is called.
        """
        cdef Workspace* w = &self.workspace
        cdef Match match
        cdef Py_ssize_t row
        counts = np.zeros(lanes.shape[0], np.int32)
        cdef int32_t[::1] count = counts
        if lanes.shape[1] != w.size or most < 1:
            raise ValueError(f"each match needs {w.size} lanes, and room for a run")
        with nogil:
            for row in range(lanes.shape[0]):
                check_lanes(self.view, &lanes[row, 0], w.size)
                if not halted(w) and lay_out(w, &lanes[row, 0], &match):
                    count[row] = choose_runs(w, &match, most)
                    if lists:
                        list_runs(w, &match, &self.listed_runs, &self.listed_entries)
        if w.out_of_memory:
            raise MemoryError
        return counts

    def options(self, const int32_t[:, ::1] lanes, Py_ssize_t most, uint8_t[::1] spent):
        """List every combination of dated loads with which a truck could drive each match, even
        combinations that compete for the same load.

        A match with more than `most` gets only those that `find` would choose. Loads that are
        flagged in `spent` are left out.

        Three arrays are returned. The first has the number that `find` gives for each match, and
        the second whether its list is complete. The third has a row for each combination: its
        match, which lane is driven first, and each lane's load or -1.
        """
        cdef Workspace* w = &self.workspace
        cdef Buffer found = Buffer(NULL, 0, 0)
        cdef Match match
        cdef Py_ssize_t row
        cdef int32_t[::1] counts = np.zeros(lanes.shape[0], np.int32)
        cdef uint8_t[::1] are_all = np.ones(lanes.shape[0], np.uint8)
        if (
            lanes.shape[1] != w.size
            or spent.shape[0] <= w.calendars[0].loads + w.calendars[1].loads
        ):
            raise ValueError(f"each match needs {w.size} lanes, and each load a flag")
        w.spent = &spent[0]
        try:
            with nogil:
                for row in range(lanes.shape[0]):
                    check_lanes(self.view, &lanes[row, 0], w.size)
                    if not halted(w) and lay_out(w, &lanes[row, 0], &match):
                        counts[row] = choose_runs(w, &match, INT32_MAX)
                        are_all[row] = list_options(w, &match, most, row, &found)
            if w.out_of_memory:
                raise MemoryError
            runs = np.empty((found.count, RUN_FIELDS), np.int32)
            memcpy(<void*><size_t>runs.ctypes.data, found.items, runs.nbytes)
            return counts.base, are_all.base.view(bool), runs
        finally:
            w.spent = NULL
            free(found.items)

    def give(self, const int32_t[::1] lanes, const int32_t[:, ::1] runs):
        """Work out the timetables for these combinations of one match's dated loads, which are rows
        from `options`. The method `listed` returns them later.
        """
        cdef Workspace* w = &self.workspace
        cdef Match match
        cdef Option option
        cdef const Lane* lane
        cdef Py_ssize_t i, position
        if lanes.shape[0] != w.size or runs.shape[1] != RUN_FIELDS:
            raise ValueError(f"a match needs {w.size} lanes, and its runs their loads")
        check_lanes(self.view, &lanes[0], w.size)
        if not lay_out(w, &lanes[0], &match):
            raise ValueError("the match has no runs")
        w.chosen.count = 0
        for i in range(runs.shape[0]):
            option = Option([-1, -1, -1], runs[i, 1], 1)
            for position in range(w.size):
                lane = &match.lanes[position]
                if lane.count:
                    option.loads[position] = runs[i, 2 + position] - lane.first_load
                    if not 0 <= option.loads[position] < lane.count:
                        raise IndexError("a run has a load of another lane")
            if not 0 <= option.first < match.routes:
                raise IndexError("a run starts with no lane of its match")
            push(w, &w.chosen, &option, sizeof(Option))
        list_runs(w, &match, &self.listed_runs, &self.listed_entries)

    def listed(self):
        """Return the timetables worked out so far as four arrays, and clear them.

        The first three have a row for each truck trip: which of its match's lanes it starts with,
        its loads, and its number of timetable entries. The fourth has all the entries.
        """
        cdef const Run* runs = <const Run*>self.listed_runs.items
        cdef Py_ssize_t i, place, count = self.listed_runs.count
        if self.workspace.out_of_memory:
            raise MemoryError
        firsts, sizes = np.empty((2, count), np.int32)
        loads = np.empty((count, self.workspace.size), np.int32)
        cdef int32_t[::1] first = firsts, size = sizes
        cdef int32_t[:, ::1] load = loads
        for i in range(count):
            first[i], size[i] = runs[i].first, runs[i].entries
            for place in range(self.workspace.size):
                load[i, place] = runs[i].loads[place]
        self.listed_runs.count = 0
        return firsts, loads, sizes, handed_over(&self.listed_entries)


cdef handed_over(Buffer* entries):
    """Turn a buffer of timetable entries into an array that takes over its memory.

    A copy would take a tenth of a search's time.
    """
    if not entries.count:
        return np.empty(0, ENTRY)
    cdef Memory memory = Memory((entries.count * sizeof(Entry),), 1, "B", allocate_buffer=False)
    memory.data, memory.callback_free_data = <char*>entries.items, free
    entries[0] = Buffer(NULL, 0, 0)
    return np.frombuffer(memory, ENTRY)


cdef read_rules(Rules* rules, timing):
    rules.seconds_per_km, rules.handling = timing.seconds_per_km, timing.handling
    rules.most_wait, rules.longest_run = timing.most_wait, timing.longest_run
    rules.grace, rules.anchor = timing.grace, timing.anchor
    rules.bounds[0], rules.is_local[0] = timing.earliest
    rules.bounds[1], rules.is_local[1] = timing.latest
    rules.has_hours = timing.hours is not None
    if rules.has_hours:
        rules.day_driving, rules.duty, rules.stint, rules.pause, rules.rest = timing.hours[:5]
        rules.work_is_pause = timing.hours.work_is_pause
        if not (0 < rules.stint < rules.day_driving <= DAY and 0 < rules.pause < rules.rest):
            raise ValueError("a day must be longer than a stint, and a rest than a break")
