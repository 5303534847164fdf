"""Holds rows of cells in flat arrays, so that a column is read without a Python object for each
cell.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lanematch.errors import FileError
from lanematch.reading.words.texts import are_clean, clean
from lanematch_kernel.arrays import Ints
from lanematch_kernel.text._cells import split_rows
from lanematch_kernel.text._numbers import Form, parse_numbers
from lanematch_kernel.text.labels import Labels

_LONGEST_ROW_BYTES = 1 << 23


@dataclass(frozen=True, eq=False)
class Cells:
    """The rows of a sheet that are not blank, as text.

    Row r holds the cells starts[r] to starts[r + 1] of `text`.
    """

    text: Labels
    starts: Ints
    numbers: NDArray[np.int64]  # each row's number, as a spreadsheet shows it
    filled: Ints  # how many cells of each row are not empty

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def widths(self) -> Ints:
        return np.diff(self.starts)

    def row(self, row: int, most: int | None = None) -> list[str]:
        cells = np.arange(self.starts[row], self.starts[row + 1])[:most]
        texts = self.text.strings(cells)
        return texts if are_clean(texts) else list(map(clean, texts))

    def count_words(self, row: int) -> int:
        """Count the cells of a row that are neither empty nor numbers."""
        cells = np.arange(self.starts[row], self.starts[row + 1], dtype=np.int32)
        _, forms = parse_numbers(self.text.offsets, self.text.text, cells)
        return int(np.count_nonzero(forms == Form.OTHER.value))

    def at(self, rows: Ints, columns: Ints | int) -> Ints:
        """Return the index in `text` of the cell at each row and column, or -1 where it is empty.

        The rows and columns broadcast.
        """
        cells: Ints = self.starts[rows] + columns
        cells[cells >= self.starts[rows + 1]] = -1
        cells[self._is_empty[cells]] = -1
        return cells

    @cached_property
    def _is_empty(self) -> NDArray[np.bool_]:
        return np.equal(self.text.offsets[1:], self.text.offsets[:-1])

    @classmethod
    def joined(cls, blocks: list[Self]) -> Self:
        if len(blocks) == 1:
            return blocks[0]
        offsets, starts = [np.zeros(1, np.int64)], [np.zeros(1, np.int32)]
        size = count = 0
        for block in blocks:
            offsets.append(block.text.offsets[1:] + size)
            starts.append(block.starts[1:] + count)
            size, count = size + int(block.text.offsets[-1]), count + len(block.text)
        text = [*(block.text.text[:-1] for block in blocks), np.zeros(1, np.uint8)]
        return cls(
            Labels(np.concatenate(offsets), np.concatenate(text)),
            np.concatenate(starts),
            np.concatenate([block.numbers for block in blocks]),
            np.concatenate([block.filled for block in blocks]),
        )


def split(chunks: Iterable[bytes], separator: str, first_row: int = 1) -> Iterator[Cells]:
    """Split delimited UTF-8 text into blocks of whole rows.

    The chunks may end anywhere, and at least one block is yielded.
    """
    rest = b""
    for chunk in chain(chunks, [None]):
        rest += chunk or b""
        used, rows, offsets, text, starts, positions, filled = split_rows(
            rest, ord(separator), chunk is None
        )
        yield Cells(Labels(offsets, text), starts, positions + first_row, filled)
        rest, first_row = rest[used:], first_row + rows
        if len(rest) > _LONGEST_ROW_BYTES:
            raise FileError(f"Row {first_row} does not end. Save the table as CSV or xlsx.")
