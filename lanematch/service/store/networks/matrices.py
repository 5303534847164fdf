"""Stores a network's distance matrix: its sites, and its distances in chunks."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from sqlalchemy import Connection

from lanematch.freight.matrix import DistanceMatrix
from lanematch.service.store import blobs
from lanematch.service.store.engines.database import Database
from lanematch_kernel.arrays import Floats, pack, unpack
from lanematch_kernel.text.labels import Labels

_KM = np.dtype("<f8")
_PER_CHUNK = blobs.CHUNK_BYTES // _KM.itemsize


def write(database: Database, token: str, matrix: DistanceMatrix) -> int:
    """Store a distance matrix with its sites, and return the number of chunks written."""
    km = np.ascontiguousarray(matrix.km, _KM).reshape(-1).view(np.uint8)
    sites = blobs.write(database, token, "sites", blobs.chunks_of(pack({}, matrix.sites.arrays())))
    return sites + blobs.write(database, token, "km", blobs.chunks_of(km.data))


@lru_cache(8)  # every change to a lane needs the sites
def read_sites(database: Database, token: str) -> Labels:
    return Labels(**unpack(b"".join(blobs.read(database, token, "sites")))[1])


def read(database: Database, token: str) -> DistanceMatrix:
    sites = read_sites(database, token)
    km, filled = np.empty(len(sites) ** 2), 0
    for chunk in blobs.read(database, token, "km"):
        values = np.frombuffer(chunk, _KM)
        km[filled : filled + len(values)] = values
        filled += len(values)
    return DistanceMatrix(sites, km[:filled].reshape(len(sites), len(sites)))


def look_up(connection: Connection, token: str, cells: Sequence[int]) -> Floats:
    """Return the km in these cells of the flattened matrix, reading only the chunks needed."""
    by_chunk = defaultdict(list)
    for i, cell in enumerate(cells):
        by_chunk[cell // _PER_CHUNK].append(i)
    km = np.empty(len(cells))
    for number, wanted in by_chunk.items():
        values = np.frombuffer(blobs.read_chunk(connection, token, "km", number) or b"", _KM)
        km[wanted] = values[[cells[i] % _PER_CHUNK for i in wanted]]
    return km
