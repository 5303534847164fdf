"""Packs named arrays into bytes and unpacks them.

This is compiled, since in Python it would cost a short result more than its search.
"""

import numpy as np

cpdef enum:
    ALIGNMENT = 64

cdef enum:
    COPIED_BYTES = 1 << 14  # up to here a copy is quicker than a view

cdef bytes PADDING = bytes(ALIGNMENT)
cdef object ndarray = np.ndarray
cdef dict type_names = {}, types = {}


cpdef stored_part(array):
    """Return the part of an array that is really held in memory: one value, if it repeats one
    throughout.
    """
    return array[:1] if array.strides == (0,) else array


def lay_out(dict arrays):
    """Work out where each array goes in a packed file.

    Returns the header's entry for each array, and the body as a list of byte strings.
    """
    cdef dict layout = {}, first_name = {}
    cdef list body = [], copied = []
    cdef Py_ssize_t size, offset = 0
    for name, array in arrays.items():
        earlier = first_name.setdefault(<size_t><void*>array, name)
        if earlier is not name:  # one array under two names
            layout[name] = layout[earlier]
            continue
        values, dtype = stored_part(array), array.dtype
        if dtype not in type_names:
            type_names[dtype] = dtype.str
        layout[name] = (type_names[dtype], array.shape, values.size, offset)
        size = values.nbytes
        if size <= COPIED_BYTES:
            copied.append(values.tobytes())
        else:
            body += [b"".join(copied), np.ascontiguousarray(values).reshape(-1).view(np.uint8).data]
            copied = []
        copied.append(PADDING[:-size & (ALIGNMENT - 1)])
        offset += size + (-size & (ALIGNMENT - 1))
    body.append(b"".join(copied))
    return layout, body


def views(dict layout, memory, Py_ssize_t start):
    """Return the arrays stored in a file as NumPy views of its memory, without copying them.

    NumPy raises if one reaches past the end.
    """
    cdef dict arrays = {}
    cdef Py_ssize_t cells
    for name, (type_name, shape, count, offset) in layout.items():
        if type_name not in types:
            types[type_name] = np.dtype(type_name)
        cells = 1
        for extent in shape:
            cells *= <Py_ssize_t>extent
        strides = None if count == cells else (0,)
        arrays[name] = ndarray(shape, types[type_name], memory, start + offset, strides)
    return arrays


def under(str prefix, arrays):
    """Pick out the arrays whose names start with this prefix and a dot, and take that start off
    their names.
    """
    cdef str name, start = prefix + "."
    return {name[len(start):]: array for name, array in arrays.items() if name.startswith(start)}


def prefixed(str prefix, arrays):
    cdef str name, start = prefix + "."
    return {start + name: array for name, array in arrays.items()}
