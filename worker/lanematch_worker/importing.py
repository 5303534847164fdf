"""Runs an import job, which reads an upload and makes it the next version of its network."""

import tempfile
from contextlib import ExitStack
from typing import IO, Any

from pydantic_core import to_json
from sqlalchemy import Connection

from lanematch.control import Control
from lanematch.freight.matrix import DistanceMatrix
from lanematch.reading import Reading, read_lanes
from lanematch.service.settings import Settings
from lanematch.service.store import blobs, spellings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.networks import ownership, uploads, versions
from lanematch.service.store.networks.lanes import Version
from lanematch.service.store.queue import jobs
from lanematch.service.store.queue.jobs import Job
from lanematch.service.store.queue.results import Block
from lanematch.service.store.queue.states import States, Task
from lanematch.service.wording import in_http
from lanematch_worker.bases import Bases


def import_upload(
    database: Database,
    states: States,
    bases: Bases,
    settings: Settings,
    task: Task,
    control: Control,
) -> None:
    job, company, joins = task.job, task.job.company, None
    if company is not None:
        with database.read() as connection:
            if joins := versions.find(connection, str(job.network)):
                company = spellings.of_company(connection, joins.edition, company)
    shared = bases.matrix(joins) if joins else None
    reading = _read(database, settings, job, company, shared.content if shared else None)
    if company is not None:
        ownership.refuse_others(company, reading.table.companies.tolist())
        job.company_limits.check_lanes(len(reading.table))
    network = reading.network()
    summary = network.summary()
    own_matrix = reading.matrix if job.company is None else None
    draft = uploads.write_draft(database, job, reading.table, own_matrix, joins, control)
    version: Version | None = None

    def publish(connection: Connection) -> tuple[int, Block]:
        nonlocal version
        number = uploads.publish(connection, job, draft, summary, settings.max_rows)
        version = versions.numbered(connection, draft.edition, number)
        return number, Block(1, to_json(summary))

    if job.company is not None:
        states.succeed_with(task, publish)
        return
    with bases.files.locked(draft.token):
        states.succeed_with(task, publish)
        assert version is not None
        bases.offer(version, network, own_matrix)


def _read(
    database: Database,
    settings: Settings,
    job: Job,
    company: str | None,
    matrix: DistanceMatrix | None,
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
        if matrix is not None:
            sources["distances"] = matrix
        options |= {"company": company, "limits": settings.read_limits(), "wording": in_http}
        return read_lanes(sources.pop("lanes"), **sources, **options)
