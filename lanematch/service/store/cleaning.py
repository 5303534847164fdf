"""Deletes what nothing needs any more, in short transactions that any host may repeat."""

from typing import Any

from sqlalchemy import ColumnElement, Table, delete, exists, func, or_, select, tuple_, union

from lanematch.service.settings import Settings
from lanematch.service.store import blobs
from lanematch.service.store.access.shown_lanes import DAY_S
from lanematch.service.store.column_types import NOW, among, head
from lanematch.service.store.engines.database import Database
from lanematch.service.store.networks import twins
from lanematch.service.store.queue.jobs import UNFINISHED
from lanematch.service.store.tables import blobs as blob_rows
from lanematch.service.store.tables import (
    blocks,
    editions,
    jobs,
    lanes,
    merged_ids,
    networks,
    shown_lanes,
    spellings,
    versions,
    workers,
)

# An upload's chunks are written before its job, so those with no job get this long.
_UPLOAD_PATIENCE_S = 3600
_BLOCKS_PER_BATCH = 16
# A base is of use only while its version is kept. This is twenty times what compacting it takes.
LEAST_KEPT_S_A_LANE = 4e-5
_HAS_A_JOB = tuple_(versions.c.edition, versions.c.number).in_(
    select(jobs.c.edition, jobs.c.version).where(
        UNFINISHED, jobs.c.version.is_not(None), jobs.c.edition.is_not(None)
    )
)


def clean(database: Database, settings: Settings) -> None:
    _clean_jobs(database, settings.result_ttl_s)
    _clean_versions(database, settings.version_ttl_s)
    _clean_editions(database)
    _clean_blobs(database)
    _delete(database, workers, func.abs(NOW - workers.c.seen_at) > 60)
    _delete(database, shown_lanes, shown_lanes.c.shown_at < NOW - DAY_S)


def versions_in_use(database: Database) -> set[tuple[str, int]]:
    """Return the network versions that are current or have a job to run, each as the random id of
    its upload and its version number.
    """
    query = union(
        select(editions.c.token, networks.c.version).where(editions.c.id == networks.c.edition),
        select(editions.c.token, jobs.c.version).where(editions.c.id == jobs.c.edition, UNFINISHED),
    )
    return {(token, number) for token, number in _read(database, query)}


def _clean_jobs(database: Database, ttl_s: float) -> None:
    expired = jobs.c.finished_at < NOW - ttl_s
    query = select(jobs.c.id, jobs.c.block_count).where(expired).limit(500)
    while batch := _read(database, query):
        for job_id, block_count in batch:
            if block_count > 1:
                _clean_blocks(database, job_id)
        ids = [job_id for job_id, _ in batch]
        _delete(database, blocks, blocks.c.job_id.in_(ids))
        _delete(database, jobs, jobs.c.id.in_(ids))


def _clean_blocks(database: Database, job_id: str) -> None:
    of_job = blocks.c.job_id == job_id
    listed = _read(database, select(blocks.c.task).where(of_job).order_by(blocks.c.task))
    for (task,) in listed[_BLOCKS_PER_BATCH::_BLOCKS_PER_BATCH]:
        _delete(database, blocks, of_job, blocks.c.task < task)


def _clean_versions(database: Database, ttl_s: float) -> None:
    """Delete old network versions that no job needs.

    A replaced version stays a while, for a client that pages it or has just read its number.
    """
    age_s = NOW - versions.c.replaced_at
    stale = (age_s > ttl_s, age_s > versions.c.lanes * LEAST_KEPT_S_A_LANE, ~_HAS_A_JOB)
    for (edition,) in _read(database, select(versions.c.edition).where(*stale).distinct()):
        _delete(database, versions, versions.c.edition == edition, *stale)
        kept = select(func.min(versions.c.number)).filter_by(edition=edition)
        [(oldest,)] = _read(database, kept)
        if oldest is not None:
            _clean_closed_lanes(database, edition, oldest)


def _clean_closed_lanes(database: Database, edition: int, oldest: int) -> None:
    """Delete the rows of lanes that no kept version has any more, without reading other lanes."""
    order = lanes.c.valid_to, lanes.c.position
    closed = lanes.c.edition == edition, lanes.c.valid_to <= oldest
    query = select(*order, lanes.c.merged_ids).where(*closed).order_by(*order)
    alive = exists().where(lanes.c.edition == edition, lanes.c.position == merged_ids.c.position)
    while batch := _read(database, query.limit(database.bulk_rows)):
        last = batch[-1]
        done = lanes.c.valid_to <= last.valid_to, tuple_(*order) <= tuple(last[:2])
        heads = [head(other) for row in batch for other in row.merged_ids or ()]
        with database.write_in_bulk() as connection:
            connection.execute(delete(lanes).where(lanes.c.edition == edition, *done))
            if heads:
                hints = merged_ids.c.edition == edition, among(merged_ids.c.id_head, "heads")
                connection.execute(delete(merged_ids).where(*hints, ~alive), {"heads": heads})


def _clean_editions(database: Database) -> None:
    named = exists().where(versions.c.edition == editions.c.id)
    being_written = exists().where(jobs.c.id == editions.c.job_id, UNFINISHED)
    unused = select(editions.c.id, editions.c.token).where(~named, ~being_written)
    for edition, token in _read(database, unused):
        _clean_lanes(database, edition)
        twins.remove_edition(database, edition)
        blobs.remove(database, token)
        _delete(database, merged_ids, merged_ids.c.edition == edition)
        _delete(database, spellings, spellings.c.edition == edition)
        _delete(database, editions, editions.c.id == edition)


def _clean_lanes(database: Database, edition: int) -> None:
    position, start = lanes.c.position, 0
    doomed = lanes.c.edition == edition
    query = select(position).where(doomed).order_by(position).limit(database.bulk_rows)
    while batch := _read(database, query.where(position >= start)):
        (start,), (last,) = batch[0], batch[-1]
        _delete(database, lanes, doomed, position.between(start, last))
        start = last + 1


def _clean_blobs(database: Database) -> None:
    owner = blob_rows.c.owner
    ended = exists().where(jobs.c.id == owner, ~UNFINISHED)
    owned = or_(exists().where(jobs.c.id == owner), exists().where(editions.c.token == owner))
    abandoned = ~owned & (blob_rows.c.created_at < NOW - _UPLOAD_PATIENCE_S)
    for (name,) in _read(database, select(owner).where(or_(ended, abandoned)).distinct()):
        blobs.remove(database, name)


def _read(database: Database, query: Any) -> list[Any]:
    with database.read() as connection:
        return list(connection.execute(query))


def _delete(database: Database, table: Table, *conditions: ColumnElement[bool]) -> None:
    with database.write_in_bulk() as connection:
        connection.execute(delete(table).where(*conditions))
