"""Creates, finds and revokes API keys.

Only a digest is stored. A key has 256 random bits, so a plain hash is enough.
"""

import secrets
from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

from sqlalchemy import bindparam, func, insert, select, update

from lanematch.errors import InputError, NotFoundError
from lanematch.freight.spelling import spelling_key
from lanematch.service.store.column_types import NOW
from lanematch.service.store.engines.database import Database
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.tables import keys

_FIND = Prepared(
    select(keys.c.id, keys.c.company, keys.c.limits).where(
        keys.c.digest == bindparam("digest"), keys.c.revoked_at.is_(None)
    )
)
_ANY = Prepared(select(keys.c.id).limit(1))


def create(
    database: Database,
    company: str | None,
    label: str | None = None,
    limits: Mapping[str, Any] | None = None,
) -> tuple[str, str]:
    """Create an API key, and return its id and the key itself.

    With no company it is an operator's key.

    `limits` are those that differ from the settings. With None the key is not limited.
    """
    key_id = secrets.token_hex(4)
    key = f"lm_{key_id}_{secrets.token_urlsafe(32)}"
    row = {"id": key_id, "digest": _digest(key), "company": company, "label": label}
    with database.write() as connection:
        connection.execute(insert(keys).values(created_at=NOW, limits=limits), row)
    return key_id, key


def revoke(database: Database, key_id: str) -> None:
    revoked_at = func.coalesce(keys.c.revoked_at, NOW)
    with database.write() as connection:
        found = connection.execute(update(keys).filter_by(id=key_id).values(revoked_at=revoked_at))
        if not found.rowcount:
            raise _unknown(key_id)


def limit(database: Database, key_id: str, limits: Mapping[str, Any] | None) -> None:
    """Set limits on a company's API key.

    Those that are not named keep their values, and passing None removes all limits.
    """
    with database.write() as connection:
        key = connection.execute(select(keys).filter_by(id=key_id).with_for_update()).first()
        if key is None:
            raise _unknown(key_id)
        if key.company is None:
            raise InputError(f"Key {key_id} is an operator's. Only companies' keys have limits.")
        merged = None if limits is None else {**(key.limits or {}), **limits}
        connection.execute(update(keys).filter_by(id=key_id).values(limits=merged))


def known_spelling(database: Database, company: str) -> str:
    """Return a company's name as its earlier keys spell it, so that all its keys share jobs."""
    names = [key.company for key in listing(database) if key.company is not None]
    alike = [name for name in names if spelling_key(name) == spelling_key(company)]
    return company if company in alike or not alike else str(alike[0])


class Key(NamedTuple):
    id: str
    company: str | None
    limits: dict[str, Any] | None


def find(database: Database, key: str) -> Key | None:
    """Look up an API key. Return None if it is unknown or has been revoked."""
    with database.read() as connection:
        row = _FIND.run(connection, {"digest": _digest(key)})
    return Key(*row) if row else None


def exist(database: Database) -> bool:
    """True if any API key was ever created.

    Revoked keys count, so that revoking the last key does not open the service.
    """
    with database.read() as connection:
        return _ANY.run(connection, {}) is not None


def listing(database: Database) -> Sequence[Any]:
    with database.read() as connection:
        return connection.execute(select(keys).order_by(keys.c.created_at)).all()


def _unknown(key_id: str) -> NotFoundError:
    return NotFoundError(f"No key has the id {key_id[:11]!r}. See `lanematch keys list`.")


def _digest(key: str) -> str:
    return sha256(key.encode()).hexdigest()
