"""Migrates the database to store each lane's stated road distance, and its row number in the
uploaded file.
"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("lanes", sa.Column("file_row", sa.Integer))
    op.add_column("lanes", sa.Column("distance", sa.Double))
