from libc.stdint cimport int64_t


cdef inline int check_label(
    const int64_t[::1] offsets, Py_ssize_t text_size, Py_ssize_t number
) except -1 nogil:
    """Raise IndexError unless this label lies within the text.

    A negative number means no label, and passes.
    """
    if number >= 0 and not (
        number < offsets.shape[0] - 1 and 0 <= offsets[number] <= offsets[number + 1] <= text_size
    ):
        with gil:
            raise IndexError(f"there is no label {number}")
    return 0


cdef inline int64_t label_size(const int64_t[::1] offsets, Py_ssize_t number) noexcept nogil:
    """Return the length in bytes of the string with this number, or 0 for the number -1, which
    means no string. The number is not checked against the bounds.
    """
    return offsets[number + 1] - offsets[number] if number >= 0 else 0
