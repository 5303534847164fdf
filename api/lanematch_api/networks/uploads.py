"""Receives an uploaded lane file, checks its first rows, and stores it for an import job."""

import shutil
from contextlib import ExitStack
from hashlib import file_digest
from typing import Any

from flask import Response, request
from pydantic import StrictInt, TypeAdapter, ValidationError

from lanematch.errors import FileError, InputError, RequestError
from lanematch.reading import precheck
from lanematch.service.store.networks import versions
from lanematch.service.store.queue import jobs
from lanematch.service.wording import in_http
from lanematch_api.access.scope import Scope, scope
from lanematch_api.jobs.acceptor import Lookups, NewJob
from lanematch_api.jobs.submission import submit
from lanematch_api.messages.answers import validated
from lanematch_api.messages.bodies import read_to_end, spool
from lanematch_api.messages.queries import UploadQuery
from lanematch_api.routing import Content
from lanematch_api.service import service

_FILES = ("lanes", "places", "distances")
_BINARY = {"type": "string", "format": "binary"}
_COLUMNS = TypeAdapter(dict[str, str | StrictInt | None])
UPLOAD_BODY: Content = {
    "multipart/form-data": {
        "type": "object",
        "required": ["lanes"],
        "properties": dict.fromkeys(_FILES, _BINARY),
    },
    "application/octet-stream": _BINARY,
}


def submit_upload(name: str, query: UploadQuery) -> Response:
    if not versions.is_name(name):
        raise RequestError(
            f"{name!r:.110} cannot be a network's name. Use up to 100 ASCII letters, digits, "
            "dots, dashes and underscores, starting with a letter or digit.",
            field="name",
        )
    with ExitStack() as stack:
        files, form = _receive(stack)
        options = _options(validated(UploadQuery, query.model_dump() | form))
        fields = {"kind": jobs.IMPORT, "files": list(files), **options}
        has_key = request.headers.get("Idempotency-Key")
        digests = [_digest(file) for file in files.values()] if has_key else []

        def check(_scope: Scope, _lookups: Lookups) -> NewJob:
            for file in files.values():
                file.seek(0)
            _precheck(name, files, options)
            return NewJob("long", fields, name, files=files)

        return submit([name, fields, digests], check)


def _receive(stack: ExitStack) -> tuple[dict[str, Any], dict[str, str]]:
    request.max_content_length = service().settings.max_upload_bytes
    if request.mimetype != "multipart/form-data":
        lanes = stack.enter_context(spool())
        shutil.copyfileobj(request.stream, lanes, 2**20)
        lanes.seek(0)
        return {"lanes": lanes}, {}
    try:
        # A browser sends an empty part with no file name for a file input that was left alone.
        parts = [(part, file) for part, file in request.files.items(multi=True) if file.filename]
    except InputError:
        raise
    except ValueError:
        message = "The multipart body is malformed, or lacks its closing boundary. Send it again."
        raise RequestError(message, field="lanes") from None
    read_to_end()
    files = {part: file.stream for part, file in parts}
    if "lanes" not in files or files.keys() - _FILES or len(files) < len(parts):
        raise RequestError(
            "Send one file named lanes, and at most one each named places and distances, "
            "as in curl -F lanes=@lanes.csv.",
            field="lanes",
        )
    return files, {field: value for field, value in request.form.items() if value}


def _options(query: UploadQuery) -> dict[str, Any]:
    try:
        columns = _COLUMNS.validate_json(query.columns) if query.columns else None
    except ValidationError:
        message = 'columns is not a JSON object of headers. Write it like {"origin": "Von"}.'
        raise RequestError(message, field="columns") from None
    options = {"columns": columns, "country": query.country or None, "strict": query.strict}
    # Any other option is stored only if it is given, since an older worker may not know it.
    return options | query.model_dump(exclude=set(options), exclude_none=True)


def _digest(file: Any) -> str:
    digest = file_digest(file, "sha256").hexdigest()
    file.seek(0)
    return digest


def _precheck(name: str, files: dict[str, Any], options: dict[str, Any]) -> None:
    app = service()
    with app.database.read() as connection:
        joins_matrix = scope().check_upload(connection, name, "distances" in files)
    if joins_matrix:  # that matrix is too large to load for a quick look
        if not files["lanes"].read(1):
            raise FileError("The file is empty. It needs a row for each lane.", field="lanes")
        return
    others = {part: file for part, file in files.items() if part != "lanes"}
    limits = app.settings.read_limits()
    precheck(files["lanes"], **others, **options, limits=limits, wording=in_http)
