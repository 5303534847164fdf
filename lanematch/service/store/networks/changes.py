"""Adds, updates and removes single lanes. Each change writes only the rows of its own lanes."""

import secrets
from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection, update

from lanematch.errors import ConflictError, NotFoundError, RequestError
from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.freight.lane_columns import FILE_ROW, name_columns
from lanematch.reading import lane_key, merge_lanes, read_changes
from lanematch.reading.dates.sent import DATE_FIELDS
from lanematch.request import unknown_lanes
from lanematch.service.company_limits import CompanyLimits
from lanematch.service.store import spellings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.networks import lanes, matrices, ownership, twins, versions
from lanematch.service.store.networks.lanes import Record, Version
from lanematch.service.store.tables import lanes as lane_rows


def put_lanes(
    database: Database,
    name: str,
    company: str | None,
    given: Sequence[Record],
    max_lanes: int,
    limits: CompanyLimits,
) -> tuple[int, list[str]]:
    """Add lanes to a network, replacing any that have the same ids.

    Return the new version's number and the lanes' ids.
    """
    with database.read() as connection:
        checked_for = versions.current(connection, name)
    records = _checked(database, checked_for, company, given)
    with database.write(durable=False) as connection:
        version = versions.lock(connection, name)
        if version is None or version.edition != checked_for.edition:
            raise ConflictError("The network was replaced meanwhile. Send the lanes again.")
        _respell(connection, version, records)
        if company is not None:
            company = records[0]["company"]
            records = ownership.with_own_ids(connection, version, company, records, set())
        positioned, closed = _positioned(connection, version, records)
        _refuse_to_lose_loads(given, records, closed)
        added = len(positioned) - len(closed)
        versions.check_size(version, version.lanes + added, max_lanes)
        if added > 0:
            _check_limit(connection, version, company, added, limits)
        number = _change(connection, name, version, closed, positioned)
    database.sync()
    return number, [record["lane_id"] for record in records]


def remove_lane(
    database: Database, name: str, company: str | None, lane_id: str, load: str | None = None
) -> tuple[int, str]:
    """Remove a lane, or one of its dated loads.

    Return the new version's number and the lane's own id.
    """
    with database.write(durable=False) as connection:
        version = versions.lock(connection, name)
        if version is None:
            raise versions.unknown_network(name)
        company = company and spellings.of_company(connection, version.edition, company)
        found = ownership.find_own(connection, version, company, [lane_id])
        if not found:
            raise NotFoundError(str(unknown_lanes([lane_id])), field="lane_id")
        _, row = found[lane_id]
        closed = {row.position: lanes.to_record(row, version.geometry)}
        left = None if load is None else _without(closed[row.position], load, company)
        kept = {row.position: left | {FILE_ROW: row.file_row}} if left else {}
        number = _change(connection, name, version, closed, kept)
    database.sync()
    return number, row.lane_id


def _without(lane: Record, load: str, company: str | None) -> Record | None:
    """Return a lane with one of its dated loads removed.

    Return None if that was its last, since a lane with no dates could go at any time.
    """
    loads = lane.get(DATED_LOADS, [])
    names = [load, ownership.qualified(company, load)] if company else [load]
    gone = next((name for name in names if any(one["id"] == name for one in loads)), None)
    if gone is None:
        raise NotFoundError(
            f"Lane {lane['lane_id']!r:.80} has no dated load {load!r:.80}. Use an id from its "
            f"{DATED_LOADS}.",
            field="load",
        )
    if len(loads) == 1:
        return None
    return lane | {
        DATED_LOADS: [one for one in loads if one["id"] != gone],
        "loads": max(lane["loads"] - 1, min(lane["loads"], len(loads) - 1)),
        "merged_ids": [other for other in lane["merged_ids"] if other != gone],
    }


def _refuse_to_lose_loads(
    given: Sequence[Record], records: list[Record], closed: dict[int, Record]
) -> None:
    """Raise if an update gives a single pickup or delivery date for a stored lane that has several
    dated loads, since that would silently replace them all.
    """
    many = {lane["lane_id"] for lane in closed.values() if len(lane.get(DATED_LOADS, ())) > 1}
    for sent, record in zip(given, records, strict=True):
        if record["lane_id"] in many and any(map(sent.get, DATE_FIELDS)):
            raise ConflictError(
                f"Lane {record['lane_id']!r:.80} has several dated loads, and this would replace "
                f"them all. To add a load, give it a new id. To change some, send {DATED_LOADS}.",
                field="lane_id",
            )


