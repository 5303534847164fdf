"""Redis, which carries wake-ups and counters and holds nothing that must survive.

No method raises when Redis is away: the keeper wakes again whatever SQL says is still waiting.
"""

import json
import time
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from secrets import token_hex
from typing import Any, Literal, NoReturn, cast

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from lanematch.logs import warn

Queue = Literal["quick", "long"]
QUEUES: tuple[Queue, ...] = ("quick", "long")
TASK_NAME = "lanematch.run"
_ENDED = "lanematch.ended"
_COUNTERS = "lanematch.counters"
_TIMEOUT_S = 1
_REST_S = 1
_COUNT = f"""
if ARGV[1] ~= '' then redis.call('PUBLISH', '{_ENDED}', ARGV[1]) end
for name, n in pairs(cjson.decode(ARGV[2])) do redis.call('HINCRBYFLOAT', KEYS[1], name, n) end
"""
_COUNT_REQUEST = """
local requests = redis.call('INCR', KEYS[1])
if requests == 1 then redis.call('EXPIRE', KEYS[1], ARGV[1]) end
return {requests, redis.call('TTL', KEYS[1])}
"""


def queue_key(queue: str) -> str:
    return f"lanematch.{queue}"


class Broker:
    def __init__(self, url: str) -> None:
        # Its bare connections are used, since the client's layers cost more than a round trip.
        self._pool = redis.ConnectionPool.from_url(
            url,
            socket_timeout=_TIMEOUT_S,
            socket_connect_timeout=_TIMEOUT_S,
            retry=Retry(NoBackoff(), 0),
            max_connections=10_000,
            protocol=2,
        )
        self._rest_until = 0.0
        self._idle: list[Any] = []

    def wake(self, queue: str, job_ids: Sequence[str], *, first: bool = False) -> None:
        """Ask for one worker process to look at each of these jobs."""
        messages = [_celery_message(queue_key(queue), job_id) for job_id in job_ids]
        if messages:
            self._send("RPUSH" if first else "LPUSH", queue_key(queue), *messages)

    def depth(self, queue: str) -> int | None:
        """The wake-ups that no worker has taken yet. None if Redis is away."""
        return cast(int | None, self._send("LLEN", queue_key(queue)))

    def count(self, amounts: Mapping[str, float], ended_job: str = "") -> None:
        """Add to the metrics' counters, and tell waiting clients of a job that has ended."""
        self._send("EVAL", _COUNT, 1, _COUNTERS, ended_job, json.dumps(amounts))

    def counters(self) -> dict[str, float]:
        values = self._send("HGETALL", _COUNTERS) or []
        return {name.decode(): float(n) for name, n in zip(values[::2], values[1::2], strict=True)}

    def count_request(self, key_id: str, window_s: int) -> tuple[int, int]:
        """A key's requests in its present window, and the seconds that the window has left."""
        name = f"lanematch.requests.{key_id}"
        requests, left_s = self._send("EVAL", _COUNT_REQUEST, 1, name, window_s) or (0, 0)
        return requests, left_s

    def listen(self, on_ended: Callable[[str], None]) -> NoReturn:
        """Call back with the id of each job that ends. Some are missed while Redis is away."""
        connection: Any = self._pool.make_connection()
        while True:
            try:
                connection.send_command("SUBSCRIBE", _ENDED)
                while True:
                    if not connection.can_read(timeout=10):
                        connection.send_command("PING")
                    kind, *_, data = connection.read_response()
                    if kind == b"message":
                        on_ended(data.decode())
            except (redis.RedisError, OSError):
                connection.disconnect()
                time.sleep(_REST_S)

    def _send(self, *command: str | int) -> Any:
        if time.monotonic() < self._rest_until:
            return None
        try:
            return self._exchange(command)
        except (redis.RedisError, OSError) as error:
            # Without a rest, a frozen Redis would cost every request a whole timeout.
            self._rest_until = time.monotonic() + _REST_S
            warn("broker away", reason=str(error))
            return None

    def _exchange(self, command: Sequence[str | int]) -> Any:
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self._pool.make_connection()
        try:
            with suppress(redis.ConnectionError):  # a restart breaks idle connections
                connection.send_command(*command)
                return connection.read_response()
            connection.disconnect()
            connection.send_command(*command)
            return connection.read_response()
        finally:
            self._idle.append(connection)


def _celery_message(queue: str, job_id: str) -> str:
    """A task in Celery's message protocol 2.

    Celery's own producer cannot put a message at the head of a queue, and costs several times more.
    """
    tag = token_hex(16)
    return json.dumps(
        {
            "body": b64encode(json.dumps([[job_id], {}, None]).encode()).decode(),
            "content-type": "application/json",
            "content-encoding": "utf-8",
            "headers": {"lang": "py", "task": TASK_NAME, "id": tag},
            "properties": {
                "correlation_id": tag,
                "delivery_tag": tag,
                "delivery_info": {"exchange": "", "routing_key": queue},
                "body_encoding": "base64",
            },
        }
    )
