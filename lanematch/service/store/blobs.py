"""Stores large values in chunks, so that no row, transaction or buffer holds a whole one."""

from collections.abc import Iterable, Iterator
from itertools import count

from sqlalchemy import Connection, delete, func, insert, select

from lanematch.errors import DatabaseAwayError
from lanematch.service.store.column_types import NOW
from lanematch.service.store.engines.database import Database
from lanematch.service.store.tables import blobs

CHUNK_BYTES = 2**22  # part of the stored form: a matrix's cells are found by it
_NEW = insert(blobs).values(created_at=NOW)


def write(database: Database, owner: str, name: str, chunks: Iterable[bytes]) -> int:
    """Store a large value, one chunk in each transaction.

    Return the number of chunks, for `check_whole`.
    """
    written = 0
    for data in chunks:
        with database.write_in_bulk() as connection:
            connection.execute(
                _NEW, {"owner": owner, "name": name, "number": written, "data": data}
            )
        written += 1
    return written


def check_whole(connection: Connection, owner: str, chunks: int) -> None:
    """Raise if the database holds fewer chunks than were written.

    That happens when a standby takes over during an upload.
    """
    if chunks and connection.scalar(select(func.count()).where(blobs.c.owner == owner)) != chunks:
        raise DatabaseAwayError("it has lost a part of an upload")


def write_within(connection: Connection, owner: str, name: str, whole: bytes) -> None:
    for number, data in enumerate(chunks_of(whole)):
        connection.execute(_NEW, {"owner": owner, "name": name, "number": number, "data": data})


def chunks_of(data: bytes | memoryview) -> Iterator[bytes]:
    return (bytes(data[at : at + CHUNK_BYTES]) for at in range(0, len(data), CHUNK_BYTES))


def read_chunk(connection: Connection, owner: str, name: str, number: int) -> bytes | None:
    return connection.scalar(select(blobs.c.data).filter_by(owner=owner, name=name, number=number))


def read(database: Database, owner: str, name: str) -> Iterator[bytes]:
    for number in count():
        with database.read() as connection:
            data = read_chunk(connection, owner, name, number)
        if data is None:
            return
        yield data


def remove(database: Database, owner: str) -> None:
    with database.read() as connection:
        chunks = connection.execute(select(blobs.c.name, blobs.c.number).filter_by(owner=owner))
        listed = chunks.all()
    for name, number in listed:
        with database.write_in_bulk() as connection:
            connection.execute(delete(blobs).filter_by(owner=owner, name=name, number=number))
