"""Tells which character separates the cells of a text file."""

import re

import numpy as np

from lanematch.reading.formats.cells import Cells, split
from lanematch.reading.words.vocabulary import is_known

# A tie goes to the earlier one, since commas also occur inside numbers and names.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(rb'"?sep=([ -~\t])"?[\r\n]', re.IGNORECASE)


def find_separator(head: bytes) -> str:
    if declared := _DECLARED.match(head):
        return declared[1].decode()
    scores = {
        separator: _score(Cells.joined(list(split([head], separator)))) for separator in _SEPARATORS
    }
    best = max(scores, key=scores.__getitem__)
    if any(scores[best]):
        return best
    # Columns aligned with spaces. In a file of one column, spaces are parts of its values.
    spaced = Cells.joined(list(split([head], " "))).filled
    return " " if len(spaced) > 1 and spaced[1] > 2 and np.ptp(spaced[:50]) <= 1 else ","


def _score(cells: Cells) -> tuple[int, int]:
    """Score how well a separator split some text: first by the most known header words in one row,
    and then by the most rows of one width.
    """
    widths = cells.widths[:200]
    split_rows = np.flatnonzero(widths > 1)
    known = max((sum(map(is_known, cells.row(row, 40))) for row in split_rows[:20]), default=0)
    return known if known > 1 else 0, int(np.bincount(widths[split_rows]).max(initial=0))
