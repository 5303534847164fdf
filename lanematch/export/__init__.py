"""Writes results of every kind as files, a little at a time."""

from collections.abc import Callable, Iterable, Iterator
from pkgutil import resolve_name

from lanematch.errors import RequestError
from lanematch.export.batches import Shown
from lanematch.results.base import Result
from lanematch.results.miles import Units

__all__ = ["MEDIA_TYPES", "export"]

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "json": "application/json",
    "parquet": "application/vnd.apache.parquet",
}
# These are imported by name, so that only those who ask for a format wait for its library to load.
_WRITERS = {
    "csv": "delimited:write_csv",
    "xlsx": "workbook:write_xlsx",
    "geojson": "features:write_geojson",
    "json": "documents:write_json",
    "parquet": "parquet:write_parquet",
}


def export(
    parts: Iterable[Result],
    format: str,
    *,
    first_item: int = 0,
    units: Units = "km",
    table: str | None = None,
) -> Iterator[bytes]:
    """Yield the bytes of a file that holds a result.

    `parts` are one or more consecutive parts of that result, which are read one by one.

    `first_item` is the position of the first part's first item in the whole result.
    `units` is for the tables. JSON and GeoJSON keep their fields, and so are always in km.
    `table` may be "stops", for a CSV or Parquet file of a schedule's timetables.
    """
    if format not in MEDIA_TYPES:
        raise RequestError(
            f"There is no format {format!r}. Use one of: {', '.join(MEDIA_TYPES)}.", field="format"
        )
    if units not in ("km", "miles"):
        raise RequestError(f'units is {units!r}. Use "km" or "miles".', field="units")
    rest = iter(parts)
    first = next(rest)
    if table is not None:
        first.table_named(table)  # so that a wrong name is refused before the first byte
    write: Callable[..., Iterator[bytes]] = resolve_name(f"{__name__}.{_WRITERS[format]}")
    if format.endswith("json"):
        return write(first, rest, first_item) if format == "geojson" else write(first, rest)
    table = None if format == "xlsx" else table  # a workbook has every table
    return write(Shown(first, units, table), (Shown(part, units, table) for part in rest))
