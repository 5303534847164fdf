"""Stores a list for each key in two flat arrays. Key k has members[first[k]:first[k + 1]]."""

import numpy as np


cdef class Groups:
    def __init__(self, keys, Py_ssize_t key_count, values=None):
        """Group the values by their keys.

        Without `values`, each key's own position is its value.
        """
        order = np.argsort(keys, kind="stable")
        self.members = (order if values is None else values[order]).astype(np.int32)
        self.first = np.searchsorted(keys[order], np.arange(key_count + 1)).astype(np.int32)
