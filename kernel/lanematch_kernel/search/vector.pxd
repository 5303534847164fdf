# Declares vector.h for Cython, and works out the gaps of index/embedding.py for eight points or
# boxes at a time. f8 is declared as a float so that +, - and * pass through to the C compiler's
# vector type.

from libc.stdint cimport int32_t, uint32_t, uint64_t

from lanematch_kernel.index._layout cimport (
    DESTINATION, LANDMARKS, ORIGIN, block_points, box_high, field
)

cdef extern from "vector.h" nogil:
    ctypedef float f8
    f8 load(const float* source)
    void store(float* target, f8 values)
    void store_whole(int32_t* target, f8 values)
    f8 splat(float value)
    f8 least(f8 a, f8 b)
    f8 most(f8 a, f8 b)
    f8 root(f8 a)
    f8 size_of(f8 a)
    f8 add_product(f8 total, f8 a, f8 b)
    int at_most(f8 a, f8 b)  # bit i says a[i] <= b[i], and is clear for NaN
    int share_a_bit(const void* words, uint32_t bits)  # bit i says that word i has one of them
    int below(const int32_t* numbers, int32_t limit)  # bit i says numbers[i] < limit
    void sort_keys(const float* keys, int count, int32_t* order)  # up to 64; last bits are ignored
    float clamp(float value, float top)  # holds it between 0 and top, with no branch
    void list_set_bits()
    int keep_numbers(int32_t* target, int mask, int32_t first)
    void keep_values(float* target, int mask, f8 values)
    int lowest_bit "__builtin_ctzll"(uint64_t mask)
    # Eight words. A comparison sets all the bits of each, or none.
    ctypedef int i8
    i8 load_bits(const void* source)
    i8 no_bits()
    i8 every(uint32_t word)
    i8 not_above(f8 a, f8 b)
    bint any_bit(i8 words)
    int with_bits(i8 words)  # bit i says that word i is not 0
    f8 as_floats(i8 words)
    void store_bits(void* target, i8 words)
    int count_bits "__builtin_popcount"(uint32_t word)
    void prefetch "__builtin_prefetch"(const void* address)

cdef inline f8 length_of(f8 x, f8 y, f8 z) noexcept nogil:
    return root(add_product(add_product(x * x, y, y), z, z))


cdef inline f8 gap(
    int dimensions, const float* points, Py_ssize_t stride, const float* target
) noexcept nogil:
    """Return the gap from each of eight points to one target.

    The points' coordinates lie `stride` apart.
    """
    cdef f8 widest = splat(0)
    cdef int i
    if dimensions == 3:
        return length_of(
            load(points) - splat(target[0]),
            load(points + stride) - splat(target[1]),
            load(points + 2 * stride) - splat(target[2]),
        )
    for i in range(LANDMARKS):
        widest = most(widest, size_of(load(points + i * stride) - splat(target[i])))
    return widest


cdef inline f8 _outside(int dimensions, const float* low, int i, float target) noexcept nogil:
    cdef f8 start = load(field(low, i)), stop = load(field(box_high(low, dimensions), i))
    return most(most(start - splat(target), splat(target) - stop), splat(0))


cdef inline f8 _across(int dimensions, const float* low, int i, float target) noexcept nogil:
    cdef f8 start = load(field(low, i)), stop = load(field(box_high(low, dimensions), i))
    return most(splat(target) - start, stop - splat(target))


cdef inline f8 least_gap(int dimensions, const float* low, const float* target) noexcept nogil:
    """Return eight lower bounds on distance, one from the point `target` to each of a tree node's
    eight bounding boxes. `low` points to the boxes' low corners.
    """
    cdef f8 widest = splat(0)
    cdef int i
    if dimensions == 3:
        return length_of(
            _outside(3, low, 0, target[0]),
            _outside(3, low, 1, target[1]),
            _outside(3, low, 2, target[2]),
        )
    for i in range(LANDMARKS):
        widest = most(widest, _outside(LANDMARKS, low, i, target[i]))
    return widest


cdef inline f8 greatest_gap(int dimensions, const float* low, const float* target) noexcept nogil:
    """Return the gap from a target to the farthest point of each of eight boxes."""
    cdef f8 widest = splat(0)
    cdef int i
    if dimensions == 3:
        return length_of(
            _across(3, low, 0, target[0]),
            _across(3, low, 1, target[1]),
            _across(3, low, 2, target[2]),
        )
    for i in range(LANDMARKS):
        widest = most(widest, _across(LANDMARKS, low, i, target[i]))
    return widest


cdef inline f8 span(const float* block) noexcept nogil:
    """Return a lower bound on the length of each of the eight lanes in a block of the index, for a
    network with a road matrix.
    """
    cdef const float* a = block_points(block, LANDMARKS, ORIGIN)
    cdef const float* b = block_points(block, LANDMARKS, DESTINATION)
    cdef f8 widest = splat(0)
    cdef int i
    for i in range(LANDMARKS):
        widest = most(widest, size_of(load(field(a, i)) - load(field(b, i))))
    return widest
