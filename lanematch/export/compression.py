"""Compresses bytes as gzip with ISA-L, which is several times as fast as zlib."""

from collections.abc import Iterable, Iterator
from itertools import chain

from isal import isal_zlib

_OPENING_BYTES = 2**16


def gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    compressor = isal_zlib.compressobj(1, wbits=31)
    remaining, opening = iter(chunks), b""
    # After a short first piece, ISA-L hardly compresses the next few kilobytes.
    while len(opening) < _OPENING_BYTES and (chunk := next(remaining, None)) is not None:
        opening += chunk
    yield from filter(None, map(compressor.compress, chain([opening], remaining)))
    yield compressor.flush()
