"""Finds the stored lanes that a new lane might duplicate, without reading all the others.

The SQL table `twins` has a hash key for each current lane. The key's upper bits come from the
lane's company, and its lower bits from its origin and destination. Lanes that share a key may still
differ.

An index on the table of lanes would do the same, but an import would fill it in random order, which
takes as long as all the rest of the import. These rows are sorted first.
"""

import struct
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any
from zlib import crc32

import numpy as np
from sqlalchemy import ColumnElement, Connection, bindparam, delete, func, select, update

from lanematch.freight.lanes import COORDINATE_COLUMNS, Geometry
from lanematch.service.store.engines.database import Database, NewRows
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.networks.lanes import ROWS_PER_BATCH, Record, Version
from lanematch.service.store.tables import lanes, twins

# How a key is made is part of the stored form.
_KEYS_A_COMPANY = 2**31
_COORDINATES = struct.Struct("<4d")
_ROWS_IN_A_LANE_ROW = 8  # this many twin rows take as long to write as one lane row

_OF_EDITION = twins.c.edition == bindparam("edition")
# No statement here joins the two tables. After an upload PostgreSQL may take both to have few rows,
# and would then compare every row of one with every row of the other.
_WITH_KEYS = select(twins.c.position).where(
    _OF_EDITION, twins.c.key.in_(bindparam("keys", expanding=True))
)
_AT_POSITIONS = select(lanes).where(
    lanes.c.edition == bindparam("edition"),
    lanes.c.valid_to.is_(None),
    lanes.c.position.in_(bindparam("positions", expanding=True)),
)
_FORGET = Prepared(
    delete(twins).where(
        _OF_EDITION, twins.c.key == bindparam("twin"), twins.c.position == bindparam("at")
    )
)


def key_of(record: Record, geometry: Geometry, has_matrix: bool) -> int:
    """Return a hash of a lane's company and ends. Lanes that would merge get the same hash."""
    if has_matrix:
        ends = f"{record['origin']}\0{record['destination']}".encode()
    else:
        a, b, c, d = map(record.__getitem__, COORDINATE_COLUMNS[geometry])
        if geometry == "sphere":  # the date line and the poles each have several longitudes
            b, d = abs(b) * (abs(a) < 90), abs(d) * (abs(c) < 90)
        ends = _COORDINATES.pack(a + 0.0, b + 0.0, c + 0.0, d + 0.0)  # -0.0 + 0.0 is 0.0
    return _first_key(record["company"]) + crc32(ends) % _KEYS_A_COMPANY


@lru_cache(1024)
def _first_key(company: str | None) -> int:
    return crc32((company or "").encode()) * _KEYS_A_COMPANY


def _of_company(edition: int, company: str) -> ColumnElement[bool]:
    first = _first_key(company)
    return (twins.c.edition == edition) & twins.c.key.between(first, first + _KEYS_A_COMPANY - 1)


def _owned_by(edition: int, company: str) -> ColumnElement[bool]:
    """Return the SQL condition for one company's rows of the table.

    Unlike `_of_company`, it leaves out a company whose name has the same hash.
    """
    its_lane = lanes.c.edition == twins.c.edition, lanes.c.position == twins.c.position
    owner = select(lanes.c.company).where(*its_lane, lanes.c.valid_to.is_(None)).scalar_subquery()
    return _of_company(edition, company) & (owner == company)


def candidates(
    connection: Connection, version: Version, records: Iterable[Record]
) -> Iterator[Any]:
    """Yield every stored lane that one of these lanes could merge with, and perhaps a few others.

    The caller must hold the network's lock.
    """
    keys = list({key_of(record, version.geometry, version.has_matrix) for record in records})
    where = {"edition": version.edition}
    positions = [
        position
        for batch in _batches(keys)
        for position in connection.scalars(_WITH_KEYS, {**where, "keys": batch})
    ]
    for batch in _batches(positions):
        yield from connection.execute(_AT_POSITIONS, {**where, "positions": batch})


def _batches(values: list[int]) -> Iterator[list[int]]:
    return (values[at : at + ROWS_PER_BATCH] for at in range(0, len(values), ROWS_PER_BATCH))


def replace(
    connection: Connection, version: Version, old: dict[int, Record], new: dict[int, Record]
) -> None:
    """Update the merge keys after the lanes at these positions have changed from `old` to `new`."""
    before, after = (
        {(key_of(lane, version.geometry, version.has_matrix), at) for at, lane in of.items()}
        for of in (old, new)
    )
    where = {"edition": version.edition}
    _FORGET.run_each(connection, [{**where, "twin": key, "at": at} for key, at in before - after])
    rows = [{**where, "key": key, "position": at} for key, at in after - before]
    NewRows(connection.dialect, twins, rows).insert(connection)


def write(database: Database, edition: int, keys: Sequence[int]) -> None:
    """Store the hash keys by which duplicates of a new upload's lanes will be found.

    There is one key for each lane, in the lanes' order.
    """
    order = np.argsort(np.asarray(keys), kind="stable")
    step = _ROWS_IN_A_LANE_ROW * database.bulk_rows
    for start in range(0, len(keys), step):
        positions = order[start : start + step].tolist()
        rows = [{"edition": edition, "key": keys[at], "position": at} for at in positions]
        new = NewRows(database.dialect, twins, rows)
        with database.write_in_bulk() as connection:
            new.insert(connection)


def count(connection: Connection, edition: int, company: str | None = None) -> int:
    """Count a network's current lanes, or one company's.

    A company's count may be too high, in the rare case that another's name has the same hash.
    """
    whose = twins.c.edition == edition if company is None else _of_company(edition, company)
    return connection.execute(select(func.count()).where(whose)).scalar_one()


def rename(connection: Connection, edition: int, company: str, to: str) -> None:
    """Update the hash keys by which duplicate lanes are found, for a company that is being renamed.

    Call this before its lanes are renamed.
    """
    own = update(twins).where(_owned_by(edition, company))
    connection.execute(own.values(key=twins.c.key + (_first_key(to) - _first_key(company))))


def forget_company(connection: Connection, edition: int, company: str) -> None:
    """Delete the merge keys of a company's lanes. Call this before the lanes are removed."""
    connection.execute(delete(twins).where(_owned_by(edition, company)))


def remove_edition(database: Database, edition: int) -> None:
    of_edition = twins.c.edition == edition
    batch = select(twins.c.key).where(of_edition).order_by(twins.c.key)
    batch = batch.limit(_ROWS_IN_A_LANE_ROW * database.bulk_rows)
    while True:
        with database.read() as connection:
            last = connection.scalar(select(func.max(batch.subquery().c.key)))
        if last is None:
            return
        with database.write_in_bulk() as connection:
            connection.execute(delete(twins).where(of_edition, twins.c.key <= last))
