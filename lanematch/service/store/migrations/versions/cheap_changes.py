"""Migrates the database to have indexes with which a change reads only the lanes concerned."""

import struct
from typing import Any
from zlib import crc32

import sqlalchemy as sa
from alembic import op

from lanematch.service.store.column_types import AnyText
from lanematch.service.store.engines.database import NewRows

revision = "0004"
down_revision = "0003"

_BATCH = 20_000
_LANES = sa.table(
    "lanes",
    *map(sa.column, ("edition", "position", "valid_to")),
    *(sa.column(name, AnyText) for name in ("company", "origin", "destination")),
    *map(sa.column, ("origin_a", "origin_b", "destination_a", "destination_b")),
)


def upgrade() -> None:
    for name, column, rows in [
        ("lanes_by_start", "valid_from", sa.text("valid_from > 0")),
        ("lanes_by_end", "valid_to", sa.text("valid_to IS NOT NULL")),
    ]:
        columns = ["edition", column, "position"]
        op.create_index(name, "lanes", columns, sqlite_where=rows, postgresql_where=rows)
    twins = op.create_table(
        "twins",
        sa.Column("edition", sa.Integer, primary_key=True),
        sa.Column("key", sa.BigInteger, primary_key=True),
        sa.Column("position", sa.BigInteger, primary_key=True),
        sqlite_with_rowid=False,
    )
    # An import that was under way starts again, so only published editions need their keys.
    published = "SELECT id, geometry, has_matrix FROM editions JOIN networks ON edition = id"
    for edition, geometry, has_matrix in op.get_bind().exec_driver_sql(published).all():
        _fill(twins, edition, geometry, has_matrix)


def _fill(twins: sa.Table, edition: int, geometry: str, has_matrix: bool) -> None:
    connection, position, entries = op.get_bind(), -1, []
    present = sa.select(_LANES).where(_LANES.c.edition == edition, _LANES.c.valid_to.is_(None))
    present = present.order_by(_LANES.c.position).limit(_BATCH)
    while lanes := connection.execute(present.where(_LANES.c.position > position)).all():
        entries += [(_key(lane, geometry, has_matrix), lane.position) for lane in lanes]
        position = lanes[-1].position
    entries.sort()
    for start in range(0, len(entries), _BATCH):
        batch = entries[start : start + _BATCH]
        rows = [{"edition": edition, "key": key, "position": at} for key, at in batch]
        NewRows(connection.dialect, twins, rows).insert(connection)


def _key(lane: Any, geometry: str, has_matrix: bool) -> int:
    """Return a hash of a lane's company and ends, by which duplicates of it are found.

    This copies `twins.key_of`, since a migration must not change when that does.
    """
    company, origin, destination, a, b, c, d = lane[3:]
    if has_matrix:
        ends = f"{origin}\0{destination}".encode()
    else:
        if geometry == "sphere":
            b, d = abs(b) * (abs(a) < 90), abs(d) * (abs(c) < 90)
        ends = struct.pack("<4d", a + 0.0, b + 0.0, c + 0.0, d + 0.0)
    return crc32((company or "").encode()) * 2**31 + crc32(ends) % 2**31
