"""Stores a job's result as blocks of bounded size, each of which is a `Result` of its own.

Where a task's blocks would all repeat something, such as lanes' names, that is stored once, in a
block with the number -1 and no items.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sqlalchemy import and_, bindparam, select

from lanematch.errors import DatabaseFaultError, NotFoundError
from lanematch.kinds import request_type
from lanematch.results.base import Result
from lanematch.service.store.column_types import among
from lanematch.service.store.engines.database import Database
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.queue.jobs import JOB_COLUMNS, Job, by_id
from lanematch.service.store.tables import blocks, jobs

_BLOCK_BYTES = 2**22
_SHARED = -1
_OF_JOB = blocks.c.job_id == bindparam("job")
_LAYOUT = (
    select(blocks.c.task, blocks.c.number, blocks.c.item_count)
    .where(_OF_JOB)
    .order_by(blocks.c.task, blocks.c.number)
)
_ALL = select(blocks.c.data).where(_OF_JOB)
_ONLY = Prepared(_ALL)
_ONE = Prepared(
    _ALL.where(blocks.c.task == bindparam("task"), blocks.c.number == bindparam("number"))
)
_IS_QUICK_RESULT = and_(
    blocks.c.job_id == jobs.c.id,
    jobs.c.queue == "quick",
    jobs.c.status == "succeeded",
    jobs.c.block_count == 1,
)
_WITH_QUICK_RESULTS = Prepared(
    select(blocks.c.data, *JOB_COLUMNS)
    .outerjoin_from(jobs, blocks, _IS_QUICK_RESULT)
    .where(among(jobs.c.id, "ids"))
)


@dataclass
class Block:
    item_count: int
    data: bytes
    number: int = 0


def cut(result: Result) -> list[Block]:
    """Cut a result into blocks to store.

    There is always one, so that an empty result keeps its head.
    """
    data = result.to_bytes()
    if len(data) <= _BLOCK_BYTES or len(result) < 2:
        return [Block(len(result), data)]
    result = result.from_bytes(data)  # the copy holds only what it needs of the network
    bare, shared = result.without_shared(), result.part(0, 0).to_bytes()
    # A head that is repeated in every block must not make the blocks tiny.
    size = max(1, len(result) * _BLOCK_BYTES // max(1, len(data) - len(shared)))
    starts = range(0, len(result), size)
    pieces = (bare.part(start, min(start + size, len(result))) for start in starts)
    stored = [Block(len(piece), piece.to_bytes(), number) for number, piece in enumerate(pieces)]
    return stored if bare is result else [Block(0, shared, _SHARED), *stored]


def only_block(database: Database, job: Job) -> bytes:
    return _read(database, _ONLY, {"job": job.id})


def with_quick_results(database: Database, ids: Sequence[str]) -> list[tuple[Job, bytes | None]]:
    """Return each of these jobs, with its stored result if it is a quick job that has succeeded."""
    try:
        with database.read() as connection:
            rows = _WITH_QUICK_RESULTS.rows(connection, {"ids": ids})
    except DatabaseFaultError:  # a job that failed for want of the results' table can still say so
        with database.read() as connection:
            return [(job, None) for job in by_id(connection, ids)]
    return [(Job(*row), block) for block, *row in rows]


def parts(
    database: Database, job: Job, start: int = 0, stop: int | None = None, only: bytes | None = None
) -> Iterator[Result]:
    """Yield a result's items from `start` to `stop`, one block at a time.

    The first part has the result's head, which is everything but its items.

    `only` is the job's only block, if the caller has it already.
    """
    if job.block_count == 1:
        whole = request_type(job.kind).result_type.from_bytes(only or only_block(database, job))
        yield _slice(whole, start, stop)
        return
    with database.read() as connection:
        layout: Sequence[Any] = connection.execute(_LAYOUT, {"job": job.id}).all()
    if len(layout) < job.block_count:
        raise _expired()
    sharing = {task for task, number, _ in layout if number == _SHARED}
    layout = [entry for entry in layout if entry.number != _SHARED]
    # A block holds many pages, so it is kept for them. A whole download reads each only once.
    read, first = _block if stop is None else _kept_block, 0
    for at, (task, number, count) in enumerate(layout):
        if at == 0 or (first + count > start and (stop is None or first < stop)):
            block = read(database, job.id, job.kind, task, number)
            if task in sharing:
                block = block.with_shared(_kept_block(database, job.id, job.kind, task, _SHARED))
            end = None if stop is None else stop - first
            yield _slice(block, max(0, start - first), end)
        first += count


def pieces(database: Database, job: Job) -> Sequence[bytes]:
    """Return the partial results that a job's pieces stored, in order, for merging."""
    with database.read() as connection:
        return connection.scalars(_ALL.order_by(blocks.c.task), {"job": job.id}).all()


def _block(database: Database, job_id: str, kind: str, task: int, number: int) -> Result:
    data = _read(database, _ONE, {"job": job_id, "task": task, "number": number})
    return request_type(kind).result_type.from_bytes(data)


_kept_block = lru_cache(maxsize=8)(_block)  # a block never changes once its job has succeeded


def _slice(result: Result, start: int, stop: int | None) -> Result:
    count = len(result)
    stop = count if stop is None else min(stop, count)
    return result if (start, stop) == (0, count) else result.part(min(start, stop), stop)


def _read(database: Database, query: Prepared, values: dict[str, Any]) -> bytes:
    with database.read() as connection:
        row = query.run(connection, values)
    if row is None:
        raise _expired()
    return bytes(row[0])


def _expired() -> NotFoundError:
    return NotFoundError("The result has expired. Submit the job again.")
