"""Opens a file of any supported format as sheets of cells. The format is told from the content."""

import io
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from lanematch.errors import FileError, TooLargeError
from lanematch.reading.formats.archives import archive_in, first_bytes, is_plain_archive, unpack
from lanematch.reading.formats.cells import Cells, split
from lanematch.reading.formats.decoding import Decoder
from lanematch.reading.formats.documents import is_json, is_markup, json_tables
from lanematch.reading.formats.separators import find_separator
from lanematch.reading.formats.sources import Source, opened
from lanematch.reading.formats.workbooks import unpack_workbook
from lanematch.reading.limits import ReadLimits
from lanematch.reading.words.texts import clean
from lanematch.reading.words.vocabulary import is_known

HEAD_ROWS = 100
_QUICK_BYTES = 1 << 20
_MOST_SHEETS = 200
_REMEDY = "Give a table as CSV, TSV, xlsx, xls, ods, Parquet or JSON."
_OTHER_FORMATS = {
    "a PDF document": rb"%PDF",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8",
    "an SQLite database": rb"SQLite format",
}
_WORKBOOKS = (b"PK\x03", b"\xd0\xcf\x11\xe0")
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19]")


@dataclass(frozen=True, eq=False)
class Sheet:
    """One sheet of a file, as delimited text.

    Workbooks, JSON and the other formats are turned into such text first.
    """

    name: str
    format: str
    decoder: Decoder
    separator: str = ","
    hidden: bool = False
    hidden_rows: Sequence[int] = ()

    def blocks(self) -> Iterator[Cells]:
        return split(self.decoder.chunks(), self.separator, 0 if self.has_fields else 1)

    @property
    def has_fields(self) -> bool:
        """True if the format itself names the columns, as JSON and Parquet do.

        The first record is then row 1.
        """
        return self.format in ("json", "parquet")

    @cached_property
    def head(self) -> Cells:
        """The sheet's first rows: at least HEAD_ROWS of them, unless it has fewer."""
        blocks = []
        for block in self.blocks():
            blocks.append(block)
            if sum(map(len, blocks)) >= HEAD_ROWS:
                break
        return Cells.joined(blocks)

    def whole(self, limits: ReadLimits) -> Cells:
        blocks, rows, cells = [], 0, 0
        for block in self.blocks():
            blocks.append(block)
            rows, cells = rows + len(block), cells + len(block.text)
            limits.check_rows(rows - HEAD_ROWS)  # the exact count is known once titles are out
            if cells >> 30:
                raise TooLargeError("The file has over a billion cells. Remove unused columns.")
        return Cells.joined(blocks)

    def details(self) -> dict[str, str]:
        if self.format == "csv":
            return {"format": "csv", "encoding": self.decoder.encoding, "separator": self.separator}
        return {"format": self.format, "sheet": self.name}


@contextmanager
def open_sheets(
    source: Source, limits: ReadLimits, *, quick: bool = False
) -> Iterator[list[Sheet]]:
    """Open a file, and yield its sheets that have cells.

    With `quick`, the list is empty if the file is too large for a quick look.
    """
    with unpacked(source, limits, quick=quick) as file:
        yield file.sheets()


@contextmanager
def unpacked(source: Source, limits: ReadLimits, *, quick: bool = False) -> Iterator["Unpacked"]:
    with opened(source) as file, ExitStack() as stack:
        yield Unpacked(file, limits, stack, quick)


