"""Runs as a program that writes each sheet of the workbook on its standard input as a CSV file.

Arguments: the folder, then the most bytes of memory and of output. It prints the sheets as JSON.
It imports nothing of lanematch, so that it starts quickly.
"""

import csv
import datetime
import io
import json
import resource
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import python_calamine

EXACT = "\x7f"  # this follows a number that was stored as one, so its point is surely decimal
TOO_LARGE, LOCKED, SYSTEM_ERROR = 3, 4, 5  # exit codes; with the last it prints the errno


def main(folder: Path, memory_bytes: int, output_bytes: int) -> int:
    import python_calamine  # here, since the reader imports this module for its constants

    for kind, most in (
        (resource.RLIMIT_AS, memory_bytes),
        (resource.RLIMIT_CPU, memory_bytes >> 24),  # a minute for each gigabyte
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError, OSError):  # a lower limit is in force, or the system has none
            resource.setrlimit(kind, (most, most))
    data = sys.stdin.buffer.read()
    try:
        return _convert(data, folder, output_bytes)
    except python_calamine.PasswordError:
        return LOCKED
    except python_calamine.CalamineError as error:
        if "limit exceeded" in str(error):
            return TOO_LARGE
        # Its zip reader is stricter than spreadsheets are, as about dates that a file has twice.
        return _convert(_repacked(data), folder, output_bytes)


def _repacked(data: bytes) -> bytes:
    import zipfile  # slow to load

    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    return file.getvalue()


def _convert(data: bytes, folder: Path, output_bytes: int) -> int:
    import python_calamine

    workbook = python_calamine.load_workbook(io.BytesIO(data))
    sheets: list[tuple[str, bool, int]] = []
    for position, about in enumerate(workbook.sheets_metadata):
        if about.typ != python_calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if not sheet.end:
            continue
        if (sheet.end[0] + 1) * sheet.width > output_bytes:
            return TOO_LARGE
        output_bytes -= _write(sheet, folder / str(len(sheets)), output_bytes)
        if output_bytes < 0:
            return TOO_LARGE
        is_hidden = about.visible != python_calamine.SheetVisibleEnum.Visible
        sheets.append((about.name, is_hidden, position))
    json.dump(sheets, sys.stdout)
    return 0


def _write(sheet: "python_calamine.CalamineSheet", path: Path, most: int) -> int:
    left = sheet.start[1] if sheet.start else 0
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        merged.setdefault(top, []).append((column - left, bottom))
    # A name in a cell that is merged downwards belongs to each of its rows.
    carried: dict[int, tuple[str, int]] = {}
    size = 0
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        for number, row in enumerate(sheet.iter_rows()):
            for column, bottom in merged.get(number, ()):
                if 0 <= column < len(row) and isinstance(name := row[column], str):
                    carried[column] = name, bottom
            for column, (name, bottom) in carried.items():
                if number <= bottom:
                    row[column] = name
            is_blank = row.count("") == len(row)
            size += writer.writerow(() if is_blank else map(_text, row))
            if size > most:
                break
    return size


def _text(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e18 else f"{value}{EXACT}"
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value


if __name__ == "__main__":
    try:
        sys.exit(main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])))
    except MemoryError:
        sys.exit(TOO_LARGE)
    except OSError as error:
        print(error.errno or 0)
        sys.exit(SYSTEM_ERROR)
