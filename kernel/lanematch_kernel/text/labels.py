"""Holds a numbered list of strings in flat arrays, so that processes can share it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lanematch_kernel.arrays import Arrays, Ints
from lanematch_kernel.text import _labels


@dataclass(eq=False)
class Labels:
    offsets: NDArray[np.int64]
    text: NDArray[np.uint8]
    stored_order: Ints | None = None

    @classmethod
    def of(cls, strings: Sequence[str]) -> Self:
        listed = list(strings)
        return cls(*_labels.encode(listed), _sorted_order(listed))

    @classmethod
    def unsorted(cls, strings: list[str]) -> Self:
        """Store these strings as labels without sorting them.

        They are sorted when one is first looked up.
        """
        return cls(*_labels.encode(strings))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def order(self) -> Ints:
        """Return the labels' numbers in the alphabetical order of their texts."""
        return _sorted_order(self.tolist()) if self.stored_order is None else self.stored_order

    def strings(self, numbers: ArrayLike) -> list[str]:
        return cast(list[str], self.optional(numbers))

    def optional(self, numbers: ArrayLike) -> list[str | None]:
        """Return the labels with these numbers as strings, with None for the number -1."""
        return _labels.decode(self.offsets, self.text, np.asarray(numbers, np.int32))

    def tolist(self) -> list[str]:
        return self.strings(np.arange(len(self)))

    def find(self, wanted: Sequence[str]) -> Ints:
        """Return the number of the label that equals each string, or -1 if there is none."""
        return _labels.find(self.offsets, self.text, self.order, wanted)

    def slots(self, strings: Sequence[str]) -> Ints:
        """Return, for each string, how many of the labels sort before it."""
        return _labels.slots(self.offsets, self.text, self.order, strings)

    def take(self, numbers: Ints) -> Self:
        """Return a new list of the strings at these indices, with "" for the index -1."""
        return type(self)(*_labels.gather(self.offsets, self.text, numbers))

    def followed_by(self, more: "Labels") -> Self:
        end = self.offsets[-1]
        offsets = np.concatenate([self.offsets[:-1], more.offsets + end])
        return type(self)(offsets, np.concatenate([self.text[:end], more.text]))

    def longest(self) -> int:
        """Return the length in bytes of the longest label."""
        return int(np.diff(self.offsets).max(initial=0))

    def arrays(self) -> Arrays:
        """Return the arrays that hold the labels, named as the constructor's keyword arguments."""
        order = {} if self.stored_order is None else {"stored_order": self.stored_order}
        return {"offsets": self.offsets, "text": self.text, **order}


def _sorted_order(strings: list[str]) -> Ints:
    return np.array(sorted(range(len(strings)), key=strings.__getitem__), np.int32)


def number_labels(values: Sequence[str | None]) -> tuple[Ints, Labels]:
    """Number the distinct strings as they first appear.

    Returns each value's number, and the strings. None and "" get -1.
    """
    names = [name for name in dict.fromkeys(values) if name]
    numbers: dict[str | None, int] = {None: -1, "": -1}
    numbers.update(zip(names, range(len(names)), strict=True))
    return np.fromiter(map(numbers.__getitem__, values), np.int32, len(values)), Labels.of(names)