class Unpacked:
    """A file, taken out of its archive if it came in one."""

    def __init__(self, file: IO[bytes], limits: ReadLimits, stack: ExitStack, quick: bool) -> None:
        self._limits, self._stack, self._quick = limits, stack, quick
        self._size, start = file.seek(0, io.SEEK_END), first_bytes(file)
        self._is_cut = False
        if start.startswith(b"\x1f\x8b") or (
            start.startswith(b"PK\x03") and is_plain_archive(file)
        ):
            file, packed = self._temporary_file(), file
            self._size = unpack(packed, file, limits, _QUICK_BYTES if quick else None)
            self._is_cut = self.is_too_large
        self._file, self._start = file, first_bytes(file)
        self._decoder = Decoder(file)
        is_binary = self._start.startswith((*_WORKBOOKS, b"PAR1"))
        # The start of its text, in UTF-8.
        self.head = b"" if is_binary else next(self._decoder.chunks())

    @property
    def is_too_large(self) -> bool:
        """True if the caller asked only for a quick check of the file, and the file is over the
        size limit for that. A workbook or JSON file must be parsed whole even to see its first
        rows.
        """
        return self._quick and self._size > _QUICK_BYTES

    def text(self) -> bytes:
        return b"".join(self._decoder.chunks())

    def sheets(self) -> list[Sheet]:
        sheets = None if self._is_cut else self._sheets()
        if sheets is None:
            return []
        if filled := [_unwrapped(s, self._limits, self._quick) for s in sheets if len(s.head)]:
            return filled
        raise FileError("The file is empty. It needs a row of headers, and rows below it.")

    def _sheets(self) -> list[Sheet] | None:
        if self._start.startswith(_WORKBOOKS):
            return self._workbook()
        if self._start.startswith(b"PAR1"):
            return None if self._quick else self._parquet()
        for description, pattern in _OTHER_FORMATS.items():
            if re.match(pattern, self._start):
                raise FileError(f"The file is {description}, not a table. {_REMEDY}")
        if len(_CONTROL_BYTE.findall(self.head[:4096])) > 2 + len(self.head[:4096]) / 40:
            raise FileError(f"The file is not text or a workbook. {_REMEDY}")
        if is_json(self.head) or is_markup(self.head):
            return None if self.is_too_large else self._document()
        sheet = Sheet("", "csv", self._decoder, find_separator(self.head))
        if self.is_too_large:
            self._file.seek(0)
            sheet = replace(sheet, decoder=Decoder(io.BytesIO(self._file.read(_QUICK_BYTES))))
            if len(sheet.head) <= HEAD_ROWS:  # its rows are very long, or lie far down
                return None
        return [sheet]

    def _workbook(self) -> list[Sheet] | None:
        if self._start.startswith(b"PK"):
            with archive_in(self._file) as archive:
                self._size = sum(member.file_size for member in archive.infolist())
        self._limits.check_unpacked_bytes(self._size)
        if self.is_too_large:
            return None
        enter = self._stack.enter_context
        folder = Path(enter(tempfile.TemporaryDirectory(prefix="lanematch-")))
        self._file.seek(0)
        sheets = unpack_workbook(self._file.read(), self._size, folder, self._limits)
        _check_sheet_count(len(sheets))
        return [
            Sheet(clean(name), "workbook", Decoder(enter(path.open("rb"))), ",", hidden, rows)
            for name, hidden, rows, path in sheets
        ]

    def _parquet(self) -> list[Sheet]:
        from lanematch.reading.formats.parquet import write_as_csv  # slow to load

        write_as_csv(self._file, rows := self._temporary_file(), self._limits)
        return [Sheet("", "parquet", Decoder(rows))]

    def _document(self) -> list[Sheet]:
        text = self.text().decode()
        if is_json(self.head):
            kind, tables = "json", [(name, rows, list[int]()) for name, rows in json_tables(text)]
            fault = "The JSON holds no table. Give a list with an object for each row."
        else:
            from lanematch.reading.formats.markup import markup_tables  # slow to load

            kind, tables = "html", [table for table in markup_tables(text) if table[1].strip()]
            fault = f"The file is a web page or XML that holds no table. {_REMEDY}"
        if not tables:
            raise FileError(fault)
        _check_sheet_count(len(tables))
        return [
            Sheet(clean(name), kind, Decoder(io.BytesIO(rows)), hidden_rows=hidden)
            for name, rows, hidden in tables
        ]

    def _temporary_file(self) -> IO[bytes]:
        return self._stack.enter_context(tempfile.TemporaryFile())


def _unwrapped(sheet: Sheet, limits: ReadLimits, quick: bool) -> Sheet:
    """Split a sheet again if each of its rows is a whole line of CSV in one cell.

    A spreadsheet saves a file so after opening it with the wrong separator.
    """
    if sheet.head.filled.max() > 1:
        return sheet
    header = "".join(sheet.head.row(0, 100))[:10_000]
    separator = find_separator(header.encode())
    if sum(map(is_known, header.split(separator))) < 2:
        return sheet
    cells = sheet.head if quick else sheet.whole(limits)
    lines = cells.text.strings(np.flatnonzero(np.diff(cells.text.offsets)))
    if len(lines) > len(cells):
        return sheet
    gaps = np.diff(cells.numbers, prepend=1).tolist()
    text = "".join("\n" * gap + line for gap, line in zip(gaps, lines, strict=True))
    return replace(sheet, decoder=Decoder(io.BytesIO(text.encode())), separator=separator)


def _check_sheet_count(count: int) -> None:
    if count > _MOST_SHEETS:
        raise TooLargeError(f"The file has {count:,} tables. Keep only those that are needed.")
