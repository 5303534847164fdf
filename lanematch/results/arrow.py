"""Converts a result's tables to Arrow record batches. pyarrow is slow to load, so import this only
to use it.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from lanematch.results.tables import Batch, Cell, Table
from lanematch_kernel.columns.types import Counts, Flat, Text

_TYPES = {str: pa.large_string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}


def whole_table(table: Table, head: Mapping[str, Any]) -> pa.Table:
    return pa.Table.from_batches(list(record_batches(table, table.batches(), head)))


def record_batches(
    table: Table, batches: Iterable[Batch], head: Mapping[str, Any]
) -> Iterator[pa.RecordBatch]:
    """Yield a table's rows as one or more Arrow record batches with the same schema.

    The schema's metadata holds the result's overall figures.
    """
    metadata = {"lanematch": json.dumps(_without_tables(head))}
    types, schema = dict(table.types), None
    for batch in _at_least_one(batches):
        if isinstance(batch, dict):
            arrays = [_from_column(column) for column in batch.values()]
        else:
            arrays = []
            for at, name in enumerate(table.columns):
                cells = [row[at] for row in batch]
                if name not in types:
                    types[name] = _guess(cells)
                arrays.append(_from_cells(cells, types[name]))
        if schema is None:
            kinds = [array.type for array in arrays]
            schema = pa.schema(zip(table.columns, kinds, strict=True), metadata)
        yield pa.RecordBatch.from_arrays(arrays, schema=schema)


def _without_tables(head: Mapping[str, Any]) -> dict[str, Any]:
    """Return a result's overall figures without its long lists, which can be more than readers
    accept as metadata.
    """
    return {
        name: value
        for name, value in head.items()
        if name == "warnings" or not isinstance(value, list)
    }


def _at_least_one(batches: Iterable[Batch]) -> Iterator[Batch]:
    remaining = iter(batches)
    yield next(remaining, [])
    yield from remaining


def _from_column(column: Flat) -> pa.Array:
    """Convert a column to an Arrow array.

    It is built from buffers, since `pa.array` would load pandas if that is installed.
    """
    kind: type
    buffers: list[Any]
    if isinstance(column, Text):
        cells = column.labels.take(column.numbers)
        stated = cells.offsets[1:] > cells.offsets[:-1] if column.optional else None
        kind, count, buffers = str, len(cells), [cells.offsets, cells.text]
    else:
        values: Any = column.values if isinstance(column, Counts) else column
        stated, count = None, len(values)
        if values.dtype == np.bool_:
            kind, buffers = bool, [np.packbits(values, bitorder="little")]
        elif values.dtype.kind == "i":
            kind, buffers = int, [values.astype(np.int64)]
        elif isinstance(column, Counts) and column.are_whole:
            kind, buffers, stated = int, [np.nan_to_num(values).astype(np.int64)], values == values
        else:
            kind, buffers, stated = float, [values.copy()], values == values
    mask = None if stated is None or stated.all() else np.packbits(stated, bitorder="little")
    held = [None if part is None else pa.py_buffer(part) for part in (mask, *buffers)]
    return pa.Array.from_buffers(_TYPES[kind], count, held)


def _guess(cells: Sequence[Cell]) -> type:
    stated = [cell for cell in cells if cell is not None]
    if not stated or any(isinstance(cell, str) for cell in stated):
        return str
    return bool if all(isinstance(cell, bool) for cell in stated) else float


def _from_cells(cells: Sequence[Cell], kind: type) -> pa.Array:
    if kind in (str, float):
        cells = [None if cell is None else kind(cell) for cell in cells]
    return pa.array(cells, _TYPES[kind])
