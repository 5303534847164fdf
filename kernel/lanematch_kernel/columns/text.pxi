# Writes columns out as text, without the GIL.

from libc.math cimport fabs
from libc.stdlib cimport realloc
from libc.string cimport memcpy


cdef extern from "decimals.h" nogil:
    enum: DECIMAL_BYTES
    char* write_integer(char* out, int64_t number)
    char* write_float(char* out, double value)

cdef struct Page:
    char* start
    Py_ssize_t size, capacity
    bint finite_only


def text(list layout, Py_ssize_t rows, bint finite_only):
    """Write rows of columns as bytes: labels as they are, numbers as `str` does, and flags as true
    or false.

    With `finite_only`, infinity counts as no value.
    """
    cdef Tree tree = Tree(layout)
    cdef Page page = Page(NULL, 0, 0, finite_only)
    cdef Py_ssize_t row
    if rows > tree.root.rows:
        raise ValueError(f"the columns have fewer than {rows} rows")
    try:
        with nogil:
            reserve(&page, 1)
            for row in range(rows):
                write(&page, &tree.root, row)
                if row == 0:
                    reserve(&page, min(page.size * rows, 1 << 22))
        return page.start[:page.size]
    finally:
        free(page.start)


cdef int write(Page* page, const Node* node, Py_ssize_t row) except -1 nogil:
    cdef Py_ssize_t i
    cdef const Node* child
    for i in range(node.child_count if node.form == LAYOUT else 1):
        child = node
        if node.form == LAYOUT:
            child = &node.children[i]
        if child.form == LISTS:
            write_list(page, child, row)
        else:
            write_cell(page, child, row)
    return 0


cdef int write_list(Page* page, const Node* node, Py_ssize_t row) except -1 nogil:
    cdef Py_ssize_t entry, start = int_at(&node.values, row)
    check_list(node, row)
    add(page, node.before)
    for entry in range(start, int_at(&node.stops, row)):
        if entry > start:
            add(page, Bytes(",", 1))
        write(page, node.children, entry)
    return add(page, node.after)


cdef inline int write_cell(Page* page, const Node* node, Py_ssize_t row) except -1 nogil:
    cdef Bytes label
    cdef double number
    if node.form == FLOATS or node.form == COUNTS:
        number = float_at(&node.values, row)
        if number != number or (page.finite_only and not isfinite(number)):
            return add(page, node.blank)
        add(page, node.before)
        add_number(page, number, node.form == COUNTS)
    elif node.form == TEXT:
        if not read_label(node, int_at(&node.values, row), &label):
            return add(page, node.blank)
        add(page, node.before)
        add(page, label)
    elif node.form == INTEGERS:
        add(page, node.before)
        reserve(page, DECIMAL_BYTES)
        page.size = write_integer(page.start + page.size, int_at(&node.values, row)) - page.start
    elif node.form == FLAGS:
        add(page, node.before)
        if node.values.start[row * node.values.step]:
            add(page, Bytes("true", 4))
        else:
            add(page, Bytes("false", 5))
    elif node.form == FIXED:
        add(page, node.before)
    else:
        with gil:
            raise TypeError("a layout holds only framed columns and bytes")
    return add(page, node.after)


cdef inline int add_number(Page* page, double number, bint is_count) except -1 nogil:
    cdef char* end
    reserve(page, DECIMAL_BYTES)
    if is_count and fabs(number) < 1e15 and number == <int64_t>number:
        end = write_integer(page.start + page.size, <int64_t>number)
    else:
        end = write_float(page.start + page.size, number)
    if end == NULL:
        return add_rare_number(page, number, is_count)
    page.size = end - page.start
    return 0


cdef int add_rare_number(Page* page, double number, bint is_count) except -1 with gil:
    is_whole = is_count and isfinite(number) and number == floor(number)
    cdef bytes spelt = str(PyLong_FromDouble(number) if is_whole else <object>number).encode()
    return add(page, Bytes(spelt, len(spelt)))


cdef inline int add(Page* page, Bytes piece) except -1 nogil:
    if piece.size:
        reserve(page, piece.size)
        if piece.size == 1:
            page.start[page.size] = piece.start[0]
        else:
            memcpy(page.start + page.size, piece.start, piece.size)
        page.size += piece.size
    return 0


cdef inline int reserve(Page* page, Py_ssize_t room) except -1 nogil:
    return grow(page, page.size + room) if page.size + room > page.capacity else 0


cdef int grow(Page* page, Py_ssize_t size) except -1 nogil:
    cdef char* larger = <char*>realloc(page.start, size + size // 2 + 4096)
    if larger == NULL:
        with gil:
            raise MemoryError
    page.start, page.capacity = larger, size + size // 2 + 4096
    return 0
