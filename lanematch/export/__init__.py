"""Results of every kind as files, written a little at a time."""

from collections.abc import Iterable, Iterator

from lanematch.errors import RequestError
from lanematch.export.delimited import write_csv
from lanematch.export.documents import write_geojson, write_json
from lanematch.export.workbook import write_xlsx
from lanematch.result import Result

__all__ = ["MEDIA_TYPES", "export"]

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "json": "application/json",
}


def export(parts: Iterable[Result], format: str, *, first_item: int = 0) -> Iterator[bytes]:
    """The file's bytes. `parts` are one or more consecutive parts of a result, read one by one.

    `first_item` is the position of the first part's first item in the whole result.
    """
    if format not in MEDIA_TYPES:
        raise RequestError(
            f"There is no format {format!r}. Use one of: {', '.join(MEDIA_TYPES)}.", field="format"
        )
    rest = iter(parts)
    first = next(rest)
    if format == "geojson":
        return write_geojson(first, rest, first_item)
    return {"csv": write_csv, "xlsx": write_xlsx, "json": write_json}[format](first, rest)
