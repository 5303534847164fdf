"""Finds, publishes and removes networks and their versions."""

import re
from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any

from pydantic_core import from_json
from sqlalchemy import Connection, and_, bindparam, delete, func, insert, select, update

from lanematch.errors import ForbiddenError, LimitError, NotFoundError
from lanematch.service.company_limits import CompanyLimits
from lanematch.service.store import blobs, spellings
from lanematch.service.store.column_types import NOW, among
from lanematch.service.store.engines.database import Database, Lock, take_lock
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.networks import lanes
from lanematch.service.store.networks.lanes import Version
from lanematch.service.store.queue.jobs import IMPORT, UNFINISHED
from lanematch.service.store.tables import editions, jobs, networks, versions

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
_COLUMNS: list[Any] = [
    versions.c.get(field.name, editions.c.get(field.name)) for field in fields(Version)
]
_VERSIONS = select(*_COLUMNS).join_from(versions, editions, editions.c.id == versions.c.edition)
_CURRENT = _VERSIONS.join(
    networks,
    and_(networks.c.edition == versions.c.edition, networks.c.version == versions.c.number),
)
_NAMED = Prepared(_CURRENT.where(networks.c.name == bindparam("name")))
_WITH_TOKENS = Prepared(_CURRENT.where(among(editions.c.token, "tokens")))
_NUMBERED = Prepared(
    _VERSIONS.where(
        versions.c.edition == bindparam("edition"), versions.c.number == bindparam("number")
    )
)


def is_name(text: str) -> bool:
    return re.fullmatch(NAME_PATTERN, text) is not None


def unknown_network(name: str) -> NotFoundError:
    return NotFoundError(
        f"Unknown network {name!r:.110}. Upload it and wait for its import to succeed, "
        "or see GET /v1/networks.",
        field="network",
    )


def find(connection: Connection, name: str) -> Version | None:
    if not is_name(name):
        return None
    row = _NAMED.run(connection, {"name": name})
    return Version(*row) if row else None


def current(connection: Connection, name: str) -> Version:
    version = find(connection, name)
    if version is None:
        raise unknown_network(name)
    return version


def numbered(connection: Connection, edition: int, number: int) -> Version | None:
    row = _NUMBERED.run(connection, {"edition": edition, "number": number})
    return Version(*row) if row else None


def latest(connection: Connection, tokens: Collection[str]) -> list[Version]:
    """Return the current version of each network, given the random ids that were assigned to their
    latest uploads.
    """
    return [Version(*row) for row in _WITH_TOKENS.rows(connection, {"tokens": list(tokens)})]


def seconds_replaced(connection: Connection, edition: int, number: int) -> float | None:
    """Return the seconds since a version was replaced: 0 if it is current, and None if it is no
    longer kept.
    """
    query = select(func.coalesce(NOW - versions.c.replaced_at, 0))
    return connection.scalar(query.filter_by(edition=edition, number=number))


def earlier(connection: Connection, name: str, number: int) -> Version | None:
    """Return a network's version by its number, if that is still kept.

    It may be from before the last upload, but not from before the network was removed.
    """
    query = _VERSIONS.where(editions.c.network == name, versions.c.number == number)
    row = connection.execute(query).first()
    return Version(*row) if row else None


def every(connection: Connection) -> dict[str, Version]:
    rows = connection.execute(_CURRENT.add_columns(networks.c.name).order_by(networks.c.name))
    return {row[-1]: Version(*row[:-1]) for row in rows}


def lock(connection: Connection, name: str) -> Version | None:
    """Lock a network against changes for this transaction, and return its current version."""
    if is_name(name):
        take_lock(connection, Lock.NETWORK, name)
    return find(connection, name)


def publish(
    connection: Connection, name: str, previous: Version | None, edition: int, lane_count: int
) -> int:
    """Make a network's next version current, and return its number.

    `previous` comes from `lock`.
    """
    number = previous.number + 1 if previous else 1
    row = {"edition": edition, "number": number, "lanes": lane_count, "created_at": NOW}
    connection.execute(insert(versions).values(row))
    if previous is None or previous.edition != edition:
        connection.execute(update(editions).filter_by(id=edition).values(network=name))
    if previous is None:
        connection.execute(insert(networks).values(name=name, edition=edition, version=number))
    else:
        _retire(connection, previous)
        pointer = update(networks).filter_by(name=name)
        connection.execute(pointer.values(edition=edition, version=number))
    return number


def check_may_start(connection: Connection, company: str, limits: CompanyLimits) -> None:
    if limits.max_networks is None:
        return
    key = spellings.stored_key("company", company)
    take_lock(connection, Lock.STARTER, key)
    started = select(func.count()).where(networks.c.started_by == key)
    if connection.execute(started).scalar_one() >= limits.max_networks:
        raise ForbiddenError(
            f"This key's company may start at most {limits.max_networks:,} networks. Upload into "
            "one that exists, or ask the operator to remove one.",
            field="name",
        )


def note_starter(connection: Connection, name: str, company: str) -> None:
    key = spellings.stored_key("company", company)
    connection.execute(update(networks).filter_by(name=name).values(started_by=key))


def check_size(previous: Version, lane_count: int, max_lanes: int) -> None:
    if lane_count > max(max_lanes, previous.lanes):
        raise LimitError(f"A network holds at most {max_lanes:,} lanes. Remove some first.")


def reserve_positions(connection: Connection, edition: int, count: int) -> int:
    """Reserve positions for `count` new lanes after all others, and return the first."""
    growth = update(editions).filter_by(id=edition)
    growth = growth.values(next_position=editions.c.next_position + count)
    return int(connection.execute(growth.returning(editions.c.next_position)).scalar_one()) - count


def remove(database: Database, name: str) -> None:
    """Remove a network.

    Jobs that were accepted before still run, and its rows go when none needs them.
    """
    with database.write() as connection:
        version = lock(connection, name)
        if version is None:
            raise unknown_network(name)
        _retire(connection, version)
        connection.execute(update(editions).filter_by(network=name).values(network=None))
        connection.execute(delete(networks).filter_by(name=name))


def unfinished_imports(connection: Connection, name: str) -> Sequence[str]:
    query = select(jobs.c.id).where(UNFINISHED).filter_by(kind=IMPORT, network=name)
    return connection.scalars(query).all()


def summary(database: Database, version: Version, company: str | None) -> dict[str, Any]:
    """Return a network's summary: its present counts, with the report of its last whole upload.

    A company gets only the counts of its own lanes.
    """
    report = b"" if company else b"".join(blobs.read(database, version.token, "summary"))
    uploaded = from_json(report or b"{}")
    # A summary that was stored without these counts is counted again.
    if uploaded.pop("version", None) == version.number and "lanes_with_price" in uploaded:
        return dict(uploaded)
    with database.read() as connection:
        figures = lanes.figures(connection, version, company)
        if "units" not in uploaded:
            figures |= lanes.units(connection, version, company)
    unread = {"rows": figures["lanes"], "columns": {}, "skipped": [], "warnings": []}
    shape = {"geometry": version.geometry, "has_matrix": version.has_matrix}
    return {**unread, **uploaded, **figures, **shape}


def _retire(connection: Connection, version: Version) -> None:
    row = update(versions).filter_by(edition=version.edition, number=version.number)
    connection.execute(row.values(replaced_at=NOW))
