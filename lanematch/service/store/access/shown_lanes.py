"""Counts the other companies' lanes that a company has been shown in the last 24 hours.

A job's lanes are counted in the transaction that makes it succeed. A result past the limit is thus
never stored, and no route that reads results has to know of the limit.
"""

import secrets
from collections.abc import Sequence
from hashlib import blake2b
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete, func, insert, select

from lanematch.errors import TooManyShownError
from lanematch.freight.cards import LaneCards
from lanematch.service.company_limits import CompanyLimits
from lanematch.service.store import spellings
from lanematch.service.store.column_types import NOW
from lanematch.service.store.engines.database import Lock, take_lock
from lanematch.service.store.tables import blobs, shown_lanes

# Each lane is one number, hashed from its id, company and ends. A lane that reuses an id with other
# ends thus counts as another lane.
Fingerprints = NDArray[np.int64]
NO_FINGERPRINTS: Fingerprints = np.empty(0, np.int64)
DAY_S = 24 * 3600
_AT_ONCE = 5000
_REFUSED, _MOST_REFUSALS = " refused", 100


class Job(Protocol):
    """The parts of a job that say whose result it is, and how many lanes that may show."""

    @property
    def id(self) -> str: ...
    @property
    def company(self) -> str | None: ...
    @property
    def company_limits(self) -> CompanyLimits: ...


def _too_many(most: int) -> TooManyShownError:
    """Return the error for a company that has reached its daily limit of others' lanes shown.

    The message leaves the count out, since that too would tell of others' lanes.
    """
    return TooManyShownError(
        f"This key may be shown at most {most:,} lanes of other companies in 24 hours. The "
        f"result would pass that, or {_MOST_REFUSALS} results already would have. Ask about "
        "fewer lanes, lower k, or try again tomorrow."
    )


def fingerprints_of_others(cards: LaneCards, own_company: str | None, most: int) -> Fingerprints:
    others = np.flatnonzero(~cards.are_of(own_company))
    if len(others) > most:
        raise _too_many(most)
    labels = cards.ids, cards.companies, cards.origins, cards.destinations
    ends = cards.coordinates[others].tolist()
    lanes = zip(*(column.strings(others) for column in labels), ends, strict=True)
    fingerprints = b"".join(blake2b(ascii(lane).encode(), digest_size=8).digest() for lane in lanes)
    return np.frombuffer(fingerprints, "<i8")


def set_aside(
    connection: Connection, job: Job, task_number: int, fingerprints: Fingerprints
) -> None:
    """Record which other companies' lanes appear in part of a job's result.

    If the job succeeds, they will count towards the daily limit on lanes that its company may see.
    """
    if len(fingerprints):
        row = {
            "owner": job.id,
            "name": "shown",
            "number": task_number,
            "data": fingerprints.tobytes(),
        }
        connection.execute(insert(blobs).values(created_at=NOW), row)


def count(connection: Connection, job: Job, fingerprints: Fingerprints) -> None:
    """Add the other companies' lanes in a job's result to its company's daily count of lanes seen.

    If that passes the company's limit this raises, so the transaction stores nothing.
    """
    most = job.company_limits.max_lanes_shown or 0
    pieces = connection.scalars(select(blobs.c.data).filter_by(owner=job.id, name="shown"))
    lanes = np.unique(
        np.concatenate([fingerprints, *(np.frombuffer(p, "<i8") for p in pieces)])
    ).tolist()
    key = _key(job)
    take_lock(connection, Lock.SHOWN, key)
    if len(lanes) > most or _recent(connection, key + _REFUSED) >= _MOST_REFUSALS:
        raise _too_many(most)
    if lanes:
        _note(connection, key, lanes)
        if _recent(connection, key) > most:
            raise _too_many(most)


def count_each(connection: Connection, counted: Sequence[tuple[Job, Fingerprints]]) -> None:
    """Count the lanes shown by each of several jobs.

    They are taken in the order of their companies, so that two groups cannot each wait for the
    other's lock.
    """
    for job, fingerprints in sorted(counted, key=lambda entry: _key(entry[0])):
        count(connection, job, fingerprints)


def count_refusal(connection: Connection, job: Job) -> None:
    """Record that a company's job was refused because its result would reveal too many of other
    companies' lanes. Refusals are limited too, since each reveals that such lanes exist.
    """
    key = _key(job) + _REFUSED
    if _recent(connection, key) < _MOST_REFUSALS:
        _note(connection, key, [secrets.randbits(63)])


def _key(job: Job) -> str:
    return spellings.stored_key("company", str(job.company))


def _note(connection: Connection, key: str, lanes: list[int]) -> None:
    for at in range(0, len(lanes), _AT_ONCE):
        again = shown_lanes.c.lane.in_(lanes[at : at + _AT_ONCE])
        connection.execute(delete(shown_lanes).where(shown_lanes.c.company_key == key, again))
    rows = [{"company_key": key, "lane": lane} for lane in lanes]
    connection.execute(insert(shown_lanes).values(shown_at=NOW), rows)


def _recent(connection: Connection, key: str) -> int:
    rows = shown_lanes.c.company_key == key, shown_lanes.c.shown_at > NOW - DAY_S
    return connection.execute(select(func.count()).where(*rows)).scalar_one()
