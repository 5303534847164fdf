"""Names the array types, and packs named arrays into a checksummed file that is read without
copying.

Layout: magic, format number, header length, CRC-32 of all that follows (started from that
length), a JSON header, and then each array at a multiple of 64 bytes.
"""

import fcntl
import json
import mmap
import os
import struct
import tempfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import orjson
from numpy.typing import NDArray

from lanematch_kernel._container import ALIGNMENT, lay_out, views
from lanematch_kernel._container import prefixed as prefixed
from lanematch_kernel._container import stored_part as stored_part
from lanematch_kernel._container import under as under
from lanematch_kernel.errors import DamagedArraysError

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Arrays = dict[str, NDArray[Any]]
Scalar = TypeVar("Scalar", bound=np.generic)

_MAGIC = b"LANEMTCH"
_FORMAT = 1
_PREFIX = struct.Struct("<8sIII")
_to_json = json.JSONEncoder(allow_nan=False, check_circular=False, separators=(",", ":")).encode


def compact(column: NDArray[Scalar]) -> NDArray[Scalar]:
    """Store a column whose values are all the same as a single value, and return any other column
    as it is.
    """
    column = np.ascontiguousarray(column)
    bits = column.view(f"u{column.itemsize}")
    if len(column) > 1 and (bits == bits[0]).all():
        return np.broadcast_to(column[0], column.shape)
    return column


def _chunks(meta: Mapping[str, Any], arrays: Arrays) -> list[bytes | memoryview]:
    layout, body = lay_out(arrays)
    header = b'{"meta":%b,"arrays":%b}' % (_to_json(meta).encode(), orjson.dumps(layout))
    header += b" " * (-(_PREFIX.size + len(header)) % ALIGNMENT)
    checksum = zlib.crc32(header, len(header))
    for chunk in body:
        checksum = zlib.crc32(chunk, checksum)
    return [_PREFIX.pack(_MAGIC, _FORMAT, len(header), checksum), header, *body]


def pack(meta: Mapping[str, Any], arrays: Arrays) -> bytes:
    return b"".join(_chunks(meta, arrays))


def unpack(buffer: bytes | mmap.mmap) -> tuple[dict[str, Any], Arrays]:
    """Check packed bytes, and return their header's `meta` and their arrays as read-only views."""
    if len(buffer) < _PREFIX.size:
        raise DamagedArraysError("it is cut short")
    magic, number, header_size, checksum = _PREFIX.unpack_from(buffer)
    if (magic, number) != (_MAGIC, _FORMAT):
        raise DamagedArraysError("it is not in a format that this release reads")
    memory = np.frombuffer(buffer, np.uint8)
    if zlib.crc32(memory.data[_PREFIX.size :], header_size) != checksum:
        raise DamagedArraysError("its checksum does not match")
    start = _PREFIX.size + header_size
    try:
        header = _from_json(buffer[_PREFIX.size : start])
        arrays = views(header["arrays"], memory, start)
    except (ValueError, TypeError) as error:
        raise DamagedArraysError("its header is damaged") from error
    return header["meta"], arrays


def _from_json(text: bytes) -> Any:
    try:
        return orjson.loads(text)
    except ValueError:  # orjson is faster, but refuses half a surrogate pair
        return json.loads(text)


def write_file(path: Path, meta: Mapping[str, Any], arrays: Arrays) -> None:
    """Write arrays to a file by atomic rename, so that a process which has the old file mapped
    keeps it.

    The partial file is locked, which tells it from one whose writer has died.
    """
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.", suffix=".partial")
    try:
        with os.fdopen(handle, "wb") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            file.writelines(_chunks(meta, arrays))
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)


def map_file(path: Path) -> tuple[dict[str, Any], Arrays]:
    """Map a file read-only, so that all processes on a host share its pages."""
    with path.open("rb") as file:
        if not os.fstat(file.fileno()).st_size:
            raise DamagedArraysError("it is empty")
        return unpack(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
