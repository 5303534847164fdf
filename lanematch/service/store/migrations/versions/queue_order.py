"""Migrates the database to have an index of each queue's oldest unfinished jobs."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    unfinished = sa.text("finished_at IS NULL")
    op.create_index(
        "jobs_by_queue",
        "jobs",
        ["queue", "finished_at", "number"],
        sqlite_where=unfinished,
        postgresql_where=unfinished,
    )
