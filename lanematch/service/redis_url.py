"""Reads LANEMATCH_REDIS_URL. Every connection to Redis, Celery's too, is made from this reading."""

import os
import re
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError, Sentinel

from lanematch.errors import SetupError

_SENTINEL_PORT = 26379
_SENTINEL_URL = re.compile(
    r"(?P<scheme>rediss?)\+sentinel://(?P<login>[^/?]*@)?(?P<hosts>[^/?]+)/(?P<name>[^/?]+)"
    r"(?P<rest>.*)"
)
# URLs made for other programs often have these. The service's recovery depends on its own values.
_IGNORED = (
    *("socket_timeout", "socket_connect_timeout", "timeout", "health_check_interval"),
    *("retry_on_timeout", "retry_on_error", "max_connections", "protocol", "legacy_responses"),
    *("decode_responses", "encoding", "encoding_errors"),
)


class RedisUrl:
    def __init__(self, url: str) -> None:
        self._sentinel: Sentinel | None = None
        try:
            self._read(url)
        except TypeError as error:  # only redis-py knows which options each connection takes
            option = re.search(r"argument ('\w+')", str(error))
            raise _refusal(f"it takes no option {option[1] if option else 'like that'}") from None
        except redis.RedisError as error:
            raise _refusal(str(error)) from None
        except ValueError:  # its message may repeat a part of the password
            raise _refusal("a port, the database's number or an option's value is wrong") from None

    def _read(self, url: str) -> None:
        parts = _SENTINEL_URL.fullmatch(url)
        if parts:
            url = f"{parts['scheme']}://{parts['login'] or ''}primary{parts['rest']}"
        elif "+sentinel://" in url:
            raise _refusal("the name of the Sentinel service must follow the hosts")
        options = {name: value for name, value in parse_url(url).items() if name not in _IGNORED}
        if not url.startswith("unix") and not re.fullmatch(r"/?\d*/?", urlsplit(url).path):
            raise ValueError
        if "ssl_cert_reqs" in options:  # Celery's spelling is CERT_REQUIRED
            options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
        self._options = {"connection_class": redis.Connection, "db": 0, **options}
        if parts:
            self._service = parts["name"]
            self._sentinel = self._sentinels(parts["hosts"], parts["scheme"] == "rediss")
        self._connection(self._options)
        for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
            if name in options and not os.access(options[name], os.R_OK):
                raise _refusal(f"{options[name]}, its {name}, cannot be read")

    def _sentinels(self, hosts: str, over_tls: bool) -> Sentinel:
        addresses = [urlsplit(f"//{host}") for host in hosts.split(",")]
        options = {
            **{name: value for name, value in self._options.items() if name.startswith("ssl_")},
            **{n: self._options.pop(f"sentinel_{n}", None) for n in ("username", "password")},
            **_patience(0.5),
        }
        return Sentinel(
            [(address.hostname or "", address.port or _SENTINEL_PORT) for address in addresses],
            sentinel_kwargs={**options, "ssl": over_tls},
        )

    def options(self, timeout_s: float) -> dict[str, Any]:
        """Return the arguments for a `redis.ConnectionPool`.

        With Sentinel, this first asks which server is the primary.
        """
        options = {**self._options, **_patience(timeout_s)}
        if self._sentinel is not None:
            try:
                options["host"], options["port"] = self._sentinel.discover_master(self._service)
            except MasterNotFoundError as error:  # its message would print whole objects
                if "AuthenticationError" in str(error):
                    raise redis.AuthenticationError("A Sentinel refuses the password") from None
                message = f"No Sentinel that answers knows a primary for {self._service!r}."
                raise redis.ConnectionError(message) from None
        return options

    def connect(self, timeout_s: float) -> Any:
        """Open a bare connection to Redis.

        The client's layers would cost more than a round trip.
        """
        connection = self._connection(self.options(timeout_s))
        connection.connect()
        return connection

    @staticmethod
    def _connection(options: dict[str, Any]) -> Any:
        return redis.ConnectionPool(**options).make_connection()


def _patience(timeout_s: float) -> dict[str, Any]:
    timeouts = {"socket_timeout": timeout_s, "socket_connect_timeout": timeout_s}
    return {**timeouts, "retry": Retry(NoBackoff(), 0), "protocol": 2}


def _refusal(cause: str) -> SetupError:
    return SetupError(
        f"LANEMATCH_REDIS_URL cannot be used: {cause}. Write redis://user:password@host:6379/0, "
        "or redis+sentinel://host1:26379,host2:26379/service/0.",
        field="redis_url",
    )
