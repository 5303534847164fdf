"""Migrates the database so that companies can take turns in each job queue."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("ALTER TABLE jobs RENAME COLUMN woken_at TO turn")
    op.execute(
        "UPDATE jobs SET turn = CASE WHEN kind = 'import' THEN -1 ELSE 0 END "
        "WHERE finished_at IS NULL"
    )
    op.add_column("jobs", sa.Column("weight", sa.Integer, nullable=False, server_default="1"))
    op.drop_index("jobs_by_queue")
    line, place = sa.text("coalesce(company, '')"), sa.text("coalesce(nullif(turn, 0), number)")
    unfinished, leased = sa.text("finished_at IS NULL"), sa.text("token IS NOT NULL")
    op.create_index(
        "jobs_by_line",
        "jobs",
        ["queue", line, place, "number"],
        sqlite_where=unfinished,
        postgresql_where=unfinished,
    )
    op.create_index(
        "tasks_by_token", "tasks", ["token"], sqlite_where=leased, postgresql_where=leased
    )
    standings = op.create_table(
        "standings",
        sa.Column("queue", sa.Text, primary_key=True),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("companies", sa.Text, nullable=False),
    )
    rows = [{"queue": queue, "at": 0, "companies": "[]"} for queue in ("quick", "long")]
    op.bulk_insert(standings, rows)
