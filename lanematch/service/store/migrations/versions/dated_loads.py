"""Migrates the database to store each lane's dated loads."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("lanes", sa.Column("dated_loads", sa.Text))
