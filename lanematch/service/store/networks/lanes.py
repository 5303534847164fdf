"""Stores lanes as SQL rows.

A lane keeps its position through every change, so lanes keep their order.
"""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Dialect, and_, bindparam, func, or_, select, union

from lanematch.freight.dated_loads import DATED_LOADS, entries_of, with_json
from lanematch.freight.lane_columns import FILE_ROW, LANE_COLUMNS, plain_number
from lanematch.freight.lanes import COORDINATE_COLUMNS, Geometry
from lanematch.freight.live.rows import ENDS
from lanematch.freight.usual_units import SAMPLE, usual_units
from lanematch.service.store.column_types import containing_any_case, head, head_of, whole_of
from lanematch.service.store.engines.database import NewRows
from lanematch.service.store.engines.prepared import Prepared
from lanematch.service.store.tables import lanes, merged_ids

# A lane as `LaneTable.records` gives it; one to be written may have FILE_ROW.
Record = dict[str, Any]
ROWS_PER_BATCH = 5000
_AS_GIVEN = ("lane_id", "company", "origin", "destination")
MAP_COLUMNS = lanes.c["lane_id", "company", "origin", *ENDS[:2], "destination", *ENDS[2:]].values()


@dataclass(frozen=True, slots=True)
class Version:
    """One numbered state of a network. Every upload or change of lanes makes a new one."""

    edition: int
    number: int
    lanes: int
    created_at: float
    token: str
    geometry: Geometry
    has_matrix: bool


def valid_in(edition: Any, number: Any) -> ColumnElement[bool]:
    still_valid = or_(lanes.c.valid_to.is_(None), lanes.c.valid_to > number)
    return and_(lanes.c.edition == edition, lanes.c.valid_from <= number, still_valid)


def visible(version: Version, company: str | None = None) -> ColumnElement[bool]:
    """Return the SQL condition for a version's lanes, or for one company's among them."""
    valid = valid_in(version.edition, version.number)
    if company is None:
        return valid
    return and_(
        valid, head_of(lanes.c.company) == head(company), whole_of(lanes.c.company) == company
    )


def containing(connection: Connection, text: str) -> ColumnElement[bool]:
    searched = lanes.c.lane_id, lanes.c.company, lanes.c.origin, lanes.c.destination
    text = unicodedata.normalize("NFC", text)  # stored names are in this form too
    return or_(*(containing_any_case(c, text, connection.dialect.name) for c in searched))


_IN_VERSION = valid_in(bindparam("edition"), bindparam("number"))
_HEADS: Any = bindparam("heads", expanding=True)
_BY_ID = select(lanes).where(_IN_VERSION, head_of(lanes.c.lane_id).in_(_HEADS))
_OWNER = Prepared(
    select(lanes.c.company).where(
        _IN_VERSION,
        head_of(lanes.c.lane_id) == bindparam("head"),
        whole_of(lanes.c.lane_id) == bindparam("lane"),
    )
)
_BY_MERGED_ID = select(lanes).where(
    _IN_VERSION,
    lanes.c.position.in_(
        select(merged_ids.c.position).where(
            merged_ids.c.edition == bindparam("edition"), merged_ids.c.id_head.in_(_HEADS)
        )
    ),
)


def to_record(row: Any, geometry: Geometry) -> Record:
    record = {
        "lane_id": row.lane_id,
        "company": row.company,
        "origin": row.origin,
        "destination": row.destination,
        **{name: getattr(row, end) for name, end in _coordinate_names(geometry)},
        **{c.name: c.form.to_json(getattr(row, c.name)) for c in LANE_COLUMNS},
        "merged_ids": row.merged_ids or [],
    }
    return with_json(record, row.dated_loads)


def _coordinate_names(geometry: Geometry) -> list[tuple[str, str]]:
    return list(zip(COORDINATE_COLUMNS[geometry], ENDS, strict=False))


def to_rows(
    positioned: Sequence[tuple[int, Record]], geometry: Geometry, edition: int, valid_from: int
) -> list[dict[str, Any]]:
    """Convert lanes, each with its position, to the SQL rows that `inserts` takes."""
    ends = _coordinate_names(geometry)
    return [
        {
            "edition": edition,
            "position": position,
            "valid_from": valid_from,
            **{name: record[name] for name in _AS_GIVEN},
            **{end: record[name] for name, end in ends},
            **{c.name: c.form.from_json(record[c.name]) for c in LANE_COLUMNS},
            "merged_ids": record["merged_ids"] or None,
            FILE_ROW: record.get(FILE_ROW),
            DATED_LOADS: entries_of(record) if DATED_LOADS in record else None,
        }
        for position, record in positioned
    ]


