"""Defines the SQL tables.

A change here needs a migration, which a test compares with these definitions.
"""

import math
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Double,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    func,
    literal_column,
)

from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.freight.lane_columns import FILE_ROW, LANE_COLUMNS, LaneColumn, Name, Number
from lanematch.service.store.column_types import AnyText, JsonText, head_of

metadata = MetaData()


def _sql_column(column: LaneColumn) -> Column[Any]:
    if isinstance(column.form, Name):
        return Column(column.name, AnyText)
    kind: Any = Double if isinstance(column.form, Number) else Integer
    return Column(column.name, kind, nullable=math.isnan(column.form.blank))


def _partial_index(name: str, rows: Any, *columns: Any) -> None:
    Index(name, *columns, sqlite_where=rows, postgresql_where=rows)


networks = Table(
    "networks",
    metadata,
    Column("name", Text, primary_key=True),
    Column("edition", Integer, nullable=False),
    Column("version", Integer, nullable=False),
    Column("started_by", Text),  # the spelling key of the company whose upload made it
)

# An edition is the lanes of one upload and of all later changes to them. It is written before any
# version names it.
editions = Table(
    "editions",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("token", Text, nullable=False),  # a random name for the index files and the matrix
    Column("job_id", Text, nullable=False),
    Column("geometry", Text, nullable=False),
    Column("has_matrix", Boolean, nullable=False),
    Column("next_position", BigInteger, nullable=False),
    Column("network", Text),  # set from when it is published until that network is removed
    sqlite_autoincrement=True,
)

