"""Escapes a whole column of text for a file format, using the same function that escapes a single
cell.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from lanematch_kernel.columns.types import Text
from lanematch_kernel.text import _labels
from lanematch_kernel.text.labels import Labels

_START = 255


class Spelling:
    """Applies a file format's escaping function, `spell`, to columns of text.

    Most strings need no change, so compiled code first picks out those that may.

    `spell` must leave a string as it is unless its UTF-8 has one of the bytes `anywhere`, starts
    with one of the bytes `first`, has one of the `pairs` of bytes, or is longer than `longest`. The
    function `finish` is then applied to the whole column.
    """

    def __init__(
        self,
        spell: Callable[[str], str],
        anywhere: bytes,
        first: bytes = b"",
        pairs: Iterable[bytes] = (),
        longest: int = 2**62,
        finish: Callable[[Text], Text] = lambda column: column,
    ) -> None:
        self._spell, self._longest = lru_cache(maxsize=4096)(spell), longest
        self._finish = finish
        # By labels: how many cells have used them, and once that is many, all of them spelt.
        self._uses: WeakKeyDictionary[Labels, int] = WeakKeyDictionary()
        self._spelt: WeakKeyDictionary[Labels, Labels] = WeakKeyDictionary()
        self._pairs = np.zeros((256, 256), np.uint8)
        self._pairs[:, list(anywhere)] = self._pairs[_START, list(first)] = 1
        for one, other in pairs:
            self._pairs[one, other] = 1

    def __call__(self, column: Text) -> Text:
        labels = column.labels
        if labels not in self._spelt:
            self._uses[labels] = uses = self._uses.get(labels, 0) + len(column.numbers)
            if uses <= len(labels):
                return self._finish(self._spell_cells(column))
            every = self._finish(self._spell_cells(Text.each(labels)))
            self._spelt[labels] = every.labels.take(every.numbers)
        return column._replace(labels=self._spelt[labels])

    def _spell_cells(self, column: Text) -> Text:
        labels, numbers, optional = column
        cells = _labels.marked(labels.offsets, labels.text, numbers, self._pairs, self._longest)
        if not len(cells):
            return column
        distinct, which = np.unique(numbers[cells], return_inverse=True)
        spelt = Labels.unsorted(list(map(self._spell, labels.strings(distinct))))
        renumbered = np.arange(len(numbers), dtype=np.int32)
        renumbered[cells] = len(numbers) + which
        return Text(labels.take(numbers).followed_by(spelt), renumbered, optional)
