"""Gives each company and each kind of equipment one spelling in a network: the first to arrive."""

from collections import defaultdict
from collections.abc import Collection
from hashlib import sha256

from sqlalchemy import Connection, bindparam, select

from lanematch.freight.lane_columns import name_columns
from lanematch.service.store.engines.database import NewRows
from lanematch.service.store.tables import keys, spellings

_KEYS = name_columns()
_KEYS_AT_ONCE = 5000
_KNOWN = select(spellings.c.spelling_key, spellings.c.name).where(
    spellings.c.edition == bindparam("edition"),
    spellings.c.lane_column == bindparam("column"),
    spellings.c.spelling_key.in_(bindparam("keys", expanding=True)),
)


def stored_key(column: str, name: str) -> str:
    """Return a key that is the same for all spellings of a name, and short enough for an index."""
    return sha256(_KEYS[column](name).encode()).hexdigest()[:32]


def of_company(connection: Connection, edition: int, name: str) -> str:
    return _find(connection, edition, "company", [name]).get(name, name)


def adopt(
    connection: Connection, edition: int, column: str, names: Collection[str]
) -> dict[str, str]:
    """Map each name to the spelling that the network uses for it, and record the names that are
    new. The caller must hold the network's lock.
    """
    found = _find(connection, edition, column, names)
    new: dict[str, str] = {}
    for name in names:
        if name not in found:
            found[name] = new.setdefault(stored_key(column, name), name)
    where = {"edition": edition, "lane_column": column}
    rows = [{**where, "spelling_key": key, "name": name} for key, name in new.items()]
    NewRows(connection.dialect, spellings, rows).insert(connection)
    return found


def _find(
    connection: Connection, edition: int, column: str, names: Collection[str]
) -> dict[str, str]:
    key_of = {name: stored_key(column, name) for name in names}
    wanted, known = list(set(key_of.values())), defaultdict(list)
    for at in range(0, len(wanted), _KEYS_AT_ONCE):
        values = {"edition": edition, "column": column, "keys": wanted[at : at + _KEYS_AT_ONCE]}
        for key, spelling in connection.execute(_KNOWN, values):
            known[key].append(spelling)
    found = {}
    for name, key in key_of.items():
        if key in known:
            spelling = name if name in known[key] else min(known[key])
            if spelling == name or column != "company" or not _keyed(connection, name, spelling):
                found[name] = spelling
    return found


def _keyed(connection: Connection, *names: str) -> bool:
    """True if each of these spellings of a company's name has an API key of its own.

    Release 0.1.0 could make such keys, and they stay separate companies.
    """
    holders = select(keys.c.company).where(keys.c.company.in_(names)).distinct()
    return len(connection.execute(holders).all()) == len(names)
