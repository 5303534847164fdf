"""What the kernel raises, apart from ValueError and IndexError for arrays that do not fit."""


class StoppedError(Exception):
    """The work was told to stop before it had a result."""


class DamagedArraysError(Exception):
    """The bytes are not a whole container of a format that this release reads."""
