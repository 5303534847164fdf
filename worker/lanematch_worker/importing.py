"""The import job: reads an upload and makes it the next version of its network."""

import tempfile
from contextlib import ExitStack
from typing import IO, Any

from pydantic_core import to_json
from sqlalchemy import Connection

from lanematch.control import Control
from lanematch.network import Network
from lanematch.reading import Reading, read_lanes
from lanematch.service.settings import Settings
from lanematch.service.store import blobs, jobs, matrices, networks, ownership, spellings, uploads
from lanematch.service.store.database import Database
from lanematch.service.store.jobs import Job
from lanematch.service.store.lanes import Version
from lanematch.service.store.results import Block
from lanematch.service.store.states import States, Task
from lanematch_worker.index_cache import IndexCache


def import_upload(
    database: Database,
    states: States,
    indexes: IndexCache,
    settings: Settings,
    task: Task,
    control: Control,
) -> None:
    job, company, joins = task.job, task.job.company, None
    if company is not None:
        with database.read() as connection:
            if joins := networks.find(connection, str(job.network)):
                company = spellings.of_company(connection, joins.edition, company)
    reading = _read(database, settings, job, company, joins)
    if company is not None:
        ownership.refuse_others(company, reading.table.companies.tolist())
        job.company_limits.check_lanes(len(reading.table))
    network = Network.build(reading.table, reading.matrix, reading.report)
    summary = network.summary()
    own_matrix = reading.matrix if job.company is None else None
    draft = uploads.write_draft(database, job, reading.table, own_matrix, joins, control)
    number = 0

    def publish(connection: Connection) -> tuple[int, Block]:
        nonlocal number
        number = uploads.publish(connection, job, draft, summary, settings.max_rows)
        return number, Block(1, to_json(summary))

    if job.company is not None:
        states.succeed_with(task, publish)
        return
    with indexes.building(draft.token):
        states.succeed_with(task, publish)
        indexes.offer(draft.token, number, network)


def _read(
    database: Database, settings: Settings, job: Job, company: str | None, joins: Version | None
) -> Reading:
    options = dict(jobs.whole_request(database, job))
    del options["kind"]
    with ExitStack() as stack:
        sources: dict[str, Any] = {}
        for name in options.pop("files"):
            file: IO[bytes] = stack.enter_context(tempfile.TemporaryFile(dir=settings.data_dir))
            file.writelines(blobs.read(database, job.id, name))
            file.seek(0)
            sources[name] = file
        if joins is not None and joins.has_matrix:
            sources["distances"] = matrices.read(database, joins.token)
        options["company"] = company
        return read_lanes(sources.pop("lanes"), **sources, **options, limits=settings.read_limits())
