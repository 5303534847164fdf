"""Brings a database up to this release's tables."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from lanematch.errors import InputError
from lanematch.store.database import Database

_MIGRATION_LOCK = 0x6C616E65


def upgrade(database: Database) -> None:
    """All or nothing, and safe when several hosts start at once."""
    config = Config()
    scripts = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    with database.write() as connection:
        if not connection.in_transaction():
            connection.begin()  # so that Alembic leaves the commit to us
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise InputError(
                f"A newer release of lanematch wrote this database ({error}). Install that release."
            ) from None
