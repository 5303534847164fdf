"""Counts the other companies' lanes that a company has been shown in the last 24 hours.

A job's lanes are counted in the transaction that makes it succeed. A result past the limit is thus
never stored, and no route that reads results has to know of the limit.
"""

from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete, func, insert, select

from lanematch.kinds.matching.cards import LaneCards
from lanematch.problems import ServiceError
from lanematch.store import spellings
from lanematch.store.columns import NOW
from lanematch.store.database import take_lock
from lanematch.store.jobs import Job
from lanematch.store.tables import blobs, shown_lanes

# One number a lane, from its id, company and ends. An id that is used again is another lane.
Marks = NDArray[np.int64]
NO_MARKS: Marks = np.empty(0, np.int64)
DAY_S = 24 * 3600
_LOCK = 2
_AT_ONCE = 5000


def marks_of_others(cards: LaneCards, own_company: str, most: int) -> Marks:
    others = np.flatnonzero([name != own_company for name in cards.companies.tolist()])
    _check(len(others), most)
    labels = cards.ids, cards.companies, cards.origins, cards.destinations
    ends = cards.coordinates[others].tolist()
    lanes = zip(*(column.strings(others) for column in labels), ends, strict=True)
    marks = b"".join(blake2b(ascii(lane).encode(), digest_size=8).digest() for lane in lanes)
    return np.frombuffer(marks, "<i8")


def set_aside(connection: Connection, job: Job, task_number: int, marks: Marks) -> None:
    """Keep a piece's lanes until the job ends. They do not count unless it succeeds."""
    if len(marks):
        row = {"owner": job.id, "name": "shown", "number": task_number, "data": marks.tobytes()}
        connection.execute(insert(blobs).values(created_at=NOW), row)


def count(connection: Connection, job: Job, marks: Marks) -> None:
    """Add these lanes and those set aside. Past the limit it raises, and so stores nothing."""
    most = job.company_limits.max_lanes_shown
    if most is None:
        return
    pieces = connection.scalars(select(blobs.c.data).filter_by(owner=job.id, name="shown"))
    lanes = np.unique(np.concatenate([marks, *(np.frombuffer(p, "<i8") for p in pieces)])).tolist()
    if not lanes:
        return
    _check(len(lanes), most)
    key = spellings.stored_key("company", str(job.company))
    take_lock(connection, _LOCK, key)
    of_company = shown_lanes.c.company_key == key
    for at in range(0, len(lanes), _AT_ONCE):
        again = shown_lanes.c.lane.in_(lanes[at : at + _AT_ONCE])
        connection.execute(delete(shown_lanes).where(of_company, again))
    rows = [{"company_key": key, "lane": lane} for lane in lanes]
    connection.execute(insert(shown_lanes).values(shown_at=NOW), rows)
    recent = select(func.count()).where(of_company, shown_lanes.c.shown_at > NOW - DAY_S)
    _check(connection.execute(recent).scalar_one(), most)


def _check(lanes: int, most: int) -> None:
    # The message leaves the count out, since that too would tell of others' lanes.
    if lanes > most:
        raise ServiceError(
            429,
            f"This key may be shown at most {most:,} lanes of other companies in 24 hours, and "
            "the result would pass that. Ask about fewer lanes, lower k, or try again tomorrow.",
        )
