"""A numbered list of strings in flat arrays, so that processes can share it."""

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
        """For strings that are only read by number: sorting waits until `find` needs it."""
        return cls(*_labels.encode(strings))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def order(self) -> Ints:
        """The labels' numbers, sorted by their text."""
        return _sorted_order(self.tolist()) if self.stored_order is None else self.stored_order

    def strings(self, numbers: ArrayLike) -> list[str]:
        return cast(list[str], self.optional(numbers))

    def optional(self, numbers: ArrayLike) -> list[str | None]:
        """As `strings`, with None for the number -1."""
        return _labels.decode(self.offsets, self.text, np.asarray(numbers, np.int32))

    def tolist(self) -> list[str]:
        return self.strings(np.arange(len(self)))

    def find(self, wanted: Sequence[str]) -> Ints:
        """Each string's number, or -1."""
        return _labels.find(self.offsets, self.text, self.order, wanted)

    def slots(self, strings: Sequence[str]) -> Ints:
        """For each string, how many labels sort before it."""
        return _labels.slots(self.offsets, self.text, self.order, strings)

    def take(self, numbers: Ints) -> Self:
        """These labels in this order, with "" for the number -1."""
        return type(self)(*_labels.gather(self.offsets, self.text, numbers))

    def followed_by(self, more: "Labels") -> Self:
        end = self.offsets[-1]
        offsets = np.concatenate([self.offsets[:-1], more.offsets + end])
        return type(self)(offsets, np.concatenate([self.text[:end], more.text]))

    def longest(self) -> int:
        """In bytes."""
        return int(np.diff(self.offsets).max(initial=0))

    def arrays(self) -> Arrays:
        """The keyword arguments that make these labels again."""
        order = {} if self.stored_order is None else {"stored_order": self.stored_order}
        return {"offsets": self.offsets, "text": self.text, **order}


def _sorted_order(strings: list[str]) -> Ints:
    return np.array(sorted(range(len(strings)), key=strings.__getitem__), np.int32)


def number_labels(values: Sequence[str | None]) -> tuple[Ints, Labels]:
    """Number the distinct values as they first appear. None and "" get -1."""
    names = [name for name in dict.fromkeys(values) if name]
    numbers: dict[str | None, int] = {None: -1, "": -1}
    numbers.update(zip(names, range(len(names)), strict=True))
    return np.fromiter(map(numbers.__getitem__, values), np.int32, len(values)), Labels.of(names)
