"""Runs the exporter, a process beside the API that writes downloads, and links the API to it.

In an API process, a long download would hold the GIL and a core against the other calls. Here it
runs at a low priority. The API sends an order over a private socket, and passes on what comes back.
"""

import gc
import os
import socket
import struct
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NoReturn

from pydantic_core import from_json, to_json

from lanematch import errors
from lanematch.export import export
from lanematch.export.compression import gzipped
from lanematch.export.documents import write_json
from lanematch.results.miles import Units
from lanematch.service.logs import log_exception, warn_of
from lanematch.service.settings import Settings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.queue import results
from lanematch.service.store.queue.jobs import Job

_NICENESS = 5  # the same priority as long jobs
_PATIENCE_S = 120
_PATIENCE_TIMEVAL = struct.pack("ll", _PATIENCE_S, 0)
_FRAME = struct.Struct("<cQ")  # what follows, and its size
_ORDER, _DATA, _ERROR, _END = b"O", b"D", b"E", b"Z"


@dataclass(frozen=True)
class Order:
    job: Job
    format: str
    start: int
    stop: int | None
    gzip: bool
    page: dict[str, Any] | None = None  # for JSON: the fields that go over the result's own
    units: Units = "km"
    table: str | None = None

    def chunks(self, database: Database) -> Iterator[bytes]:
        parts = results.parts(database, self.job, self.start, self.stop)
        if self.page is None:
            chunks = export(
                parts, self.format, first_item=self.start, units=self.units, table=self.table
            )
        else:
            chunks = write_json(next(parts), parts, self.page)
        return gzipped(chunks) if self.gzip else chunks


class _RelayedError(errors.LanematchError):
    def __init__(self, record: Mapping[str, Any], retry_after_s: int | None) -> None:
        super().__init__(record["detail"], retry_after_s=retry_after_s)
        self._record = dict(record)

    def record(self) -> dict[str, Any]:
        return self._record


def fetch(path: Path, order: Order) -> Iterator[bytes]:
    """Ask the exporter process for a download, and yield its bytes.

    Raise if the file breaks off, so that no client takes it for whole.
    """
    try:
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(_PATIENCE_S)
            link.connect(str(path))
            # Under its own timeout, Python reads in small pieces and takes the GIL for each.
            link.settimeout(None)
            link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, _PATIENCE_TIMEVAL)
            _send(link, _ORDER, to_json(asdict(order)))
            while (frame := _receive(link))[0] == _DATA:
                yield frame[1]
    except OSError as error:
        raise errors.UnavailableError("The exporter has stopped. Try again shortly.") from error
    if frame[0] == _ERROR:
        raise _RelayedError(**from_json(frame[1]))


def run_exporter(settings: Settings, descriptor: int) -> NoReturn:
    """Serve downloads forever to the API's processes, each in a thread.

    `descriptor` is the listening socket.
    """
    os.nice(_NICENESS)
    gc.freeze()
    database, listener = Database(settings), socket.socket(fileno=descriptor)
    while True:
        link = listener.accept()[0]
        threading.Thread(target=_serve, args=[database, link], daemon=True).start()


def _serve(database: Database, link: socket.socket) -> None:
    with link, suppress(ConnectionError):  # the client has gone
        link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2**22)
        fields = from_json(_receive(link)[1])
        order = Order(**fields | {"job": Job(**fields["job"])})
        try:
            for chunk in filter(None, order.chunks(database)):
                _send(link, _DATA, chunk)
            _send(link, _END, b"")
        except ConnectionError:
            raise
        except Exception as raised:
            error = _explained(raised, order.job)
            told = {"record": error.record(), "retry_after_s": error.retry_after_s}
            _send(link, _ERROR, to_json(told))


def _explained(error: Exception, job: Job) -> errors.LanematchError:
    if isinstance(error, errors.DATABASE_ERRORS):
        warn_of(error, job=job.id)
    if isinstance(error, errors.LanematchError):
        return error
    log_exception("export raised", job=job.id)
    return errors.FaultError(f"The export met a fault in lanematch. Search the log for {job.id}.")


def _send(link: socket.socket, kind: bytes, data: bytes) -> None:
    link.sendall(_FRAME.pack(kind, len(data)))
    if data:
        link.sendall(data)


def _receive(link: socket.socket) -> tuple[bytes, bytes]:
    kind, size = _FRAME.unpack(_exactly(link, _FRAME.size))
    return kind, _exactly(link, size)


def _exactly(link: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:
        if not (more := link.recv(size - len(data), socket.MSG_WAITALL)):
            raise ConnectionResetError("the other side has gone")
        data += more
    return data
