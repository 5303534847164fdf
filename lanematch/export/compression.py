"""gzip, by ISA-L, which is several times as fast as zlib."""

from collections.abc import Iterable, Iterator

from isal import isal_zlib


def gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    compressor = isal_zlib.compressobj(1, wbits=31)
    yield from filter(None, map(compressor.compress, chunks))
    yield compressor.flush()
