"""Turns a Parquet file into CSV."""

import csv
import io
import re
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from lanematch.errors import FileError, is_disk_full
from lanematch.reading.formats.workbook_process import EXACT
from lanematch.reading.limits import ReadLimits

_CELLS_AT_ONCE = 1 << 20
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def write_as_csv(file: IO[bytes], target: IO[bytes], limits: ReadLimits) -> None:
    try:
        _write(file, target, limits)
    except FileError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        if is_disk_full(error):
            raise
        raise FileError(
            "The Parquet file is damaged, cut short or locked. Save it again."
        ) from None


def _write(file: IO[bytes], target: IO[bytes], limits: ReadLimits) -> None:
    about = pyarrow.parquet.read_metadata(file)
    groups = map(about.row_group, range(about.num_row_groups))
    limits.check_unpacked_bytes(sum(group.total_byte_size for group in groups))
    limits.check_unpacked_bytes(about.num_rows * about.num_columns)
    # Texts stay in their dictionaries until their size is known: one long text may fill every row.
    paths = [about.schema.column(at).path for at in range(about.num_columns)]
    parquet = pyarrow.parquet.ParquetFile(file, metadata=about, read_dictionary=paths)
    index = (parquet.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    for batch in parquet.iter_batches(1 + _CELLS_AT_ONCE // max(len(paths), 1)):
        table = pa.table(batch)
        while any(pa.types.is_struct(field.type) for field in table.schema):
            table = table.flatten()
        order = sorted(range(table.num_columns), key=lambda at: table.field(at).name not in index)
        columns = [table.column(at).combine_chunks() for at in order]
        limits.check_unpacked_bytes(target.tell() + sum(map(_text_bytes, columns)))
        if not target.tell():
            names = (_UNNAMED_INDEX.sub("", table.field(at).name) for at in order)
            csv.writer(header := io.StringIO()).writerow(names)
            target.write(header.getvalue().encode())
        texts = pa.table(list(map(_as_text, columns)), list(map(str, order)))
        pyarrow.csv.write_csv(
            texts, rows := io.BytesIO(), pyarrow.csv.WriteOptions(include_header=False)
        )
        target.write(rows.getbuffer())


def _is_list(column: Any) -> bool:
    return hasattr(column, "value_lengths") and not pa.types.is_map(column.type)


def _text_bytes(column: Any) -> int:
    if pa.types.is_dictionary(column.type):
        sizes = pc.binary_length(column.dictionary.cast(pa.string(), safe=False))
        return int(pc.sum(sizes.take(column.indices)).as_py() or 0)
    return _text_bytes(column.flatten()) if _is_list(column) else 0


def _as_text(column: Any) -> Any:
    """Convert an Arrow column to text.

    One that has no text, such as a column of images, is left empty.
    """
    if pa.types.is_dictionary(column.type):
        return _as_text(column.dictionary).take(column.indices)
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        text = column.cast(pa.string())
        return pc.if_else(
            pc.match_substring(text, "."), pc.binary_join_element_wise(text, EXACT, ""), text
        )
    if pa.types.is_duration(column.type):
        seconds = column.cast(pa.duration("s"), safe=False).cast(pa.string())
        return pc.binary_join_element_wise(seconds, " s", "")
    try:
        if _is_list(column):
            return pc.binary_join(column.cast(pa.list_(pa.string())), ", ")
        return column.cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(column), pa.string())
