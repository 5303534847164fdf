"""Who is calling, and whether they may."""

import re
from typing import Literal

from flask import Flask, current_app, g, request

from lanematch.errors import DATABASE_ERRORS, BadKeyError, ForbiddenError, QuotaError
from lanematch.service.company_limits import CompanyLimits
from lanematch.service.store import keys
from lanematch_api.scope import Scope
from lanematch_api.service import service

_LOCAL_HOST = re.compile(r"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.IGNORECASE)
_RATE_WINDOW_S = 60
# Who may call a route: anyone, even with no key; companies and operators; or operators alone.
Access = Literal["anyone", "companies", "operators"]


def open_to(app: Flask, endpoint: str, access: Access) -> None:
    app.extensions.setdefault("lanematch.access", {})[endpoint] = access


def admit() -> None:
    """Runs before every view. A route that has not been opened to others is for operators."""
    if request.endpoint is None:  # there is no such route
        return
    access = current_app.extensions["lanematch.access"].get(request.endpoint, "operators")
    flask_answers = getattr(request.url_rule, "provide_automatic_options", False)
    if access == "anyone" or (flask_answers and request.method == "OPTIONS"):
        _admit_anyone()
        return
    g.scope = identify()
    if access == "operators" and g.scope.company is not None:
        raise ForbiddenError("A company's key may not do this. Use an operator's key.")


def keys_required() -> bool:
    app = service()
    # No key is ever deleted, so once there are keys there always will be.
    app.has_seen_keys = app.has_seen_keys or keys.exist(app.database)
    return app.has_seen_keys


def presented_key() -> str | None:
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    return key.strip() if scheme.lower() == "bearer" else request.headers.get("X-API-Key")


def identify() -> Scope:
    app = service()
    if not keys_required():
        _refuse_foreign()
        return Scope()
    key = presented_key()
    if not key:
        raise BadKeyError("This service needs a key. Send `Authorization: Bearer KEY`.")
    row = keys.find(app.database, key)
    if row is None:
        raise BadKeyError("The key is unknown or revoked. Ask the operator for a new one.")
    requests, left_s = app.broker.count_request(row.id, _RATE_WINDOW_S)
    if requests > (most := app.settings.max_requests_per_minute):
        message = f"This key has made more than {most:,} requests in a minute. Wait {left_s} s."
        raise QuotaError(message, retry_after_s=max(1, left_s))
    return Scope(row.company, CompanyLimits.of_key(app.settings, row.limits))


def _admit_anyone() -> None:
    """For routes that hold no one's data, and must answer without the database."""
    try:
        if not _is_local() and not keys_required():
            _refuse_foreign()
    except DATABASE_ERRORS:
        pass


def _refuse_foreign() -> None:
    if not _is_local():
        raise ForbiddenError(
            "With no keys, the service answers only to localhost and to its own page. "
            "Call it there, or make a key with `lanematch keys create`.",
        )


def _is_local() -> bool:
    """Any web page can make a browser call loopback, but only under its own Host or Origin."""
    host = request.headers.get("Host", "localhost")
    own_origin = f"http://{host}"
    return (
        _LOCAL_HOST.fullmatch(host) is not None
        and request.headers.get("Origin", own_origin) == own_origin
        and (request.remote_addr == "::1" or (request.remote_addr or "127.").startswith("127."))
    )
