"""Creates the database's first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create_tables()
    _create_indexes()
    if op.get_bind().dialect.name == "postgresql":
        # Arrays of floats hardly compress, and trying would take longer than the search.
        for table in ("blocks", "blobs"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN data SET STORAGE EXTERNAL")


def _create_tables() -> None:
    op.create_table(
        "networks",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("edition", sa.Integer, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
    )
    op.create_table(
        "editions",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("token", sa.Text, nullable=False),
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("geometry", sa.Text, nullable=False),
        sa.Column("has_matrix", sa.Boolean, nullable=False),
        sa.Column("next_position", sa.BigInteger, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "versions",
        sa.Column("edition", sa.Integer, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("lanes", sa.Integer, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("replaced_at", sa.Double),
    )
    op.create_table(
        "lanes",
        sa.Column("edition", sa.Integer, primary_key=True),
        sa.Column("position", sa.BigInteger, primary_key=True),
        sa.Column("valid_from", sa.Integer, primary_key=True),
        sa.Column("valid_to", sa.Integer),
        sa.Column("lane_id", sa.Text, nullable=False),
        sa.Column("company", sa.Text),
        sa.Column("origin", sa.Text),
        sa.Column("destination", sa.Text),
        sa.Column("origin_a", sa.Double),
        sa.Column("origin_b", sa.Double),
        sa.Column("destination_a", sa.Double),
        sa.Column("destination_b", sa.Double),
        sa.Column("loads", sa.Double, nullable=False),
        sa.Column("equipment", sa.Text),
        sa.Column("weekdays", sa.Integer, nullable=False),
        sa.Column("fill", sa.Double),
        sa.Column("price", sa.Double),
        sa.Column("merged_ids", sa.Text),
    )
    op.create_table(
        "merged_ids",
        sa.Column("edition", sa.Integer, nullable=False),
        sa.Column("id_head", sa.Text, nullable=False),
        sa.Column("position", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("company", sa.Text),
        sa.Column("network", sa.Text),
        sa.Column("edition", sa.Integer),
        sa.Column("version", sa.Integer),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("fingerprint", sa.Text),
        sa.Column("timeout_s", sa.Double, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("woken_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("tasks_left", sa.Integer, nullable=False),
        sa.Column("retries", sa.Integer, nullable=False),
        sa.Column("done", sa.BigInteger, nullable=False),
        sa.Column("total", sa.BigInteger, nullable=False),
        sa.Column("detail", sa.Text),
        sa.Column("item_count", sa.BigInteger, nullable=False),
        sa.Column("block_count", sa.Integer, nullable=False),
        sa.Column("complete", sa.Boolean, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("request_is_cut", sa.Boolean, nullable=False),
        sa.Column("request", sa.Text, nullable=False),
    )
    op.create_table(
        "tasks",
        sa.Column("job_id", sa.Text, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("step", sa.Text, nullable=False),
        sa.Column("start", sa.BigInteger, nullable=False),
        sa.Column("stop", sa.BigInteger, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("token", sa.Text),
        sa.Column("leased_until", sa.Double),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "blocks",
        sa.Column("job_id", sa.Text, primary_key=True),
        sa.Column("task", sa.Integer, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("item_count", sa.Integer, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "blobs",
        sa.Column("owner", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("queue", sa.Text, primary_key=True),
        sa.Column("processes", sa.Integer, nullable=False),
        sa.Column("seen_at", sa.Double, nullable=False),
    )
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("company", sa.Text),
        sa.Column("label", sa.Text),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
    )


def _create_indexes() -> None:
    op.create_index(
        "lanes_by_company", "lanes", ["edition", sa.text("substr(company, 1, 200)"), "position"]
    )
    op.create_index("lanes_by_id", "lanes", ["edition", sa.text("substr(lane_id, 1, 200)")])
    op.create_index("merged_ids_by_id", "merged_ids", ["edition", "id_head"])
    op.create_index("jobs_by_end", "jobs", ["finished_at", "company"])
    op.create_index("jobs_by_idempotency_key", "jobs", ["idempotency_key"], unique=True)
    op.create_index("api_keys_by_digest", "api_keys", ["digest"], unique=True)
