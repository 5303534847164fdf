"""Stores an upload's lanes: writes them in short transactions, and then publishes them in one."""

import secrets
from array import array
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Connection, insert, or_, select, update

from lanematch.control import Control
from lanematch.errors import ConflictError, DatabaseAwayError, FileError
from lanematch.freight.lane_columns import FILE_ROW
from lanematch.freight.lanes import Geometry, LaneTable
from lanematch.freight.matrix import DistanceMatrix
from lanematch.service.store import blobs, spellings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.networks import lanes, matrices, ownership, twins, versions
from lanematch.service.store.networks.lanes import ROWS_PER_BATCH, Version
from lanematch.service.store.queue.jobs import IMPORT, Job
from lanematch.service.store.tables import editions, jobs, merged_ids
from lanematch.service.store.tables import lanes as lane_rows
from lanematch.service.store.tables import twins as twin_rows


@dataclass(frozen=True)
class Draft:
    """An upload's lanes that have been written to SQL, but are not yet part of any network."""

    edition: int
    token: str
    lanes: int
    geometry: Geometry
    # The version that a company's lanes were read against, and are to join.
    joins: Version | None
    names: dict[str, list[str]]  # the distinct values of each column that has one spelling a name
    matrix_chunks: int


def write_draft(
    database: Database,
    job: Job,
    table: LaneTable,
    matrix: DistanceMatrix | None,
    joins: Version | None,
    control: Control,
) -> Draft:
    token = secrets.token_hex(16)
    row = {"token": token, "job_id": job.id, "geometry": table.geometry}
    new = insert(editions).values(**row, has_matrix=matrix is not None, next_position=len(table))
    with database.write(durable=False) as connection:
        edition = connection.execute(new.returning(editions.c.id)).scalar_one()
    seen: set[str] = set()
    keys, has_matrix = array("q"), matrix is not None or (joins is not None and joins.has_matrix)
    for start in range(0, len(table), ROWS_PER_BATCH):
        control.check()
        control.report(start, len(table))
        records = table.records(range(start, min(start + ROWS_PER_BATCH, len(table))))
        file_rows = table.values[FILE_ROW][start : start + len(records)].tolist()
        for record, number in zip(records, file_rows, strict=True):
            record[FILE_ROW] = int(number) if number > 0 else None
        if job.company is not None:
            [company] = table.companies.tolist()
            with database.read() as connection:
                records = ownership.with_own_ids(connection, joins, company, records, seen)
        keys.extend(twins.key_of(record, table.geometry, has_matrix) for record in records)
        positioned = list(enumerate(records, start))
        for at in range(0, len(records), database.bulk_rows):
            rows = lanes.to_rows(
                positioned[at : at + database.bulk_rows], table.geometry, edition, 0
            )
            inserts = lanes.inserts(database.dialect, rows)
            with database.write_in_bulk() as connection:
                for one in inserts:
                    one.insert(connection)
    twins.write(database, edition, keys)
    chunks = 0 if matrix is None else matrices.write(database, token, matrix)
    if not database.is_sqlite and len(table) > max(1000, joins.lanes // 4 if joins else 0):
        # Until it knows of the new edition, PostgreSQL may scan it whole to find one lane.
        with database.read() as connection:
            connection.exec_driver_sql("ANALYZE (SKIP_LOCKED) lanes, merged_ids, twins")
    names = {
        c: labels.tolist() for c, labels in {"company": table.companies, **table.names}.items()
    }
    return Draft(edition, token, len(table), table.geometry, joins, names, chunks)


def publish(
    connection: Connection, job: Job, draft: Draft, summary: dict[str, Any], max_lanes: int
) -> int:
    """Publish an upload's lanes as the network, or as one company's part of it.

    Return the new version's number.
    """
    name = str(job.network)
    previous = versions.lock(connection, name)
    _check_whole(connection, draft)
    _refuse_if_overtaken(connection, job)
    if job.company is not None:
        _refuse_if_replaced(draft, previous)
        if previous is not None:
            return _join(connection, job, draft, previous, max_lanes)
        versions.check_may_start(connection, job.company, job.company_limits)
    _respell(connection, draft, draft.edition)
    number = versions.publish(connection, name, previous, draft.edition, draft.lanes)
    if job.company is not None:
        versions.note_starter(connection, name, job.company)
    data = to_json({**summary, "version": number})
    blobs.write_within(connection, draft.token, "summary", data)
    return number


def _check_whole(connection: Connection, draft: Draft) -> None:
    """Raise if some of an upload's rows are missing, so that the import starts again.

    That happens when a standby takes over meanwhile.
    """
    blobs.check_whole(connection, draft.token, draft.matrix_chunks)
    token = connection.scalar(select(editions.c.token).filter_by(id=draft.edition))
    written = lanes.count(connection, lane_rows.c.edition == draft.edition)
    if token != draft.token or not draft.lanes == written == twins.count(connection, draft.edition):
        raise DatabaseAwayError("it has lost a part of an import")


def _respell(connection: Connection, draft: Draft, edition: int) -> None:
    """Spell an upload's company and equipment names as the network that it joins spells them."""
    for column, names in draft.names.items():
        for name, spelling in spellings.adopt(connection, edition, column, names).items():
            if spelling != name:
                if column == "company":
                    twins.rename(connection, draft.edition, name, spelling)
                misspelt = update(lane_rows).filter_by(edition=draft.edition, **{column: name})
                connection.execute(misspelt.values({column: spelling}))


def _refuse_if_overtaken(connection: Connection, job: Job) -> None:
    same_lanes = or_(jobs.c.company.is_(None), jobs.c.company == job.company)
    later = select(jobs.c.id).where(jobs.c.number > job.number, same_lanes)
    later = later.filter_by(kind=IMPORT, network=job.network, status="succeeded")
    if connection.scalar(later.limit(1)) is not None:
        raise ConflictError("A later upload has already replaced these lanes, and stays.")


def _refuse_if_replaced(draft: Draft, previous: Version | None) -> None:
    """Raise if the network was replaced while a company's upload was read, since the upload's sites
    and ids were checked against the old one. It is no error if several companies create the same
    new network at once.
    """
    if draft.joins is None:
        replaced = previous is not None and previous.has_matrix
    else:
        replaced = previous is None or previous.edition != draft.joins.edition
    if replaced:
        raise ConflictError("The network was replaced during this upload. Upload it again.")


def _join(connection: Connection, job: Job, draft: Draft, previous: Version, max_lanes: int) -> int:
    by_name = previous.has_matrix and "none" in (draft.geometry, previous.geometry)
    if draft.geometry != previous.geometry and not by_name:
        raise FileError(
            f"The file's coordinates ({draft.geometry}) are not of the network's kind "
            f"({previous.geometry}). Give the columns that its lanes have.",
            field="lanes",
        )
    number = previous.number + 1
    _respell(connection, draft, previous.edition)
    company = spellings.of_company(connection, previous.edition, str(job.company))
    twins.forget_company(connection, previous.edition, company)
    old = update(lane_rows).where(lanes.visible(previous, company)).values(valid_to=number)
    removed = connection.execute(old).rowcount
    count = previous.lanes - removed + draft.lanes
    versions.check_size(previous, count, max_lanes)
    first = versions.reserve_positions(connection, previous.edition, draft.lanes)
    for table, values in ((lane_rows, {"valid_from": number}), (merged_ids, {}), (twin_rows, {})):
        move = update(table).filter_by(edition=draft.edition)
        connection.execute(
            move.values(edition=previous.edition, position=table.c.position + first, **values)
        )
    return versions.publish(connection, str(job.network), previous, previous.edition, count)
