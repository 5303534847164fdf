"""Talks to Redis, which carries the messages that wake workers, and some counters.

It holds nothing that must survive.

No method raises when Redis is away. Jobs are kept in SQL, and workers are woken again for any that
still wait.
"""

import json
import time
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from secrets import token_hex
from typing import Any, Literal, NoReturn, cast

import redis

from lanematch.errors import SetupError
from lanematch.service.logs import warn
from lanematch.service.redis_url import RedisUrl

Queue = Literal["quick", "long"]
QUEUES: tuple[Queue, ...] = ("quick", "long")
TASK_NAME = "lanematch.run"
_ENDED = "lanematch.ended"
_COUNTERS = "lanematch.counters"
# This key is never set: deleting it shows whether the server takes writes.
PROBE_KEY = "lanematch.probe"
_TIMEOUT_S = 1
# After a failover the old primary may go on answering, so no connection is trusted for long.
_CONNECTION_LIFE_S = 3
_LISTENER_LIFE_S = 30
_REST_S = 1
_COUNT = f"""
if ARGV[1] ~= '' then redis.call('PUBLISH', '{_ENDED}', ARGV[1]) end
for name, n in pairs(cjson.decode(ARGV[2])) do redis.call('HINCRBYFLOAT', KEYS[1], name, n) end
"""
_PUSH_IF_EMPTY = (
    "if redis.call('LLEN', KEYS[1]) == 0 then redis.call('LPUSH', KEYS[1], ARGV[1]) end"
)
_COUNT_REQUEST = """
local requests = redis.call('INCRBY', KEYS[1], ARGV[2])
if requests == tonumber(ARGV[2]) then redis.call('EXPIRE', KEYS[1], ARGV[1]) end
return {requests, redis.call('TTL', KEYS[1])}
"""


def queue_key(queue: str) -> str:
    return f"lanematch.{queue}"


def pool_key(worker_id: str, queue: str) -> str:
    return f"lanematch.pool.{worker_id}.{queue}"