def inserts(
    dialect: Dialect, rows: Sequence[dict[str, Any]], superseded: Mapping[int, Record] = {}
) -> list[NewRows]:
    """Prepare the SQL inserts for some lanes, and for the look-up table of the other ids by which
    they can be found. `superseded` has the lanes being replaced, whose other ids are already in
    that table.
    """
    known = {(at, other) for at, lane in superseded.items() for other in lane["merged_ids"]}
    hints = [
        {"edition": row["edition"], "id_head": head(other), "position": row["position"]}
        for row in rows
        for other in row["merged_ids"] or ()
        if (row["position"], other) not in known
    ]
    return [NewRows(dialect, lanes, rows), NewRows(dialect, merged_ids, hints)]


def find(connection: Connection, version: Version, ids: Collection[str]) -> dict[str, Any]:
    """Map each of these ids to the row of the lane that has it, as its own id or a merged one.

    Unknown ids are left out.
    """
    wanted = set(ids)
    found: dict[str, Any] = {}
    for query in (_BY_ID, _BY_MERGED_ID):
        heads = [head(lane_id) for lane_id in wanted if lane_id not in found]
        for at in range(0, len(heads), ROWS_PER_BATCH):
            values = {"edition": version.edition, "number": version.number}
            batch = {**values, "heads": heads[at : at + ROWS_PER_BATCH]}
            for row in connection.execute(query, batch):
                found |= {i: row for i in (row.lane_id, *(row.merged_ids or ())) if i in wanted}
    return found


def has(connection: Connection, version: Version, company: str | None, lane_id: str) -> bool:
    """True if a version has a lane with this id, owned by the company if one is given.

    Merged ids are not looked up, which keeps it quick.
    """
    where = {"edition": version.edition, "number": version.number}
    row = _OWNER.run(connection, {**where, "head": head(lane_id), "lane": lane_id})
    return row is not None and company in (None, row[0])


def count(connection: Connection, *conditions: ColumnElement[bool]) -> int:
    query = select(func.count()).select_from(lanes).where(*conditions)
    return connection.execute(query).scalar_one()


def page(
    connection: Connection,
    conditions: Sequence[ColumnElement[bool]],
    offset: int,
    limit: int,
    columns: Sequence[Any] = (),
) -> Sequence[Any]:
    query = select(*(columns or lanes.c)).where(*conditions).order_by(lanes.c.position)
    return connection.execute(query.offset(offset).limit(limit)).all()


def companies(connection: Connection, version: Version, company: str | None) -> list[Record]:
    query = (
        select(lanes.c.company, func.count(), func.sum(lanes.c.loads))
        .where(visible(version, company), lanes.c.company.is_not(None))
        .group_by(lanes.c.company)
    )
    return [
        {"company": name, "lanes": number, "loads": plain_number(loads)}
        for name, number, loads in sorted(map(tuple, connection.execute(query)))
    ]


def figures(connection: Connection, version: Version, company: str | None) -> Record:
    """Return the counts of lanes, sites, companies and loads for a network's summary."""
    rows = visible(version, company)
    counted = (
        lanes.c.position,
        lanes.c.company.distinct(),
        *lanes.c["price", "distance", DATED_LOADS],
    )
    totals: Any = select(*map(func.count, counted), func.sum(lanes.c.loads))
    number, company_count, prices, distances, dated, loads = connection.execute(
        totals.where(rows)
    ).one()
    # A matrix tells sites apart by name, and coordinates by position.
    parts = ("",) if version.has_matrix else ("_a", "_b")
    sites = union(
        *(
            select(*(lanes.c[end + part] for part in parts)).where(rows)
            for end in ("origin", "destination")
        )
    )
    return {
        "lanes": number,
        "sites": connection.scalar(select(func.count()).select_from(sites.subquery())),
        "companies": company_count,
        "loads": plain_number(float(loads or 0)),
        "lanes_with_price": prices,
        "lanes_with_distance": distances,
        "lanes_with_dates": dated,
    }


def units(connection: Connection, version: Version, company: str | None) -> Record:
    """Guess the units and currency that a network's users expect, from where its lanes lie."""
    ends = lanes.c.origin_a, lanes.c.origin_b
    rows = page(connection, [visible(version, company)], 0, SAMPLE, ends)
    return usual_units(version.geometry, np.array(rows, np.float64).reshape(-1, 2))
