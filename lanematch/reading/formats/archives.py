"""Unpacks files that come in gzip or zip."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from lanematch.errors import FileError, is_disk_full
from lanematch.reading.limits import ReadLimits

# What the standard library raises on archives that are damaged, locked or of a rare kind.
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)


def first_bytes(file: IO[bytes]) -> bytes:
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
def archive_in(file: IO[bytes]) -> Iterator[zipfile.ZipFile]:
    with _damage_reported(), zipfile.ZipFile(file) as archive:
        yield archive


def is_plain_archive(file: IO[bytes]) -> bool:
    with archive_in(file) as archive:
        names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    return names.isdisjoint({"[content_types].xml", "xl/workbook.xml", "content.xml"})


def unpack(file: IO[bytes], target: IO[bytes], limits: ReadLimits, most_bytes: int | None) -> int:
    """Copy the contents of a gzip file, or of a zip archive's only file, to `target`.

    Return the number of bytes.
    """
    with _damage_reported(), ExitStack() as stack:
        packed: IO[bytes] | gzip.GzipFile
        if first_bytes(file).startswith(b"PK"):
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