def _checked(
    database: Database, version: Version, company: str | None, given: Sequence[Record]
) -> list[Record]:
    filled = [dict(record) for record in given]
    for record in filled:
        # A row number, as in a file, would be the id of a lane that is already there.
        if record.get("lane_id") in (None, ""):
            record["lane_id"] = f"L-{secrets.token_hex(6)}"
        if company is not None and record.get("company") in (None, ""):
            record["company"] = company
    sites = matrices.read_sites(database, version.token) if version.has_matrix else None
    records = read_changes(filled, version.geometry, sites).records()
    if company is not None:
        ownership.refuse_others(company, (record["company"] for record in records))
        records = [{**record, "company": company} for record in records]
    if sites is not None:
        starts, ends = (sites.find([r[end] for r in records]) for end in ("origin", "destination"))
        cells = starts.astype(np.int64) * len(sites) + ends
        with database.read() as connection:
            km = matrices.look_up(connection, version.token, cells.tolist())
        for record, length in zip(records, km.tolist(), strict=True):
            if not 0 < length < np.inf:
                raise RequestError(
                    f"The network's matrix has no distance from {record['origin']!r} to "
                    f"{record['destination']!r}. Upload the network again with that distance.",
                    field="lanes",
                )
    return records


def _check_limit(
    connection: Connection, version: Version, company: str | None, added: int, limits: CompanyLimits
) -> None:
    """Raise if the added lanes would take a company past its limit for one network.

    The exact count reads each of the company's rows, so cheaper bounds are tried first.
    """
    if limits.max_lanes is not None:
        room = limits.max_lanes - added
        if version.lanes > room and twins.count(connection, version.edition, company) > room:
            limits.check_lanes(lanes.count(connection, lanes.visible(version, company)) + added)


def _respell(connection: Connection, version: Version, records: list[Record]) -> None:
    for column in name_columns():
        names = dict.fromkeys(record[column] for record in records if record[column])
        spelling = spellings.adopt(connection, version.edition, column, names)
        for record in records:
            record[column] = spelling.get(record[column])


def _positioned(
    connection: Connection, version: Version, records: list[Record]
) -> tuple[dict[int, Record], dict[int, Record]]:
    """Decide where each added or updated lane goes in the network's order of lanes, merging it with
    any lane that it duplicates. Return the lanes to write and those that they replace, each as a
    dict by that index.
    """
    known = lanes.find(connection, version, [record["lane_id"] for record in records])
    for lane_id, row in known.items():
        if row.lane_id != lane_id:
            raise ConflictError(
                f"{lane_id!r} was merged into lane {row.lane_id!r}. Update that lane, with the "
                f"loads of both or its {DATED_LOADS}, or use a new id.",
                field="lane_id",
            )
    closed = {row.position: lanes.to_record(row, version.geometry) for row in known.values()}
    rows = sorted(twins.candidates(connection, version, records), key=lambda row: row.position)
    stored = [
        (row.position, lanes.to_record(row, version.geometry) | {FILE_ROW: row.file_row})
        for row in rows
    ]
    by_key = {
        lane_key(record, version.has_matrix): (position, record)
        for position, record in stored
        if position not in closed
    }
    positioned: dict[int, Record] = {}
    first_free = versions.reserve_positions(connection, version.edition, len(records))
    for position, record in enumerate(records, first_free):
        at, lane = position, record
        if row := known.get(record["lane_id"]):
            at, lane = (
                row.position,
                {**record, "merged_ids": row.merged_ids or [], FILE_ROW: row.file_row},
            )
        key = lane_key(lane, version.has_matrix)
        if twin := by_key.get(key):
            if positioned.pop(twin[0], None) is None:
                closed[twin[0]] = twin[1]
            (at, first), (_, second) = sorted([twin, (at, lane)], key=lambda pair: pair[0])
            _refuse_repeated_loads(first, second)
            lane = merge_lanes(first, second)
        positioned[at], by_key[key] = lane, (at, lane)
    return positioned, closed


def _refuse_repeated_loads(*twins: Record) -> None:
    one, other = ({load["id"] for load in lane.get(DATED_LOADS, ())} for lane in twins)
    if repeated := one & other:
        raise ConflictError(
            f"Lane {twins[0]['lane_id']!r:.80} already has the load {min(repeated)!r:.80}. Remove "
            "that first, or use a new id.",
            field=DATED_LOADS,
        )


def _change(
    connection: Connection,
    name: str,
    version: Version,
    closed: dict[int, Record],
    positioned: dict[int, Record],
) -> int:
    number = version.number + 1
    if closed:
        old = lanes.visible(version), lane_rows.c.position.in_(list(closed))
        connection.execute(update(lane_rows).where(*old).values(valid_to=number))
    twins.replace(connection, version, closed, positioned)
    rows = lanes.to_rows(list(positioned.items()), version.geometry, version.edition, number)
    for new in lanes.inserts(connection.dialect, rows, closed):
        new.insert(connection)
    count = version.lanes + len(positioned) - len(closed)
    return versions.publish(connection, name, version, version.edition, count)
