"""Connects Celery to Redis by the service's own reading of the URL, and watches that connection."""

from collections.abc import Callable
from secrets import token_hex
from typing import Any

import redis
from celery.worker import state
from kombu.transport import redis as kombu_redis

from lanematch.service.broker import PROBE_KEY, Broker
from lanematch.service.redis_url import RedisUrl

_TIMEOUT_S = 2
_BEAT_S = 1
_SILENCE_S = 5


class Channel(kombu_redis.Channel):
    # The keeper wakes jobs again. kombu's own attempt dumps files when the broker is away.
    do_restore = False

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        options: dict[str, Any] = self.connection.redis_options
        self.connection_class = options["connection_class"]
        # kombu makes a subclass that tells its event loop of closed sockets.
        wrapped = super()._connparams(asynchronous)["connection_class"]  # type: ignore[no-untyped-call]
        return {**options, "connection_class": wrapped}


class Transport(kombu_redis.Transport):
    """Celery's Redis transport, with a sign of life for the pool.

    Its options name the `redis_url` and the `pool_key`.

    While its event loop runs it keeps that key alive, on the server whose queue it reads. So the
    API sees the key only if a job that it queues would reach this pool.
    """

    Channel = Channel
    client: Any
    redis_options: dict[str, Any]

    def establish_connection(self) -> Any:
        # Each attempt may find another primary, and all its sockets must go to that one.
        url = RedisUrl(self.client.transport_options["redis_url"])
        self.redis_options = url.options(_TIMEOUT_S)
        with redis.Redis.from_pool(redis.ConnectionPool(**self.redis_options)) as client:
            _as_lost_connection(lambda: client.delete(PROBE_KEY))  # a replica refuses this write
        return super().establish_connection()  # type: ignore[no-untyped-call]

    def register_with_event_loop(self, connection: Any, loop: Any) -> None:
        super().register_with_event_loop(connection, loop)  # type: ignore[no-untyped-call]
        # It lives as long as the connection that reads the queue, and so stays on its server.
        witness: Any = redis.ConnectionPool(**self.redis_options).make_connection()
        broker = Broker(self.client.transport_options["redis_url"])
        key = self.client.transport_options["pool_key"]

        def beat() -> None:
            if state.should_stop is not None:  # it is finishing its tasks, and takes no more
                return
            sign = token_hex(8).encode()
            witness.send_command("SET", key, sign, "EX", _SILENCE_S)
            _as_lost_connection(witness.read_response)
            if broker.signs_of_life([key]) not in (None, [sign]):
                raise redis.ConnectionError("The URL now leads to another server.")

        beat()
        loop.call_repeatedly(_BEAT_S, beat)


def _as_lost_connection(command: Callable[[], object]) -> None:
    """Run a Redis command, and raise any refusal as a lost connection.

    Only that makes Celery look for the server again.
    """
    try:
        command()
    except redis.ResponseError as error:
        raise redis.ConnectionError(str(error)) from error
