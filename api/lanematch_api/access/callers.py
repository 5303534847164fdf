"""Identifies each caller by its API key, and refuses calls to routes that are not open to it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from flask import Flask, current_app, g, request

from lanematch.errors import DATABASE_ERRORS, BadKeyError, ForbiddenError, QuotaError
from lanematch.service.company_limits import CompanyLimits
from lanematch.service.store.access import keys
from lanematch_api.access.scope import Scope
from lanematch_api.service import Service, service

_LOCAL_HOST = re.compile(r"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.IGNORECASE)
_RATE_WINDOW_S = 60
_OPERATOR = Scope()
Environ = Mapping[str, Any]
# Who may call a route: anyone, even with no key; companies and operators; or operators alone.
Access = Literal["anyone", "companies", "operators"]


def open_to(app: Flask, endpoint: str, access: Access) -> None:
    app.extensions.setdefault("lanematch.access", {})[endpoint] = access


def admit() -> None:
    """Refuse the current call unless its caller may use the route.

    A route that has not been opened to others is for operators.
    """
    if request.endpoint is None:  # there is no such route
        return
    access = current_app.extensions["lanematch.access"].get(request.endpoint, "operators")
    flask_answers = getattr(request.url_rule, "provide_automatic_options", False)
    if access == "anyone" or (flask_answers and request.method == "OPTIONS"):
        _admit_anyone()
        return
    g.scope = caller()
    if access == "operators" and g.scope.company is not None:
        raise ForbiddenError("A company's key may not do this. Use an operator's key.")


def keys_required() -> bool:
    app = service()
    # No key is ever deleted, so once there are keys there always will be.
    app.has_seen_keys = app.has_seen_keys or keys.exist(app.database)
    return app.has_seen_keys


def presented_key(environ: Environ) -> str | None:
    scheme, _, key = environ.get("HTTP_AUTHORIZATION", "").partition(" ")
    found: str | None = key.strip() if scheme.lower() == "bearer" else environ.get("HTTP_X_API_KEY")
    return found


def caller() -> Scope:
    [scope] = identify(service(), [request.environ])
    if isinstance(scope, Exception):
        raise scope
    return scope


def identify(app: Service, calls: Sequence[Environ]) -> list[Scope | Exception]:
    """Check the API keys of several calls, and return each one's scope or the error that refuses
    it. Calls with one key share its look-up.
    """
    if not keys_required():
        return [_OPERATOR if _is_local(call) else _foreign() for call in calls]
    presented = [presented_key(call) for call in calls]
    verdicts = {key: iter(_verdicts(app, key, count)) for key, count in Counter(presented).items()}
    return [next(verdicts[key]) for key in presented]


def _verdicts(app: Service, key: str | None, count: int) -> list[Scope | Exception]:
    if not key:
        return [BadKeyError("This service needs a key. Send `Authorization: Bearer KEY`.")] * count
    row = keys.find(app.database, key)
    if row is None:
        message = "The key is unknown or revoked. Ask the operator for a new one."
        return [BadKeyError(message)] * count
    requests, left_s = app.broker.count_requests(row.id, count, _RATE_WINDOW_S)
    most = app.settings.max_requests_per_minute
    scope = Scope(row.company, CompanyLimits.of_key(app.settings, row.limits))
    message = f"This key has made more than {most:,} requests in a minute. Wait {left_s} s."
    return [
        scope if number <= most else QuotaError(message, retry_after_s=max(1, left_s))
        for number in range(requests - count + 1, requests + 1)
    ]


def _admit_anyone() -> None:
    """Let a call through to a public route, which holds no one's data and must answer even without
    the database. A service with no keys still takes only local calls.
    """
    try:
        if not _is_local(request.environ) and not keys_required():
            raise _foreign()
    except DATABASE_ERRORS:
        pass


def _foreign() -> ForbiddenError:
    return ForbiddenError(
        "With no keys, the service answers only to localhost and to its own page. "
        "Call it there, or make a key with `lanematch keys create`.",
    )


def _is_local(environ: Environ) -> bool:
    """True if a call comes from this machine, and not from a foreign web page.

    Any page can make a browser call loopback, but only under its own Host or Origin.
    """
    host, address = environ.get("HTTP_HOST", "localhost"), environ.get("REMOTE_ADDR") or "127."
    own_origin = f"http://{host}"
    return (
        _LOCAL_HOST.fullmatch(host) is not None
        and environ.get("HTTP_ORIGIN", own_origin) == own_origin
        and (address == "::1" or address.startswith("127."))
    )
