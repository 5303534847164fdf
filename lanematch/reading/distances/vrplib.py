"""Reads the distances of an instance in the text format of TSPLIB and VRPLIB.

Its nodes count from 1.
"""

import re
from collections.abc import Callable

import numpy as np

from lanematch.errors import FileError
from lanematch.reading.distances.grid import check_room
from lanematch.reading.limits import ReadLimits
from lanematch.reading.words.texts import quoted
from lanematch_kernel.arrays import Floats

_KEYWORD = re.compile(rb"(?m)^[ \t]*([A-Z][A-Z_]+)[ \t]*:?[ \t]*")
# A triangle by columns has the order of the opposite one by rows. The number is its offset from the
# diagonal.
_TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
}
_PLANAR: dict[str, Callable[[Floats], Floats]] = {
    "EUC_2D": lambda d: np.floor(d + 0.5),
    "CEIL_2D": np.ceil,
    "FLOOR_2D": np.floor,
}


def is_vrplib(head: bytes) -> bool:
    keywords = {keyword[1] for keyword in _KEYWORD.finditer(head[:4096])}
    return {b"DIMENSION", b"EDGE_WEIGHT_TYPE"} <= keywords


def vrplib_distances(data: bytes, limits: ReadLimits) -> Floats:
    _, *pieces = _KEYWORD.split(data)
    fields = {key.decode(): text for key, text in zip(pieces[::2], pieces[1::2], strict=True)}
    kind, form = (
        fields.get(key, b"").strip().decode(errors="replace")
        for key in ("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
    )
    count = int(_numbers(fields, "DIMENSION", 1)[0])
    check_room(min(count, 1 << 40), limits)
    if kind in _PLANAR:
        nodes = _numbers(fields, "NODE_COORD_SECTION", 3 * count).reshape(count, 3)
        x, y = nodes[nodes[:, 0].argsort(), 1:].T
        return np.asarray(_PLANAR[kind](np.hypot(x[:, None] - x, y[:, None] - y)))
    if kind != "EXPLICIT" or form not in ("FULL_MATRIX", *_TRIANGLES):
        raise FileError(
            f"Edge weights of the kind {quoted(f'{kind} {form}')} are not read. Give EXPLICIT ones "
            "in a full or triangular matrix, or EUC_2D."
        )
    if form == "FULL_MATRIX":
        weights = _numbers(fields, "EDGE_WEIGHT_SECTION", count**2).reshape(count, count)
    else:
        indices, offset = _TRIANGLES[form]
        rows, columns = indices(count, offset)
        weights = np.zeros((count, count))
        given = _numbers(fields, "EDGE_WEIGHT_SECTION", len(rows))
        weights[rows, columns] = weights[columns, rows] = given
    np.fill_diagonal(weights, 0)  # instances put a large number there, to forbid staying
    return weights


def _numbers(fields: dict[str, bytes], key: str, count: int) -> Floats:
    try:
        numbers = np.array(fields.get(key, b"").split(), np.float64)
    except ValueError:
        raise FileError(f"{key} holds something that is not a number. Correct it.") from None
    if (
        len(numbers) != count
        or not np.isfinite(numbers).all()
        or (key == "DIMENSION" and numbers[0] < 2)
    ):
        raise FileError(
            f"{key} has {len(numbers):,} numbers, where {count:,} fit. Correct the file."
        )
    return numbers
