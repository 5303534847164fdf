"""Gives each lane its stated road distance, and its row in the file that it came from."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("lanes", sa.Column("file_row", sa.Integer))
    op.add_column("lanes", sa.Column("distance", sa.Double))
