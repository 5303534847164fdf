"""Converts a workbook's sheets, or a folder's files, into the fields of a request to plan a port's
container trips.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from lanematch.errors import FileError
from lanematch.errors.validation import first_fault
from lanematch.kinds.drayage.entries import Carrier, Distance, Id, Site, Trip, Truck
from lanematch.reading.formats.tables import InputTable, read_tables
from lanematch.request import Model


class _CarriersTruck(Truck):
    carrier: Id


_PARTS: dict[str, type[Model]] = {
    "trips": Trip,
    "sites": Site,
    "carriers": Carrier,
    "trucks": _CarriersTruck,
    "distances": Distance,
}
_NAMES = (*_PARTS, "settings")
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TEXT_COLUMNS = ("id", "carrier", "origin", "destination", "from", "to", "port")
_REMARKS = ("name", "note", "notes", "comment", "comments")
_SYNONYMS = {
    "from": "origin",
    "to": "destination",
    "origin": "from",
    "destination": "to",
    "distance": "km",
    "distance_km": "km",
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "carrier_id": "carrier",
}


def sheet_fields(path: Path) -> dict[str, Any]:
    tables = _find_tables(path)
    for name, table in tables.items():
        if len(rows := table.rows[table.overfull()]):
            raise FileError(
                f"Row {rows[0]} of {name} has more cells than there are columns. "
                "Put quotes around a value that holds the separator.",
                field=name,
            )
    fields = _settings(tables.pop("settings")) if "settings" in tables else {}
    records = {name: list(_records(name, table)) for name, table in tables.items()}
    carriers = {carrier["id"]: carrier for carrier in records["carriers"]}
    for truck in records.pop("trucks", ()):
        owner = truck.pop("carrier")
        if owner not in carriers:
            raise FileError(
                f"Truck {truck['id']!r} names the unknown carrier {owner!r}. "
                "Add it to carriers, or correct the id.",
                field="trucks",
            )
        carriers[owner].setdefault("trucks", []).append(truck)
    return fields | records


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text.lower()).strip("_")


def _table_name(title: str) -> str | None:
    return next((name for name in _NAMES if _key(title) in (name, name[:-1])), None)


def _find_tables(path: Path) -> dict[str, InputTable]:
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in _SUFFIXES]
        titled = [(f.stem, table) for f in files if _table_name(f.stem) for table in _tables_of(f)]
    else:
        titled = [(table.name, table) for table in read_tables(path)]
    tables: dict[str, InputTable] = {}
    for title, table in titled:
        name = _table_name(title)
        if name and tables.setdefault(name, table) is not table:
            raise FileError(f"{path.name} has two tables of {name}. Keep one.", field=name)
    for name in ("trips", "sites", "carriers"):
        if name not in tables:
            raise FileError(
                f"{path.name} has no table of {name}. Give a workbook with sheets named trips, "
                "sites and carriers, a folder with files of those names, or a JSON request.",
                field=name,
            )
    return tables


def _tables_of(file: Path) -> list[InputTable]:
    try:
        return read_tables(file)
    except FileError as error:
        raise FileError(f"{file.name}: {error}", field=_table_name(file.stem)) from None


def _cells(table: InputTable, column: int, *, as_text: bool) -> list[str | float | None]:
    """Return a column's cells as numbers where they are numbers.

    The others stay text, such as a clock time, or a mistake that validation will name.
    """
    texts = table.texts(column)
    if as_text:
        return list(texts)
    return [
        text if text is None or ":" in text or math.isnan(number) else number
        for text, number in zip(texts, table.numbers(column).tolist(), strict=True)
    ]


def _columns(name: str, table: InputTable) -> dict[str, int]:
    known = [info.alias or field for field, info in _PARTS[name].model_fields.items()]
    known = [field for field in known if field != "trucks"]
    synonyms = {**_SYNONYMS, name[:-1]: "id", f"{name[:-1]}_id": "id"}
    columns: dict[str, int] = {}
    for column, header in enumerate(table.headers):
        key = _key(header)
        field = key if key in known else synonyms.get(key)
        if field in known and field not in columns:
            columns[field] = column
        elif key not in _REMARKS and any(table.texts(column)):
            raise FileError(
                f"The column {header!r:.60} of {name} is unknown or repeated. "
                f"Remove it, or name it one of: {', '.join(known)}, notes.",
                field=name,
            )
    return columns


def _records(name: str, table: InputTable) -> Iterator[dict[str, Any]]:
    cells = {
        field: _cells(table, column, as_text=field in _TEXT_COLUMNS)
        for field, column in _columns(name, table).items()
    }
    for number, row in enumerate(table.rows.tolist()):
        record = {field: cell[number] for field, cell in cells.items() if cell[number] is not None}
        if name in ("trips", "trucks") and "id" not in cells:
            record["id"] = str(number + 1)
        try:
            yield _PARTS[name].model_validate(record).model_dump(exclude_unset=True)
        except ValidationError as error:
            fault = first_fault(error, if_missing="Fill it in.")
            raise FileError(f"Row {row} of {name}: {fault.message}", field=name) from None


def _settings(table: InputTable) -> dict[str, Any]:
    if [_key(header) for header in table.headers[:2]] != ["name", "value"]:
        raise FileError("Start settings with the columns name and value.", field="settings")
    rows = zip(table.texts(0), _cells(table, 1, as_text=False), strict=True)
    return {_key(name): value for name, value in rows if name and value is not None}
