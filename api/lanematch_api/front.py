"""Extends gunicorn's threaded worker so that a plain job submission needs no thread of its own.

A thread and a pass through gunicorn and Flask cost more than a one-lane job itself. So the thread
that watches the connections reads what has arrived. A short `POST /v1/jobs` in the plainest form of
HTTP goes to the desk. Anything else goes to gunicorn, with the bytes that were read.
"""

import os
import re
import socket
import time
from collections.abc import Sequence
from concurrent.futures import Future
from functools import lru_cache
from typing import Any

from flask import Response
from gunicorn.util import http_date
from gunicorn.workers.gthread import _DEFER, ThreadWorker

from lanematch_api.jobs.desk import Call, Desk

_START = b"POST /v1/jobs HTTP/1."
_HEAD = re.compile(rb"POST /v1/jobs HTTP/1\.([01])\r\n((?:[A-Za-z0-9-]+:[ -~]*\r\n){1,64})\r\n")
_MOST_BYTES = 8000
_NOT_PLAIN = frozenset(("HTTP_TRANSFER_ENCODING", "HTTP_EXPECT", "HTTP_UPGRADE"))


def _settled(result: object) -> Future[object]:
    future: Future[object] = Future()
    future.set_result(result)
    return future


# As gunicorn's own threads end a turn: wait for more of a request, or for the next one.
_WAIT_FOR_MORE, _KEEP_ALIVE = _settled(_DEFER), _settled(True)


def read_plain(data: bytes) -> tuple[dict[str, str], bytes, int, bool] | None:
    """Parse a simple `POST /v1/jobs`.

    Return its headers under WSGI's names, its body so far, its stated size, and whether to keep the
    connection alive.

    Return None for any request that could be read in more than one way.
    """
    if not (head := _HEAD.match(data)):
        return None
    lines, headers = head[2].decode().splitlines(), {}
    for line in lines:
        name, _, value = line.partition(":")
        headers[_wsgi_name(name)] = value.strip()
    size, body = headers.get("HTTP_CONTENT_LENGTH", ""), data[head.end() :]
    if len(headers) < len(lines) or not _NOT_PLAIN.isdisjoint(headers):
        return None
    if not (size.isdecimal() and len(size) < 5 and "HTTP_HOST" in headers):
        return None
    if not len(body) <= int(size) <= _MOST_BYTES - head.end():
        return None
    is_new = head[1] == b"1"
    wish = headers.get("HTTP_CONNECTION", "keep-alive" if is_new else "close").lower()
    if wish != "close" and not (wish == "keep-alive" and is_new):
        return None
    return headers, body, int(size), wish != "close"


@lru_cache(maxsize=256)
def _wsgi_name(name: str) -> str:
    return f"HTTP_{name.upper().replace('-', '_')}"


@lru_cache(maxsize=1)
def _date(second: int) -> str:
    return str(http_date(second))


class Front(ThreadWorker):  # type: ignore[misc]
    def load_wsgi(self) -> None:
        super().load_wsgi()
        # Gunicorn takes this prefix off each path.
        self._is_open = not os.environ.get("SCRIPT_NAME")
        # The other connections stay free for calls that do not wait.
        self._desk = Desk(self.wsgi, self._answer, self._decline, self.worker_connections // 2)

    def enqueue_req(self, conn: Any) -> None:
        """Read what has arrived on a connection.

        A simple job submission goes to the thread that accepts jobs in batches, and any other
        request to gunicorn's usual handling.
        """
        if not self._is_open or (conn.parser and conn.parser.unreader.buf.getvalue()):
            super().enqueue_req(conn)
            return
        data, more = getattr(conn, "read_so_far", b""), None
        try:
            more = conn.sock.recv(_MOST_BYTES + 1, socket.MSG_DONTWAIT)
        except OSError as error:
            more = None if isinstance(error, BlockingIOError) else b""
        conn.read_so_far = data = data + (more or b"")
        plain = read_plain(data) if data.startswith(_START) else None
        if plain and len(plain[1]) == plain[2]:
            headers, body, _, keeps_alive = plain
            headers["REMOTE_ADDR"] = conn.client[0]
            self._desk.take(Call(headers, body, conn, keeps_alive))
        elif (plain or not data) and more != b"" and self.alive:
            self.finish_request(conn, _WAIT_FOR_MORE)
        else:
            self._pass_on(conn)

    def _cap_keepalive(self, deadline: float) -> None:
        """Shorten the timeouts of silent connections, so that they do not hold up gunicorn when it
        stops.
        """
        super()._cap_keepalive(deadline)
        for conn in self.pending_conns:
            conn.timeout = min(conn.timeout, deadline)

    def _decline(self, call: Call) -> None:
        self._pass_on(call.connection)

    def _pass_on(self, conn: Any) -> None:
        conn.init()
        conn.parser.unreader.unread(conn.read_so_far)
        conn.read_so_far = b""
        super().enqueue_req(conn)

    def _answer(self, answers: Sequence[tuple[Call, Response]]) -> None:
        """Write HTTP responses to their sockets without blocking.

        If a client reads slowly, the rest of its response is sent from gunicorn's thread pool.
        """
        done, has_room = [], self.alive and len(self.keepalived_conns) < self.max_keepalived
        for call, response in answers:
            conn, keeps_alive = call.connection, call.keeps_alive and has_room
            data = _written(response, keeps_alive)
            try:
                sent = conn.sock.send(data, socket.MSG_DONTWAIT)
            except OSError:  # no room yet, or a broken connection that `_send_rest` meets again
                sent = 0
            if sent < len(data):
                self.tpool.submit(self._send_rest, conn, data[sent:], keeps_alive)
            else:
                done.append((conn, keeps_alive))
        self.method_queue.defer(self._end_turns, done)

    def _send_rest(self, conn: Any, data: bytes, keeps_alive: bool) -> None:
        try:
            conn.sock.settimeout(self.cfg.keepalive)
            conn.sock.sendall(data)
        except OSError:
            keeps_alive = False
        self.method_queue.defer(self._end_turns, [(conn, keeps_alive)])

    def _end_turns(self, done: Sequence[tuple[Any, bool]]) -> None:
        for conn, keeps_alive in done:
            conn.read_so_far = b""
            if keeps_alive:
                conn.init()
                self.finish_request(conn, _KEEP_ALIVE)
            else:
                self.nr_conns -= 1
                conn.close()


def _written(response: Response, keeps_alive: bool) -> bytes:
    """Return a response as the bytes to send.

    Its headers are safe: werkzeug has refused any with a line break, and none holds a caller's
    text.
    """
    lines = [
        f"HTTP/1.1 {response.status}",
        f"Date: {_date(int(time.time()))}",
        f"Connection: {'keep-alive' if keeps_alive else 'close'}",
        *[f"{name}: {value}" for name, value in response.headers],
        "\r\n",
    ]
    return "\r\n".join(lines).encode("latin-1") + response.get_data()
