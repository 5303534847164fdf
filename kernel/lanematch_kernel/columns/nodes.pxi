# Turns nested columns into structs that can be read without the GIL.

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport strlen

from lanematch_kernel.columns.types import Counts, Framed, Lists, Text

cdef enum Form:
    FLOATS, COUNTS, INTEGERS, FLAGS, TEXT, LISTS, RECORDS, LAYOUT, FIXED

cdef struct Array:
    const char* start
    Py_ssize_t step, size

cdef struct Bytes:
    const char* start
    Py_ssize_t size

cdef struct Node:
    Form form
    Py_ssize_t rows
    Array values, stops  # a text's numbers and a list's starts are its `values`
    Array offsets, letters  # a text's labels
    bint optional
    Bytes before, after, blank
    PyObject* name  # within its record
    # A record with None in each field, or a text's labels as far as they have been decoded.
    PyObject* made
    Node* children
    Py_ssize_t child_count


cdef inline int32_t int_at(const Array* array, Py_ssize_t row) noexcept nogil:
    return (<const int32_t*>(array.start + row * array.step))[0]


cdef inline double float_at(const Array* array, Py_ssize_t row) noexcept nogil:
    return (<const double*>(array.start + row * array.step))[0]


cdef inline int read_label(const Node* node, int32_t number, Bytes* label) except -1 nogil:
    """Look up a string by number in a text column, and point `label` at its bytes.

    False if the value is null.
    """
    cdef const int64_t* offsets = <const int64_t*>node.offsets.start
    if number == -1 and node.optional:
        return False
    if not (
        0 <= number < node.offsets.size - 1
        and 0 <= offsets[number] <= offsets[number + 1] <= node.letters.size
    ):
        with gil:
            raise IndexError(f"there is no label {number}")
    label.start = node.letters.start + offsets[number]
    label.size = offsets[number + 1] - offsets[number]
    return label.size > 0 or not node.optional


cdef inline int check_list(const Node* node, Py_ssize_t row) except -1 nogil:
    if not 0 <= int_at(&node.values, row) <= int_at(&node.stops, row) <= node.children.rows:
        with gil:
            raise IndexError(f"list {row} lies outside its entries")
    return 0


cdef class Tree:
    cdef Node root
    cdef list owners  # they keep alive all that the nodes point to

    def __cinit__(self, column):
        self.owners = []
        self.read(&self.root, column)

    def __dealloc__(self):
        release(&self.root)

    cdef read(self, Node* node, column):
        cdef object form = type(column)
        cdef char letter
        if form is dict:
            record = dict.fromkeys(column)
            self.owners.append(record)
            node.form, node.made = RECORDS, <PyObject*>record
            self.read_children(node, column.values())
            for i, name in enumerate(record):
                node.children[<Py_ssize_t>i].name = <PyObject*>name
        elif form is Text:
            node.form, labels, node.optional = TEXT, column[0], column[2]
            self.view(&node.values, column[1], b"i")
            self.view(&node.offsets, labels.offsets, b"q")
            self.view(&node.letters, labels.text, b"B")
            if not (is_contiguous(&node.offsets, 8) and is_contiguous(&node.letters, 1)):
                raise ValueError("labels must be contiguous")
        elif form is Lists:
            self.read_children(node, (column[2],))
            node.form = LISTS
            self.view(&node.values, column[0], b"i")
            self.view(&node.stops, column[1], b"i")
            if node.stops.size != node.values.size:
                raise ValueError("each list needs a start and a stop")
        elif form is Counts:
            node.form = COUNTS
            self.view(&node.values, column[0], b"d")
        elif form is list:
            node.form = LAYOUT
            self.read_children(node, column)
        elif form is Framed:
            self.read(node, column[0])
            node.before, node.after = self.fixed(column[1]), self.fixed(column[2])
            node.blank = self.fixed(column[3])
        elif form is bytes:
            node.form, node.before, node.rows = FIXED, self.fixed(column), PY_SSIZE_T_MAX
        else:
            letter = self.view(&node.values, column, b"di?")
            node.form = FLOATS if letter == c"d" else INTEGERS if letter == c"i" else FLAGS
        if node.form not in (RECORDS, LAYOUT, FIXED):
            node.rows = node.values.size

    cdef read_children(self, Node* node, columns):
        cdef Node* child = <Node*>calloc(len(columns) + 1, sizeof(Node))
        if child == NULL:
            raise MemoryError
        node.children, node.child_count, node.rows = child, len(columns), PY_SSIZE_T_MAX
        for column in columns:
            self.read(child, column)
            if node.rows != child.rows and PY_SSIZE_T_MAX not in (node.rows, child.rows):
                raise ValueError("the columns differ in length")
            node.rows = min(node.rows, child.rows)
            child += 1

    cdef char view(self, Array* array, source, bytes letters) except 0:
        """Point a struct at a one-dimensional array, check its type, and return that type's letter.

        A typed memoryview would cost more than the rows of a short result.
        """
        cdef Py_buffer buffer
        self.owners.append(source)
        PyObject_GetBuffer(source, &buffer, PyBUF_RECORDS_RO)
        cdef char letter = buffer.format[0]
        if letter == c"l":
            letter = c"q" if buffer.itemsize == 8 else c"i"
        cdef bint fits = buffer.ndim == 1 and strlen(buffer.format) == 1 and letter in letters
        if fits:
            array[0] = Array(<const char*>buffer.buf, buffer.strides[0], buffer.shape[0])
        PyBuffer_Release(&buffer)
        if not fits:
            raise TypeError(f"a column needs one dimension, and a type among {letters}")
        return letter

    cdef Bytes fixed(self, bytes data) except *:
        self.owners.append(data)
        return Bytes(data, len(data))


cdef extern from "Python.h":
    const Py_ssize_t PY_SSIZE_T_MAX


cdef void release(Node* node) noexcept:
    cdef Py_ssize_t i
    for i in range(node.child_count):
        release(&node.children[i])
    free(node.children)


cdef inline bint is_contiguous(const Array* array, Py_ssize_t step) noexcept:
    return array.step == step or array.size < 2
