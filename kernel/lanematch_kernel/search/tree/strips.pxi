# Copies some fields of the candidates into columns, sorted into strips by one field, the key. A
# join then reads only the strips whose keys lie in a window.
#
# Fields: client, conditions, dates, index, scratch
# Parts: dates/sifting, ranking/km_saved, tree/lanes

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memset

from lanematch_kernel.index._layout cimport WIDTH, block_lengths, field
from lanematch_kernel.search.vector cimport clamp, least, load, splat, store, store_whole

cdef struct Strips:
    float low, per_km, last  # a key lies in strip (key - low) * per_km, held to 0 ... last
    int32_t* first  # where each strip starts in the columns
    Py_ssize_t stride
    float* points  # one column a coordinate
    float* length  # padded with WIDTH NaNs, so that a vector may run past the last candidate
    float* near
    float* loads  # only if the search is `by_value`
    uint32_t* date_bits  # only if the client has dates; see sifting.pxi
    int32_t* link
    int32_t* number  # among the candidates; only if the search `minds_pairs`

cdef struct Window:
    Py_ssize_t start, stop


cdef inline int strip_of(const Strips* strips, float key) noexcept nogil:
    return <int>clamp((key - strips.low) * strips.per_km, strips.last)


cdef inline Window window_of(const Strips* strips, float low, float high) noexcept nogil:
    """Return the range of candidates whose keys may lie between `low` and `high`."""
    return Window(strips.first[strip_of(strips, low)], strips.first[strip_of(strips, high) + 1])


cdef inline bint lay_out_strips(
    Search* s, const Candidates* candidates, int dimensions, int key_field, int first_field,
    int coordinates, Strips* result,
) noexcept nogil:
    cdef Py_ssize_t i, group, axis, at, count = candidates.count, stride = count + WIDTH
    cdef int strip_count = min(count // 2 + 1, 1 << 20)
    cdef float key, low = INFINITY, high = -INFINITY
    cdef const int32_t* link = candidates.link
    cdef const float* near = candidates.near
    cdef const float* fields
    cdef bint numbers = s.conditions.minds_pairs
    cdef Strips strips
    if not reserve_columns(s, (coordinates + 9) * stride):
        return False
    strips.stride, strips.points = stride, s.scratch.columns
    strips.length = strips.points + coordinates * stride
    strips.near = strips.length + stride
    strips.loads = strips.near + stride
    strips.date_bits = <uint32_t*>strips.loads + stride
    strips.link = <int32_t*>strips.date_bits + stride
    strips.number = strips.link + stride
    strips.first = strips.number + stride
    cdef int32_t* strip = strips.first + stride
    cdef float* keys = <float*>strip + stride
    for i in range(count):
        keys[i] = key = field(link_fields(s, dimensions, link[i]), key_field)[0]
        low, high = min(low, key), max(high, key)
    strips.low, strips.last = low, strip_count - 1
    strips.per_km = strip_count / (high - low + s.index.margin_km)
    for group in range((count + WIDTH - 1) // WIDTH):
        i = WIDTH * group
        store_whole(strip + i, least(
            (load(keys + i) - splat(low)) * splat(strips.per_km), splat(strips.last)
        ))
    memset(strips.first, 0, (strip_count + 1) * sizeof(int32_t))
    for i in range(count):
        strips.first[strip[i]] += 1
    at = 0
    for i in range(strip_count + 1):
        at += strips.first[i]
        strips.first[i] = at
    for i in range(count):
        strips.first[strip[i]] = at = strips.first[strip[i]] - 1
        fields = link_fields(s, dimensions, link[i])
        for axis in range(coordinates):
            strips.points[axis * stride + at] = field(fields, first_field + axis)[0]
        strips.length[at] = block_lengths(fields, dimensions)[0]
        strips.near[at], strips.link[at] = near[i], link[i]
        if numbers:
            strips.number[at] = i
    for i in range(count if s.client.by_value else 0):
        strips.loads[i] = link_loads(s, strips.link[i])
    for axis in range(coordinates + 3):
        store(strips.points + axis * stride + count, splat(NAN))
    result[0] = strips
    return True


cdef inline void add_date_bits(const Search* s, Strips* strips, int side) noexcept nogil:
    cdef const Tally* tally
    cdef Py_ssize_t i
    for i in range(strips.stride - WIDTH):
        tally = &s.dates.tallies[side][strips.link[i]]
        strips.date_bits[i] = tally.date_bits
        if s.client.by_value:
            strips.loads[i] = min(strips.loads[i], most_runs_of(s, tally))
