"""Reads a version's lanes for a worker: all of them, or only those that differ from another's."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection, Integer, Select, bindparam, func, or_, select, tuple_

from lanematch.freight.live.rows import NAMES, NUMBERS, OBJECTS, Positions, Rows
from lanematch.service.store.engines.database import Database
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.networks.lanes import ROWS_PER_BATCH, Version, valid_in
from lanematch.service.store.tables import IS_ADDED_LATER, lanes

_Side = Literal["valid_from", "valid_to"]
_COLUMNS = ("position", *OBJECTS, *NUMBERS)
_EDITION, _EARLIER, _LATER = (
    bindparam(name, type_=Integer) for name in ("edition", "earlier", "later")
)
_WHOLE = Prepared(
    select(*lanes.c[_COLUMNS])
    .where(valid_in(_EDITION, _LATER), lanes.c.position > bindparam("past_position"))
    .order_by(lanes.c.position)
    .limit(ROWS_PER_BATCH)
)


def _changed(side: _Side, *names: str) -> Select[Any]:
    """Return the query for the lane rows that differ between two versions of a network.

    `side` is "valid_from" for the added rows, and "valid_to" for the removed ones.

    It is read in pages: each page starts after the parameters `past_version` and `past_position`.
    """
    column = lanes.c[side]
    if side == "valid_from":
        only_once = IS_ADDED_LATER & or_(lanes.c.valid_to.is_(None), lanes.c.valid_to > _LATER)
    else:
        only_once = column.is_not(None) & (lanes.c.valid_from <= _EARLIER)
    past = tuple_(bindparam("past_version"), bindparam("past_position"))
    return (
        select(*lanes.c[names], column)
        .where(lanes.c.edition == _EDITION, only_once, column <= _LATER)
        .where(tuple_(column, lanes.c.position) > past)
        .order_by(column, lanes.c.position)
    )


_SIDES: tuple[_Side, _Side] = "valid_from", "valid_to"
_ROWS = {side: Prepared(_changed(side, *_COLUMNS).limit(ROWS_PER_BATCH)) for side in _SIDES}
_POSITIONS = {side: Prepared(_changed(side, "position").limit(ROWS_PER_BATCH)) for side in _SIDES}
_COUNTS = [
    Prepared(
        select(func.count()).select_from(
            _changed(side, "position").limit(bindparam("most")).subquery()
        )
    )
    for side in _SIDES
]


def whole(database: Database, version: Version) -> Rows:
    values = {"edition": version.edition, "later": version.number, "past_position": -1}
    return _gathered(_batches(database, _WHOLE, values))


def difference(database: Database, edition: int, start: int, end: int) -> tuple[Positions, Rows]:
    """Return the changes that turn one version of a network into another, earlier or later: the
    positions of the lanes to remove, and the rows of the lanes to add.

    Old versions may be deleted meanwhile, so the caller must check afterwards that both still
    exist.
    """
    coming, going = _SIDES if start < end else _SIDES[::-1]
    values = _between(edition, start, end)
    gone = [row[0] for rows in _batches(database, _POSITIONS[going], values) for row in rows]
    return np.array(gone, np.int64), _gathered(_batches(database, _ROWS[coming], values))


def compile_statements(database: Database) -> None:
    """Compile the queries for a difference between versions ahead of their first use.

    Compiling takes longer than a quick job.
    """
    difference(database, edition=0, start=0, end=1)


def size_of_difference(
    connection: Connection, edition: int, start: int, end: int, most: int
) -> int:
    """Count the rows that differ between two versions. Counting stops at about `most`."""
    values = {**_between(edition, start, end), "most": most}
    return sum(int(query.one(connection, values)[0]) for query in _COUNTS)


def _between(edition: int, *numbers: int) -> dict[str, int]:
    earlier, later = sorted(numbers)
    past = {"past_version": earlier + 1, "past_position": -1}
    return {"edition": edition, "earlier": earlier, "later": later, **past}


def _batches(database: Database, query: Prepared, values: Mapping[str, int]) -> Iterator[list[Any]]:
    while True:
        with database.read() as connection:
            rows = query.rows(connection, values)
        if rows:
            yield rows
        if len(rows) < ROWS_PER_BATCH:
            return
        values = {**values, "past_position": rows[-1][0], "past_version": rows[-1][-1]}


def _gathered(batches: Iterator[list[Any]]) -> Rows:
    """Gather batches of lane rows into columns, with one string object for each distinct name.

    As records, a million lanes would take gigabytes.
    """
    parts: list[Rows] = []
    shared: dict[str | None, str | None] = {}
    for rows in batches:
        columns: dict[str, Any] = dict(zip(_COLUMNS, zip(*rows, strict=True), strict=False))
        for name in NAMES:
            columns[name] = list(map(shared.setdefault, columns[name], columns[name]))
        parts.append(Rows.of(columns))
    return Rows.joined(parts)
