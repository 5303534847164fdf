"""Keeps each company to its own lanes, and keeps their lane ids apart.

Lane ids are unique in a network, and two companies may well both have an `L1`. Refusing the second
would tell it of the first, so every id that a company's key adds starts with that company's name.
"""

from collections.abc import Collection, Iterable
from typing import Any

from sqlalchemy import Connection

from lanematch.errors import ConflictError, ForbiddenError
from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.freight.spelling import spelling_key
from lanematch.service.store.networks import lanes
from lanematch.service.store.networks.lanes import Record, Version


def qualified(company: str, lane_id: str) -> str:
    # Escaped, so that no company's prefix begins another's.
    prefix = company.replace("%", "%25").replace(":", "%3A") + ":"
    return lane_id if lane_id.startswith(prefix) else prefix + lane_id


def find_own(
    connection: Connection, version: Version, company: str | None, ids: Collection[str]
) -> dict[str, tuple[str, Any]]:
    """Map each id that names one of a company's lanes to its stored id and its row.

    With no company, the caller is an operator and may name any lane.
    """
    if company is None:
        return {i: (i, row) for i, row in lanes.find(connection, version, ids).items()}
    rows = lanes.find(connection, version, {*ids, *(qualified(company, i) for i in ids)})
    return {
        lane_id: (full, rows[full])
        for lane_id in ids
        for full in (qualified(company, lane_id), lane_id)
        if full in rows and rows[full].company == company
    }


def with_own_ids(
    connection: Connection,
    version: Version | None,
    company: str,
    records: list[Record],
    seen: set[str],
) -> list[Record]:
    """Return a company's lanes with the ids to store them under, which start with its name.

    An id that the company already has stays as it is.

    `seen` gathers the ids over the batches of one file.
    """
    ids = [i for record in records for i in (record["lane_id"], *record["merged_ids"])]
    own = find_own(connection, version, company, ids) if version else {}
    full = {i: own[i][0] if i in own else qualified(company, i) for i in ids}
    # Only an operator can have given an id with this prefix to another company's lane.
    taken = (
        lanes.find(connection, version, [full[i] for i in ids if i not in own]) if version else {}
    )
    for lane_id in full.values():
        if lane_id in seen or lane_id in taken:
            message = f"The id {lane_id!r:.120} would name two lanes. Give one of them another id."
            raise ConflictError(message, field="lane_id")
        seen.add(lane_id)
    return [
        {
            **record,
            "lane_id": full[record["lane_id"]],
            "merged_ids": [full[i] for i in record["merged_ids"]],
            **_with_ids(record, full),
        }
        for record in records
    ]


def _with_ids(record: Record, full: dict[str, str]) -> Record:
    """Return a lane's dated loads with their ids prefixed by the company, as `full` maps them.

    Only a load that took its id from its row in the file is renamed.
    """
    own = {record["lane_id"], *record["merged_ids"]}
    loads = {load["id"]: load for load in record.get(DATED_LOADS, ())}
    renamed = [
        load | {"id": full[name]} if name in own and full[name] not in loads else load
        for name, load in loads.items()
    ]
    return {DATED_LOADS: renamed} if loads else {}


def refuse_others(company: str, named: Iterable[str]) -> None:
    for name in named:
        if spelling_key(name) != spelling_key(company):
            raise ForbiddenError(
                f"This key may change only lanes of {company!r}, and one names {name!r:.80}. "
                "Leave the company out, or remove that lane.",
                field="company",
            )
