"""Makes a column's text fit for a format, with the same function that handles a single cell."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from lanematch_kernel import _labels
from lanematch_kernel.columns.types import Text
from lanematch_kernel.labels import Labels

_START = 255


class Spelling:
    """Most labels need no change, so compiled code first picks out those that may.

    `spell` must leave a label as it is unless its UTF-8 has one of the bytes `anywhere`, starts
    with one of the bytes `first`, has one of the `pairs` of bytes, or is longer than `longest`.
    """

    def __init__(
        self,
        spell: Callable[[str], str],
        anywhere: bytes,
        first: bytes = b"",
        pairs: Iterable[bytes] = (),
        longest: int = 2**62,
    ) -> None:
        self._spell, self._longest = lru_cache(maxsize=4096)(spell), longest
        self._pairs = np.zeros((256, 256), np.uint8)
        self._pairs[:, list(anywhere)] = self._pairs[_START, list(first)] = 1
        for one, other in pairs:
            self._pairs[one, other] = 1

    def __call__(self, column: Text) -> Text:
        labels, numbers, optional = column
        cells = _labels.marked(labels.offsets, labels.text, numbers, self._pairs, self._longest)
        if not len(cells):
            return column
        distinct, which = np.unique(numbers[cells], return_inverse=True)
        spelt = Labels.unsorted(list(map(self._spell, labels.strings(distinct))))
        renumbered = np.arange(len(numbers), dtype=np.int32)
        renumbered[cells] = len(numbers) + which
        return Text(labels.take(numbers).followed_by(spelt), renumbered, optional)
