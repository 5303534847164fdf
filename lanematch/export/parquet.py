"""Writes a result as Parquet, and hands it on one row group at a time."""

from collections.abc import Iterator
from itertools import chain

import pyarrow as pa
from pyarrow.parquet import ParquetWriter

from lanematch.export.batches import Shown, joined_tables
from lanematch.export.outlet import Outlet
from lanematch.results.arrow import record_batches

# The first groups are small, so that a download starts at once. Readers like them large.
_FIRST_GROUP_BYTES, _GROUP_BYTES = 2**17, 2**23


def write_parquet(first: Shown, rest: Iterator[Shown]) -> Iterator[bytes]:
    batches = record_batches(*joined_tables(first, rest)[0], first.head())
    opening, outlet = next(batches), Outlet()
    # Figures seldom repeat. Trying a dictionary on them would take most of the time.
    texts = [field.name for field in opening.schema if pa.types.is_large_string(field.type)]
    # Names are in no order, so their least and greatest would let a reader skip nothing.
    figures = [name for name in opening.schema.names if name not in texts]
    with ParquetWriter(
        outlet, opening.schema, use_dictionary=texts, write_statistics=figures
    ) as writer:
        group, size, most = [], 0, _FIRST_GROUP_BYTES
        for batch in chain([opening], batches):
            group.append(batch)
            size += batch.get_total_buffer_size()
            if size >= most:
                writer.write_table(pa.Table.from_batches(group))
                group, size, most = [], 0, min(4 * most, _GROUP_BYTES)
                yield outlet.take()
        if group:
            writer.write_table(pa.Table.from_batches(group))
    yield outlet.take()
