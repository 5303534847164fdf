# Says how the index's two float32 arrays are laid out, and has an accessor for each field.
#
# Both arrays hold groups of WIDTH entries, stored field by field: the first field of all WIDTH
# entries, then their second, and so on. One vector load thus reads one field of a whole group. A
# point has `dimensions` coordinates, each a field: 3 with coordinates, or LANDMARKS with a matrix.
#
# `blocks` holds the links, in k-d order. A block has these fields:
#
#     origin point | destination point | length
#
# `boxes` holds the tree's nodes, level by level from the root. A node describes its WIDTH children,
# each by a box around its links' origins, a box around their destinations, and three figures:
#
#     origin low | origin high | destination low | destination high | longest | least span | excess
#
# A link's span is the gap between its ends, and its excess is its length less its span. Node i of a
# level is boxes[levels[level] + i]. Its child c is node WIDTH * i + c of the next level or, below
# the last level, the leaf of that number. Leaf n is the LEAF_SIZE links from n * LEAF_SIZE.
#
# Entries that only fill up a group are NaN, which fails every comparison.
#
# Each array of marks (see marks.py) has a row of WIDTH marks for each node of `boxes`, and after
# those a row for each block. Where all lanes are alike it has one row, which serves for all.

cpdef enum:
    WIDTH = 8
    LEAF_SIZE = 16
    LANDMARKS = 8
    LENGTH_CLASSES = 64  # the entries of `Index.excess`, one for each power of two
    # A company mark has a bit for each class of companies.
    COMPANY_CLASSES = 32
    LARGE_COMPANIES = 8
    SHARED_CLASSES = COMPANY_CLASSES - LARGE_COMPANIES - 1
    # A kit mark has a bit for each weekday, and one for each kind of equipment.
    DAY_BITS = 7
    EQUIPMENT_BITS = 25

cdef enum:
    BLOCKS_PER_LEAF = LEAF_SIZE // WIDTH

cdef enum:
    ORIGIN, DESTINATION


cdef inline const float* field(const float* group, int number) noexcept nogil:
    return group + WIDTH * number


cdef inline int point_field(int dimensions, int end) noexcept nogil:
    return end * dimensions


cdef inline int length_field(int dimensions) noexcept nogil:
    return 2 * dimensions


cdef inline Py_ssize_t block_floats(int dimensions) noexcept nogil:
    return WIDTH * (length_field(dimensions) + 1)


cdef inline const float* link_in(const float* blocks, int dimensions, int link) noexcept nogil:
    """Return a pointer to the first field of one entry in the index's leaf arrays.

    The functions that read a block of eight entries can read this single one through it.
    """
    return blocks + <Py_ssize_t>(link & -WIDTH) * length_field(dimensions) + link


cdef inline const float* block_points(const float* block, int dimensions, int end) noexcept nogil:
    return field(block, point_field(dimensions, end))


cdef inline const float* block_lengths(const float* block, int dimensions) noexcept nogil:
    return field(block, length_field(dimensions))


cdef inline Py_ssize_t node_floats(int dimensions) noexcept nogil:
    return WIDTH * (4 * dimensions + 3)


cdef inline const float* box_low(const float* node, int dimensions, int end) noexcept nogil:
    return field(node, 2 * dimensions * end)


cdef inline const float* box_high(const float* low, int dimensions) noexcept nogil:
    return field(low, dimensions)


cdef inline const float* box_longest(const float* node, int dimensions) noexcept nogil:
    return field(node, 4 * dimensions)


cdef inline const float* box_least_span(const float* node, int dimensions) noexcept nogil:
    return field(node, 4 * dimensions + 1)


cdef inline const float* box_excess(const float* node, int dimensions) noexcept nogil:
    return field(node, 4 * dimensions + 2)