versions = Table(
    "versions",
    metadata,
    Column("edition", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("lanes", Integer, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("replaced_at", Double),
)

# A row belongs to the versions from valid_from up to, and not including, valid_to.
lanes = Table(
    "lanes",
    metadata,
    Column("edition", Integer, primary_key=True),
    Column("position", BigInteger, primary_key=True),
    Column("valid_from", Integer, primary_key=True),
    Column("valid_to", Integer),
    Column("lane_id", AnyText, nullable=False),
    Column("company", AnyText),
    Column("origin", AnyText),
    Column("destination", AnyText),
    Column("origin_a", Double),  # a and b are latitude and longitude, or x and y
    Column("origin_b", Double),
    Column("destination_a", Double),
    Column("destination_b", Double),
    *map(_sql_column, LANE_COLUMNS[:5]),
    Column("merged_ids", JsonText),
    Column(FILE_ROW, Integer),
    *map(_sql_column, LANE_COLUMNS[5:]),  # migrations added these, and so they come last
    Column(DATED_LOADS, JsonText),  # a list of dated_loads.Entry
)
Index("lanes_by_id", lanes.c.edition, head_of(lanes.c.lane_id))
Index("lanes_by_company", lanes.c.edition, head_of(lanes.c.company), lanes.c.position)
# These two hold only what has changed since an edition's upload, whose rows are valid from 0.
IS_ADDED_LATER = lanes.c.valid_from > literal_column("0")
_partial_index("lanes_by_start", IS_ADDED_LATER, *lanes.c["edition", "valid_from", "position"])
_partial_index(
    "lanes_by_end", lanes.c.valid_to.is_not(None), *lanes.c["edition", "valid_to", "position"]
)

# This table finds the lanes that a new lane might merge with. networks/twins.py describes it.
twins = Table(
    "twins",
    metadata,
    Column("edition", Integer, primary_key=True),
    Column("key", BigInteger, primary_key=True),
    Column("position", BigInteger, primary_key=True),
    sqlite_with_rowid=False,
)

# This says where to look for a merged row's id. The lane's own row says whether the id is still
# there.
merged_ids = Table(
    "merged_ids",
    metadata,
    Column("edition", Integer, nullable=False),
    Column("id_head", Text, nullable=False),
    Column("position", BigInteger, nullable=False),
    Index("merged_ids_by_id", "edition", "id_head"),
)

# The names that an edition's lanes have, or have had, as their company or equipment.
spellings = Table(
    "spellings",
    metadata,
    Column("edition", Integer, nullable=False),
    Column("lane_column", Text, nullable=False),
    Column("spelling_key", Text, nullable=False),
    Column("name", AnyText, nullable=False),
    Index("spellings_by_key", "edition", "lane_column", "spelling_key"),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("queue", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("company", AnyText),  # the company whose key submitted the job
    Column("network", Text),
    Column("edition", Integer),
    Column("version", Integer),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    Column("timeout_s", Double, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("turn", Double, nullable=False),  # its place in its company's line; see queue/lines.py
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("tasks_left", Integer, nullable=False),
    Column("retries", Integer, nullable=False),
    Column("done", BigInteger, nullable=False),
    Column("total", BigInteger, nullable=False),
    Column("detail", JsonText),
    Column("item_count", BigInteger, nullable=False),
    Column("block_count", Integer, nullable=False),
    Column("complete", Boolean, nullable=False),
    Column("error", JsonText),
    Column("request_is_cut", Boolean, nullable=False),  # if so, the whole request is a blob
    Column("request", JsonText, nullable=False),
    # Counts up in the order of acceptance.
    Column("number", BigInteger, Identity(), nullable=False),
    Column("limits", JsonText),  # the limits of the key that submitted the job
    Column("weight", Integer, nullable=False, server_default="1"),  # see `Request.weight`
    Index("jobs_by_number", "number", unique=True),
    Index("jobs_by_end", "finished_at", "company"),
    Index("jobs_by_idempotency_key", "idempotency_key", unique=True),
)


def line_of(table: Any) -> ColumnElement[str]:
    """Return the SQL expression for the company under which a job waits its turn, which is "" for
    operators' jobs. `table` is `jobs` or an alias of it.
    """
    return func.coalesce(table.c.company, literal_column("''"), type_=Text)


def place_of(table: Any) -> ColumnElement[float]:
    """Return the SQL for a job's place in its company's line. The lowest goes first."""
    return func.coalesce(func.nullif(table.c.turn, literal_column("0")), table.c.number)


_partial_index(
    "jobs_by_line",
    jobs.c.finished_at.is_(None),
    *(jobs.c.queue, line_of(jobs), place_of(jobs), jobs.c.number),
)

# For each queue, how the waiting companies stood at its last claim. See fairness.py.
standings = Table(
    "standings",
    metadata,
    Column("queue", Text, primary_key=True),
    Column("at", Double, nullable=False),
    Column("companies", JsonText, nullable=False),
)

# The work that a job has left. A row with a token is leased to one worker process.
tasks = Table(
    "tasks",
    metadata,
    Column("job_id", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("step", Text, nullable=False),
    Column("start", BigInteger, nullable=False),
    Column("stop", BigInteger, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("token", Text),
    Column("leased_until", Double),
    sqlite_with_rowid=False,
)
_partial_index("tasks_by_token", tasks.c.token.is_not(None), tasks.c.token)

blocks = Table(
    "blocks",
    metadata,
    Column("job_id", Text, primary_key=True),
    Column("task", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("item_count", Integer, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

# Uploads and long requests are owned by a job's id, and matrices and summaries by an edition's
# token.
blobs = Table(
    "blobs",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("created_at", Double, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("queue", Text, primary_key=True),
    Column("processes", Integer, nullable=False),
    Column("seen_at", Double, nullable=False),
)

keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("company", AnyText),  # none for an operator's key
    Column("label", AnyText),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
    Column("limits", JsonText),  # those that differ from the settings; none if it is not limited
    Index("api_keys_by_digest", "digest", unique=True),
)

shown_lanes = Table(
    "shown_lanes",
    metadata,
    Column("company_key", Text, primary_key=True),
    Column("lane", BigInteger, primary_key=True),
    Column("shown_at", Double, nullable=False),
    sqlite_with_rowid=False,
)
