# Candidates as columns, counting-sorted into strips along the first axis of their origins.

cdef struct Strips:
    float low, per_km, last  # a coordinate x lies in strip (x - low) * per_km, from 0 to `last`
    int32_t* first  # where each strip starts in the columns
    Py_ssize_t stride
    float* origin  # one column a dimension
    float* length  # ends in 8 NaN, so that a vector may run past the last candidate
    float* near
    int32_t* link


cdef inline int strip_of(const Strips* strips, float x) noexcept nogil:
    cdef float strip = (x - strips.low) * strips.per_km
    return <int>min(max(strip, <float>0), strips.last)


cdef bint lay_out_strips(Search* s, Candidates* candidates, Strips* result) noexcept nogil:
    cdef Py_ssize_t i, axis, at, count = candidates.count, stride = count + 8
    cdef int dimensions = s.dimensions, strip_count = min(count, 1 << 20)
    cdef float x, low = INFINITY, high = -INFINITY
    cdef const float* fields
    cdef Strips strips
    if not reserve_columns(s, (dimensions + 5) * stride):
        return False
    strips.stride, strips.origin = stride, s.columns
    strips.length = strips.origin + dimensions * stride
    strips.near = strips.length + stride
    strips.link = <int32_t*>strips.near + stride
    strips.first = strips.link + stride
    cdef int32_t* strip = strips.first + stride
    for i in range(count):
        x = link_fields(s, candidates.link[i])[0]
        candidates.far[i], low, high = x, min(low, x), max(high, x)
    strips.low, strips.last = low, strip_count - 1
    strips.per_km = strip_count / (high - low + s.margin_km)
    memset(strips.first, 0, (strip_count + 1) * sizeof(int32_t))
    for i in range(count):
        strip[i] = strip_of(&strips, candidates.far[i])
    for i in range(count):
        strips.first[strip[i]] += 1
    for i in range(strip_count):
        strips.first[i + 1] += strips.first[i]
    for i in range(count):
        strips.first[strip[i]] -= 1
        at, fields = strips.first[strip[i]], link_fields(s, candidates.link[i])
        if dimensions == 3:
            for axis in range(3):
                strips.origin[axis * stride + at] = fields[8 * axis]
        else:
            for axis in range(LANDMARKS):
                strips.origin[axis * stride + at] = fields[8 * axis]
        strips.length[at] = fields[16 * dimensions]
        strips.near[at], strips.link[at] = candidates.near[i], candidates.link[i]
    pad_columns(s.columns, dimensions + 2, stride)
    result[0] = strips
    return True


cdef inline void pad_columns(float* columns, int count, Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t column, i
    for column in range(1, count + 1):
        for i in range(8):
            columns[column * stride - 8 + i] = NAN
