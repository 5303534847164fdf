"""Builds the HTTP response for downloading a job's result, as a file or a large page of JSON."""

from itertools import chain

from flask import Response, request

from lanematch.export import MEDIA_TYPES
from lanematch.service.store.queue.jobs import Job
from lanematch_api.jobs.exporter import Order, fetch
from lanematch_api.jobs.views import page_fields
from lanematch_api.messages.headers import is_text, wants_gzip
from lanematch_api.messages.queries import PAGE_ITEMS, ResultQuery
from lanematch_api.service import service


def download(job: Job, query: ResultQuery) -> Response:
    app, media_type, limit, page = service(), MEDIA_TYPES[query.format], query.limit, None
    if query.format == "json":
        limit = limit or PAGE_ITEMS
        page = page_fields(job, query.offset, limit)
    gzip = is_text(media_type) and wants_gzip(request.environ)
    stop = limit and query.offset + limit
    order = Order(job, query.format, query.offset, stop, gzip, page, query.units, query.table)
    chunks = order.chunks(app.database) if app.exporter is None else fetch(app.exporter, order)
    if page is not None:  # a page is answered whole or not at all
        response = Response(list(chunks), content_type=media_type)
    else:
        first = next(chunks, b"")  # read now, while a refusal can still be a problem document
        response = Response(chain([first], chunks), content_type=media_type)
        name = f"{query.table or job.kind}-{job.id}.{query.format}"
        response.headers["Content-Disposition"] = f'attachment; filename="{name}"'
    if gzip:
        response.headers["Content-Encoding"] = "gzip"
    return response
