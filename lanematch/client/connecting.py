"""How the client reaches the service: through which proxy, and trusting which certificates."""

import ipaddress
import os
import ssl
import weakref
from pathlib import Path
from urllib.parse import SplitResult
from urllib.request import getproxies, proxy_bypass

import httpx

from lanematch.errors import FileError, InputError

Verify = bool | str | os.PathLike[str] | ssl.SSLContext

_TIMEOUT_S = 300
# No thread waits for another's connection. The service keeps an idle one for 75 s.
_LIMITS = httpx.Limits(max_connections=None, max_keepalive_connections=None, keepalive_expiry=60)


class Connections:
    """An httpx client that is closed once nothing refers to it, and so never during a call."""

    def __init__(self, address: SplitResult, proxy: str | None, verify: Verify) -> None:
        proxy = proxy or _proxy_of_environment(address)
        is_tls_proxy = (proxy or "").lower().startswith("https:")
        # Loading the authorities takes longer than a call, so plain HTTP does without them.
        needs_tls = address.scheme == "https" or is_tls_proxy
        context = _tls_context(verify) if needs_tls else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            via = (
                httpx.Proxy(proxy, ssl_context=context if is_tls_proxy else None) if proxy else None
            )
            self.http = httpx.Client(
                proxy=via, verify=context, timeout=_TIMEOUT_S, limits=_LIMITS, trust_env=False
            )
        except (ValueError, ImportError, httpx.InvalidURL):  # their messages may hold a password
            raise InputError(
                "The proxy's URL must be like http://proxy:3128, and a SOCKS proxy needs "
                "httpx[socks]. Correct proxy= or the environment's proxy, or set NO_PROXY.",
                field="proxy",
            ) from None
        self.has_proxy = via is not None
        weakref.finalize(self, self.http.close)


def _proxy_of_environment(address: SplitResult) -> str | None:
    """httpx would also send calls for this machine to a proxy, which cannot reach them."""
    proxies = getproxies()
    proxy = proxies.get(address.scheme) or proxies.get("all")
    if not proxy or _is_this_machine(address.hostname or "") or proxy_bypass(address.netloc):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _is_this_machine(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def _tls_context(verify: Verify) -> ssl.SSLContext:
    """By default the system's authorities. httpx's own list lacks those that a company adds."""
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
