"""Sets up the client's connections to the service: which proxy they use, and which certificates
they trust.
"""

import ipaddress
import os
import ssl
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import SplitResult
from urllib.request import getproxies, proxy_bypass

import httpx

from lanematch.errors import FileError, InputError

Verify = bool | str | os.PathLike[str] | ssl.SSLContext

_LIMITS = httpx.Limits(keepalive_expiry=60)  # the service keeps an idle connection for 75 s


class Connections:
    """A pool of connections to the service.

    It lends each call an httpx transport of its own, which keeps one connection alive.

    One transport could serve all threads, but it looks through all its connections at each call.
    With 64 threads, that takes several times the CPU of the calls themselves. httpx's own client
    would add cookies, redirects and a log line to each call, and none of those is wanted.
    """

    def __init__(self, address: SplitResult, proxy: str | None, verify: Verify) -> None:
        self.proxy = proxy or _proxy_of_environment(address)
        self._is_tls_proxy = (self.proxy or "").lower().startswith("https:")
        # Loading the authorities takes longer than a call, so plain HTTP does without them.
        needs_tls = address.scheme == "https" or self._is_tls_proxy
        self._tls = _tls_context(verify) if needs_tls else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._idle: list[httpx.HTTPTransport] = []
        weakref.finalize(self, _close_all, self._idle)

    @contextmanager
    def borrowed(self) -> Iterator[httpx.HTTPTransport]:
        try:
            http = self._idle.pop()
        except IndexError:
            http = self._new_transport()
        try:
            yield http
        finally:
            self._idle.append(http)

    def close(self) -> None:
        _close_all(self._idle)

    def _new_transport(self) -> httpx.HTTPTransport:
        proxy_tls = self._tls if self._is_tls_proxy else None
        try:
            proxy = httpx.Proxy(self.proxy, ssl_context=proxy_tls) if self.proxy else None
            return httpx.HTTPTransport(self._tls, trust_env=False, limits=_LIMITS, proxy=proxy)
        except (ValueError, ImportError, httpx.InvalidURL):  # their messages may hold a password
            raise InputError(
                "The proxy's URL must be like http://proxy:3128, and a SOCKS proxy needs "
                "httpx[socks]. Correct proxy= or the environment's proxy, or set NO_PROXY.",
                field="proxy",
            ) from None


def _close_all(transports: list[httpx.HTTPTransport]) -> None:
    with suppress(IndexError):
        while True:
            transports.pop().close()


def _proxy_of_environment(address: SplitResult) -> str | None:
    """Return the proxy that the environment's variables name for this address, or None.

    This machine's own addresses get none, since a proxy cannot reach them.
    """
    proxies = getproxies()
    proxy = proxies.get(address.scheme) or proxies.get("all")
    if not proxy or is_this_machine(address.hostname or "") or proxy_bypass(address.netloc):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def is_this_machine(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def _tls_context(verify: Verify) -> ssl.SSLContext:
    """Return the TLS settings that trust the given certificates.

    By default those are the system's, since httpx's own list lacks any that a company adds.
    """
    if isinstance(verify, ssl.SSLContext):
        return verify
    if isinstance(verify, bool):
        return ssl.create_default_context() if verify else httpx.create_ssl_context(verify=False)
    try:
        if Path(verify).is_dir():
            return ssl.create_default_context(capath=verify)
        return ssl.create_default_context(cafile=Path(verify))
    except OSError as error:
        raise FileError(
            f"{verify} cannot be read as certificates: {error.strerror}. Give a PEM file.",
            field="verify",
        ) from None
