"""Any supported file as sheets of cells. The format is told from the content."""

import gzip
import io
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from lanematch.errors import FileError, TooLargeError, is_disk_full
from lanematch.reading.formats.cells import Cells, split
from lanematch.reading.formats.decoding import Decoder
from lanematch.reading.formats.documents import is_json, json_tables
from lanematch.reading.formats.separators import find_separator
from lanematch.reading.formats.sources import Source, opened
from lanematch.reading.formats.workbooks import unpack_workbook
from lanematch.reading.limits import ReadLimits
from lanematch.reading.texts import clean
from lanematch.reading.vocabulary import is_known

HEAD_ROWS = 100
_QUICK_BYTES = 1 << 20
_MOST_SHEETS = 200
_REMEDY = "Give a table as CSV, TSV, xlsx, xls, ods or JSON."
_OTHER_FORMATS = {
    "a PDF document": rb"%PDF",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8",
    "a Parquet file": rb"PAR1",
    "an SQLite database": rb"SQLite format",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table|head|meta)\b",
}
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19]")
# What the standard library raises on archives that are damaged, locked or of a rare kind.
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Every format is read as separated text: workbooks and JSON are turned into it first."""

    name: str
    format: str
    decoder: Decoder
    separator: str = ","
    hidden: bool = False

    def blocks(self) -> Iterator[Cells]:
        # JSON has no header row, so its first record is row 1.
        return split(self.decoder.chunks(), self.separator, 0 if self.format == "json" else 1)

    @cached_property
    def head(self) -> Cells:
        """At least HEAD_ROWS rows, unless the sheet has fewer."""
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
    """The sheets that have cells. With `quick`, none if the file is too large for a quick look."""
    with opened(source) as file, ExitStack() as stack:
        sheets = _sheets(file, limits, stack, _QUICK_BYTES if quick else None)
        if sheets is None:
            yield []
        elif filled := [_unwrapped(sheet, limits, quick) for sheet in sheets if len(sheet.head)]:
            yield filled
        else:
            raise FileError("The file is empty. It needs a row of headers, and rows below it.")


def _sheets(
    file: IO[bytes], limits: ReadLimits, stack: ExitStack, most_bytes: int | None
) -> list[Sheet] | None:
    size = file.seek(0, io.SEEK_END)
    start = _start(file)
    if start.startswith(b"\x1f\x8b") or (start.startswith(b"PK\x03") and _is_plain_archive(file)):
        unpacked = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        size = _unpack(file, unpacked, limits, most_bytes)
        if most_bytes and size > most_bytes:
            return None
        file, start = unpacked, _start(unpacked)
    if start.startswith((b"PK\x03", b"\xd0\xcf\x11\xe0")):
        if start.startswith(b"PK"):
            with _archive(file) as archive:
                size = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked_bytes(size)
        return None if most_bytes and size > most_bytes else _workbook(file, size, limits, stack)
    for description, pattern in _OTHER_FORMATS.items():
        if re.match(pattern, start):
            raise FileError(f"The file is {description}, not a table. {_REMEDY}")
    decoder = Decoder(file)
    head = next(decoder.chunks())
    if len(_CONTROL_BYTE.findall(head[:4096])) > 2 + len(head[:4096]) / 40:
        raise FileError(f"The file is not text or a workbook. {_REMEDY}")
    if is_json(head):
        return None if most_bytes and size > most_bytes else _json(decoder)
    sheet = Sheet("", "csv", decoder, find_separator(head))
    if most_bytes and size > most_bytes:
        file.seek(0)
        sheet = replace(sheet, decoder=Decoder(io.BytesIO(file.read(most_bytes))))
        if len(sheet.head) <= HEAD_ROWS:  # its rows are very long, or lie far down
            return None
    return [sheet]


def _unwrapped(sheet: Sheet, limits: ReadLimits, quick: bool) -> Sheet:
    """A spreadsheet that opens CSV with the wrong separator saves each line as one cell."""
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


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(256)
    file.seek(0)
    return start


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except (*_ARCHIVE_FAULTS, ValueError, OverflowError) as error:
        if is_disk_full(error):
            raise
        raise FileError(
            "The file is a workbook or archive that is damaged, cut short or locked. Save it again."
        ) from None


@contextmanager
def _archive(file: IO[bytes]) -> Iterator[zipfile.ZipFile]:
    with _damage_reported(), zipfile.ZipFile(file) as archive:
        yield archive


def _is_plain_archive(file: IO[bytes]) -> bool:
    with _archive(file) as archive:
        names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    return names.isdisjoint({"[content_types].xml", "xl/workbook.xml", "content.xml"})


def _unpack(file: IO[bytes], target: IO[bytes], limits: ReadLimits, most_bytes: int | None) -> int:
    """Copy out what a gzip file holds, or the one file of a zip archive."""
    with _damage_reported(), ExitStack() as stack:
        packed: IO[bytes] | gzip.GzipFile
        if _start(file).startswith(b"PK"):
            archive = stack.enter_context(zipfile.ZipFile(file))
            members = [
                member
                for member in archive.infolist()
                if not re.search(r"^(__MACOSX/|$)|(^|/)\.|/$", member.filename)
            ]
            if len(members) != 1:
                raise FileError(f"The archive holds {len(members)} files. Give one of them.")
            # The other methods unpack a whole block at once, however large it turns out.
            if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise FileError("The archive uses a rare kind of compression. Unpack it first.")
            limits.check_unpacked_bytes(members[0].file_size)
            packed = stack.enter_context(archive.open(members[0]))
        else:
            packed = stack.enter_context(gzip.GzipFile(fileobj=file, mode="rb"))
        while not (most_bytes and target.tell() > most_bytes) and (chunk := packed.read(1 << 20)):
            limits.check_unpacked_bytes(target.tell() + len(chunk))
            target.write(chunk)
    return target.tell()


def _workbook(file: IO[bytes], size: int, limits: ReadLimits, stack: ExitStack) -> list[Sheet]:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lanematch-")))
    file.seek(0)
    sheets = unpack_workbook(file.read(), size, folder, limits)
    _check_sheet_count(len(sheets))
    return [
        Sheet(clean(name), "workbook", Decoder(stack.enter_context(path.open("rb"))), hidden=hidden)
        for name, hidden, path in sheets
    ]


def _json(decoder: Decoder) -> list[Sheet]:
    tables = json_tables(b"".join(decoder.chunks()).decode())
    if not tables:
        raise FileError("The JSON holds no table. Give a list with an object for each row.")
    _check_sheet_count(len(tables))
    return [Sheet(clean(name), "json", Decoder(io.BytesIO(rows))) for name, rows in tables]


def _check_sheet_count(count: int) -> None:
    if count > _MOST_SHEETS:
        raise TooLargeError(f"The file has {count:,} tables. Keep only those that are needed.")
