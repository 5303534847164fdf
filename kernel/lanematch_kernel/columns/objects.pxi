# Reads columns out as Python objects.

from cpython.dict cimport PyDict_Copy, PyDict_SetItem
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.long cimport PyLong_FromDouble
from cpython.ref cimport Py_INCREF
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport floor, isfinite


cdef extern from "Python.h":
    int PyGC_Disable()
    int PyGC_Enable()


def objects(column):
    """Return a list with each row of a column as a number, string, list or dict, or None if it has
    no value.
    """
    cdef Tree tree = Tree(column)
    if tree.root.rows == PY_SSIZE_T_MAX:
        raise ValueError("there is no column to read")
    share_strings(tree, &tree.root, {})
    # The collector would walk the new objects again and again, and none is in a cycle. The GIL is
    # held throughout, so no other thread finds it switched off.
    cdef bint was_collecting = PyGC_Disable()
    try:
        return make_list(&tree.root, 0, tree.root.rows)
    finally:
        if was_collecting:
            PyGC_Enable()


cdef share_strings(Tree tree, Node* node, dict by_labels):
    """Give each column whose labels come up often a cache, so that each label is decoded only once.
    """
    cdef Py_ssize_t i
    if node.form == TEXT and node.offsets.size <= 8 * node.rows:
        key = <size_t>node.offsets.start, node.offsets.size, <size_t>node.letters.start
        strings = by_labels.get(key)
        if strings is None:
            strings = by_labels[key] = [None] * node.offsets.size
            tree.owners.append(strings)
        node.made = <PyObject*>strings
    for i in range(node.child_count):
        share_strings(tree, &node.children[i], by_labels)


cdef list make_list(const Node* node, Py_ssize_t start, Py_ssize_t stop):
    cdef list values = PyList_New(stop - start)
    cdef Py_ssize_t row
    for row in range(start, stop):
        value = make(node, row)
        Py_INCREF(value)
        PyList_SET_ITEM(values, row - start, value)
    return values


cdef object make(const Node* node, Py_ssize_t row):
    cdef double number
    cdef Py_ssize_t i
    if node.form == FLOATS or node.form == COUNTS:
        number = float_at(&node.values, row)
        if node.form == COUNTS and isfinite(number) and number == floor(number):
            return PyLong_FromDouble(number)
        return number if number == number else None
    if node.form == TEXT:
        return make_string(node, int_at(&node.values, row))
    if node.form == RECORDS:
        record = PyDict_Copy(<object>node.made)
        for i in range(node.child_count):
            PyDict_SetItem(record, <object>node.children[i].name, make(&node.children[i], row))
        return record
    if node.form == LISTS:
        check_list(node, row)
        return make_list(node.children, int_at(&node.values, row), int_at(&node.stops, row))
    if node.form == INTEGERS:
        return int_at(&node.values, row)
    if node.form == FLAGS:
        return node.values.start[row * node.values.step] != 0
    raise TypeError("a layout can only be written as text")


cdef inline object make_string(const Node* node, int32_t number):
    cdef Bytes label
    if not read_label(node, number, &label):
        return None
    if node.made == NULL:
        return PyUnicode_DecodeUTF8(label.start, label.size, NULL)
    string = (<list>node.made)[number]
    if string is None:
        string = (<list>node.made)[number] = PyUnicode_DecodeUTF8(label.start, label.size, NULL)
    return string
