"""Turns a table of pandas, polars or Arrow into Parquet, to be read or sent like a file."""

import io
from typing import Any, Protocol

from lanematch.errors import FileError


class Frame(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None, /) -> Any: ...


def is_frame(source: object) -> bool:
    kind = type(source)
    return hasattr(kind, "__arrow_c_stream__") or _is_pandas(source) or kind.__name__ == "ndarray"


def as_parquet(frame: Any) -> bytes:
    import pyarrow as pa  # slow to load
    import pyarrow.parquet

    try:
        if _is_pandas(frame):
            table = _from_pandas(frame)
        elif type(frame).__name__ == "ndarray":  # a grid of distances
            table = pa.table({str(number): column for number, column in enumerate(frame.T)})
        else:
            table = pa.table(frame)
        table = pa.table(list(map(_storable, table.columns)), table.column_names)
        pyarrow.parquet.write_table(table, file := io.BytesIO(), store_schema=True)
    except (pa.ArrowException, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise FileError(
            f"The table cannot be read: {cause}. Give columns of text and numbers."
        ) from None
    return file.getvalue()


def _storable(column: Any) -> Any:
    """Return an Arrow column in a type that Parquet can hold.

    Other types, such as polars' categories, become text.
    """
    import pyarrow as pa
    import pyarrow.parquet

    try:
        pyarrow.parquet.write_table(pa.table([column[:1]], ["first"]), io.BytesIO())
    except pa.ArrowException:
        return pa.array([None if v is None else str(v) for v in column.to_pylist()], pa.string())
    return column


def _is_pandas(source: object) -> bool:
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.startswith("pandas")
        for kind in type(source).__mro__
    )


def _from_pandas(frame: Any) -> Any:
    """Convert a pandas table to Arrow.

    Its index becomes the first columns, unless it only counts the rows.
    """
    import pyarrow as pa

    def array(column: Any) -> Any:
        try:
            return pa.array(column, from_pandas=True)
        except (pa.ArrowException, TypeError, OverflowError):  # numbers and text in one column
            pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
            return pa.array([None if is_missing else str(value) for value, is_missing in pairs])

    index = frame.index
    is_count = type(index).__name__ == "RangeIndex" and not index.name and not index.start
    levels = [] if is_count else [index.get_level_values(at) for at in range(index.nlevels)]
    columns = [*levels, *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    names, caption = [column.name for column in columns], frame.columns.name
    if levels and frame.columns.nlevels == 2 and len({name[0] for name in frame.columns}) == 1:
        caption = frame.columns[0][0]  # a pivot, with the name of its values above every column
        names[len(levels) :] = [name[1] for name in frame.columns]
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else n for n in names]
    if levels and caption:  # the corner of a matrix, which may name its unit
        names[0] = f"{names[0] or ''} {caption}".strip()
    return pa.table(list(map(array, columns)), ["" if n is None else str(n) for n in names])