class Broker:
    def __init__(self, url: str) -> None:
        self._url = RedisUrl(url)
        self._rest_until = 0.0
        # Idle connections, each with the time until which it may be used.
        self._idle: list[tuple[Any, float]] = []

    def check_access(self) -> None:
        """Raise a `SetupError` if Redis refuses our login or commands.

        A server that is merely down is no error, since it can still come back.
        """
        key = f"{PROBE_KEY}.{token_hex(8)}"
        commands = [("SET", key, 1, "EX", 5), ("MGET", key), ("DEL", key), ("LPUSH", key, 1)]
        try:
            for command in (*commands, ("BRPOP", key, 1)):
                self._exchange(command)
        except (redis.RedisError, OSError) as error:
            if is_refusal(error):
                raise SetupError(
                    f"The broker cannot be used: {' '.join(str(error).split()).rstrip('.')}. "
                    "Check LANEMATCH_REDIS_URL, and the rights that docs/servers.md lists."
                ) from None
        finally:
            self._close_idle()

    def takes_writes(self) -> bool:
        return self._send("DEL", PROBE_KEY) is not None

    def signs_of_life(self, pool_keys: Sequence[str]) -> list[bytes | None] | None:
        """Return the sign of life that each worker pool wrote in the last few seconds, or None for
        a pool that wrote none. Return None instead of the list if Redis is away.
        """
        return cast(list[bytes | None] | None, self._send("MGET", *pool_keys) if pool_keys else [])

    def wake(self, queue: str) -> None:
        """Send a message that makes one idle worker process check this queue for jobs.

        That process wakes another if more jobs are waiting, so no message is sent while an earlier
        one is still unread.
        """
        key = queue_key(queue)
        self._send("EVAL", _PUSH_IF_EMPTY, 1, key, _celery_message(key))

    def depth(self, queue: str) -> int | None:
        """Return the number of wake-ups that no worker has taken yet, or None if Redis is away."""
        return cast(int | None, self._send("LLEN", queue_key(queue)))

    def count(self, amounts: Mapping[str, float], ended_jobs: Sequence[str] = ()) -> None:
        """Add to the metrics' counters, and tell waiting clients of jobs that have ended."""
        self._send("EVAL", _COUNT, 1, _COUNTERS, " ".join(ended_jobs), json.dumps(amounts))

    def counters(self) -> dict[str, float]:
        values = self._send("HGETALL", _COUNTERS) or []
        return {name.decode(): float(n) for name, n in zip(values[::2], values[1::2], strict=True)}

    def count_requests(self, key_id: str, count: int, window_s: int) -> tuple[int, int]:
        """Add requests to an API key's count for rate limiting.

        Return its requests in the present time window, and the seconds that the window has left.
        """
        name = f"lanematch.requests.{key_id}"
        requests, left_s = self._send("EVAL", _COUNT_REQUEST, 1, name, window_s, count) or (0, 0)
        return requests, left_s

    def listen(self, on_ended: Callable[[list[str] | None], None]) -> NoReturn:
        """Listen forever for jobs that end, and call `on_ended` with their ids.

        It is called with None when some may have been missed.
        """
        while True:
            try:
                self._listen_for_a_while(on_ended)
            except (redis.RedisError, OSError):
                time.sleep(_REST_S)

    def _listen_for_a_while(self, on_ended: Callable[[list[str] | None], None]) -> None:
        connection = self._url.connect(_TIMEOUT_S)
        deadline = time.monotonic() + _LISTENER_LIFE_S
        try:
            connection.send_command("SUBSCRIBE", _ENDED)
            while (left_s := deadline - time.monotonic()) > 0:
                if connection.can_read(timeout=left_s):
                    kind, *_, data = connection.read_response()
                    on_ended(data.decode().split() if kind == b"message" else None)
        finally:
            connection.disconnect()

    def _send(self, *command: str | int) -> Any:
        if time.monotonic() < self._rest_until:
            return None
        try:
            return self._exchange(command)
        except (redis.RedisError, OSError) as error:
            # Without this pause, a frozen Redis would cost every request a whole timeout.
            self._rest_until = time.monotonic() + _REST_S
            warn("broker away", reason=str(error))
            return None

    def _exchange(self, command: Sequence[str | int]) -> Any:
        with suppress(IndexError):
            connection, until = self._idle.pop()
            if time.monotonic() < until:
                # A restart breaks idle connections, and a failover leaves them with a replica.
                with suppress(redis.ConnectionError, redis.ReadOnlyError):
                    return self._over(connection, until, command)
            connection.disconnect()
        until = time.monotonic() + _CONNECTION_LIFE_S
        return self._over(self._url.connect(_TIMEOUT_S), until, command)

    def _over(self, connection: Any, until: float, command: Sequence[str | int]) -> Any:
        try:
            connection.send_command(*command)
            reply = connection.read_response()
        except BaseException:
            connection.disconnect()
            self._close_idle()
            raise
        self._idle.append((connection, until))
        return reply

    def _close_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop()[0].disconnect()


def is_refusal(error: Exception) -> bool:
    """True if Redis refused a password, a certificate, a right or a database number."""
    refusals = redis.AuthenticationError, redis.exceptions.NoPermissionError
    # These come only in the message of a general error: from a script, a login or TLS.
    causes = "DB index", "The user executing", "CERTIFICATE_VERIFY_FAILED"
    return isinstance(error, refusals) or any(cause in str(error) for cause in causes)


def _celery_message(queue: str) -> str:
    """Return the message that wakes a worker, written in Celery's message protocol 2.

    Celery's own producer cannot send one only if the queue is empty, and costs several times more.
    """
    tag = token_hex(16)
    return json.dumps(
        {
            "body": b64encode(b"[[], {}, null]").decode(),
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
