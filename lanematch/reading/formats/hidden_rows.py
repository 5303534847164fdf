"""Finds the rows that an xlsx or ods workbook hides, which the workbook library does not tell."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO
from xml.etree import ElementTree

_CHUNK_BYTES = 1 << 20
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\bhidden=["'](?:1|true)["'][^<>]*>""")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d{1,9})["']""")
_ODS_TAG = re.compile(rb"<table:table(-row)?(\s[^<>]*)?>")
_ODS_REPEATS = re.compile(rb'number-rows-repeated="(\d{1,9})"')
_ODS_HIDDEN = re.compile(rb'visibility="(?:collapse|filter)"')
_MOST_REPEATS = 1000  # a longer run of alike rows is the empty rest of the sheet


def hidden_rows(data: bytes) -> list[list[int]]:
    """Return the numbers of the hidden rows in each sheet of a workbook.

    The list is empty if the workbook cannot be read.
    """
    faults = (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        EOFError,
        RuntimeError,
        SyntaxError,
        ValueError,
        OSError,
    )
    with suppress(*faults), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return _in_ods(archive)
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        paths = {link.get("Id"): link.get("Target", "") for link in links}
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        ids = [value for s in sheets for key, value in s.items() if key.endswith("}id")]
        members = [p[1:] if (p := paths[each]).startswith("/") else f"xl/{p}" for each in ids]
        return [_in_sheet(archive.open(member)) for member in members]
    return []


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    """Yield an XML file in chunks that never cut a tag in two."""
    rest = b""
    with file:
        while chunk := file.read(_CHUNK_BYTES):
            whole, opening, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b"<")
            rest = opening + rest
            yield whole


def _in_sheet(file: IO[bytes]) -> list[int]:
    marked = (chunk for chunk in _chunks(file) if b'hidden="1' in chunk or b'hidden="t' in chunk)
    tags = (tag for chunk in marked for tag in _HIDDEN_ROW.findall(chunk))
    return [int(number[1]) for tag in tags if (number := _ROW_NUMBER.search(tag))]


def _in_ods(archive: zipfile.ZipFile) -> list[list[int]]:
    sheets: list[list[int]] = []
    row = 1
    for chunk in _chunks(archive.open("content.xml")):
        for is_row, attributes in _ODS_TAG.findall(chunk):
            if not is_row:
                sheets.append([])
                row = 1
                continue
            count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
            if (
                sheets
                and count <= _MOST_REPEATS
                and row < 1 << 24
                and _ODS_HIDDEN.search(attributes)
            ):
                sheets[-1] += range(row, row + count)
            row += count
    return sheets
