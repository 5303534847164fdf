"""Defines the kernel's own errors.

Arrays that do not fit raise ValueError or IndexError instead.
"""


class StoppedError(Exception):
    """The work was told to stop before it had a result."""


class DamagedArraysError(Exception):
    """A file of packed arrays is cut short, corrupt, or in a format that this release does not
    read.
    """
