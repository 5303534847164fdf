# The client's dates and the schedule's durations, as the float32 filter of sifting.pxi needs them.
# Times are hours from the epoch of the base's calendar.
#
# Fields: client, dates, index, query, timing

from libc.stdint cimport int32_t, int64_t

from lanematch_kernel.index._distance cimport MATRIX
from lanematch_kernel.timing._runs cimport CalendarData, Rules, Workspace


cdef void read_durations(Search* s) noexcept nogil:
    cdef const Rules* rules = &s.timing.workspace.rules
    cdef Dates* dates = &s.dates
    dates.per_km = around(rules.seconds_per_km / 3600)
    dates.work, dates.rest = around(rules.handling / 3600.0), around(rules.rest / 3600.0)
    dates.wait = around(rules.most_wait / 3600.0).high
    dates.pause = around(rules.pause / 3600.0).high
    dates.per_day = 3600.0 / rules.day_driving if rules.has_hours else 0
    dates.shift = (
        (s.timing.workspace.calendars[1].epoch - s.timing.workspace.calendars[0].epoch) / 3600.0
    )


cdef inline Span around(double value) noexcept nogil:
    return Span(value * 0.9999, value * 1.0001)


cdef void begin_dates(Search* s, bint are_scarce) noexcept nogil:
    """Divide the dated loads of the lane being matched into groups, and note the span of time that
    each group covers. A lane with no dates gets no groups.
    """
    cdef const Workspace* workspace = s.timing.workspace
    cdef Dates* dates = &s.dates
    cdef bint is_added = s.client.lane >= s.index.places.first_added
    cdef const CalendarData* calendar = &workspace.calendars[is_added]
    cdef int32_t i, group, own = s.client.lane - is_added * s.index.places.first_added
    cdef int32_t first = calendar.first[own], stop = calendar.first[own + 1]
    cdef double epoch = workspace.calendars[0].epoch
    cdef double size = abs(dates.shift) * (workspace.calendars[1].loads > 0)
    cdef int most_groups = GROUPS if are_scarce else BITS
    cdef Span pickup, delivery
    cdef Span lasts = load_time(s, s.client.km)
    dates.groups, dates.has_loads, dates.are_scarce = 0, first == stop, are_scarce
    dates.margin_km, dates.half_client_km = s.index.margin_km, s.client.km / 2
    # Pass over the loads outside the schedule. No site's clock differs from UTC by a whole day.
    while first < stop and calendar.windows[first].pickup_until < workspace.rules.bounds[0] - 86400:
        first += 1
    while (
        first < stop and calendar.windows[stop - 1].pickup_from > workspace.rules.bounds[1] + 86400
    ):
        stop -= 1
    for i in range(first, stop):
        pickup.low = (calendar.windows[i].pickup_from - epoch) / 3600
        pickup.high = (calendar.windows[i].pickup_until - epoch) / 3600
        delivery.low = (calendar.windows[i].delivery_from - epoch) / 3600
        delivery.high = (calendar.windows[i].delivery_until - epoch) / 3600
        size = max(size, stated(pickup), stated(delivery))
        group = <int64_t>(i - first) * most_groups // max(stop - first, most_groups)
        if group == dates.groups:
            dates.groups, dates.has_loads = group + 1, True
            dates.own[AFTER][group] = dates.own[BEFORE][group] = NO_TIME
            dates.unloading[group], dates.bits[group] = NO_TIME, 1 << group % BITS
        widen(&dates.own[BEFORE][group], pickup)
        delivery.low = max(delivery.low + dates.work.low, pickup.low + lasts.low)
        if s.query.mixed:
            widen(&dates.unloading[group], delivery)
            pickup = Span(pickup.low + dates.work.low, pickup.high + dates.work.high)
        else:
            pickup = Span(delivery.low, max(delivery.low, pickup.high + lasts.high))
        widen(&dates.own[AFTER][group], pickup)
    dates.loads_a_bit = (stop - first + BITS - 1) // BITS
    if stop - first > GROUPS:  # its groups then differ in size
        dates.loads_a_bit = GROUPS // BITS * ((stop - first) // GROUPS + 1)
    dates.margin = 0.003 + 2e-6 * size + 1e-3 * dates.work.high


cdef inline double stated(Span span) noexcept nogil:
    """Return the greatest absolute value among the two ends of a span of time, leaving out open
    ends.
    """
    return max(abs(span.low) * (abs(span.low) < 1e9), abs(span.high) * (abs(span.high) < 1e9))


cdef inline void widen(Span* span, Span by) noexcept nogil:
    span.low, span.high = min(span.low, by.low), max(span.high, by.high)


cdef inline float least_time(const Dates* dates, float km) noexcept nogil:
    cdef float time = km * dates.per_km.low
    if dates.per_day:
        time += <int>min(time * dates.per_day, <float>1e6) * dates.rest.low
    return time


cdef inline float most_time(const Dates* dates, float km) noexcept nogil:
    """Return the most hours that a drive can take, with all the rests of a driver who sets out
    tired.
    """
    cdef float days, time = km * dates.per_km.high
    if dates.per_day:
        days = <int>min(time * dates.per_day, <float>1e6) + 1
        time += days * (dates.rest.high + dates.pause) + dates.pause
    return time


cdef inline Span load_time(const Search* s, float length) noexcept nogil:
    """Return the least and the most hours from a pickup's start to the end of a delivery that has
    no window.
    """
    cdef const Dates* dates = &s.dates
    # A mixed load goes by other sites, which in a matrix may be a short cut.
    cdef float shortest = 0 if s.query.mixed and s.index.places.geometry == MATRIX else length
    return Span(
        least_time(dates, shortest) + 2 * dates.work.low,
        most_time(dates, length) + 2 * dates.work.high,
    )


cdef inline float longest_gap(const Dates* dates, float km) noexcept nogil:
    """Return the most hours that may pass between leaving one load and picking up the next."""
    return most_time(dates, km) + dates.wait + dates.margin


cdef inline float most_km(const Search* s, float gap) noexcept nogil:
    """Turn a straight chord through the globe into an upper bound on the distance over its surface.
    """
    return (gap + s.dates.margin_km) * (1 + gap * gap * <float>4e-9)
