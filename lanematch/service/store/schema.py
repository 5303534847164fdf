"""Brings a database up to this release's tables, and checks that they can be used."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, delete, false, insert, inspect, select, update

from lanematch.errors import SetupError
from lanematch.service.store.engines.database import Database
from lanematch.service.store.tables import metadata

# Alembic's usual table may belong to another application in the same database.
VERSION_TABLE = "lanematch_version"
_MIGRATION_LOCK = 0x6C616E65
_OF_FIRST_RELEASE = {"alembic_version", "editions", "merged_ids", "api_keys"}


def upgrade(database: Database) -> None:
    """Migrate the database to this release's tables, in one transaction.

    It is safe when several hosts start at once.
    """
    config = Config()
    scripts = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    with database.write() as connection:
        if not connection.in_transaction():
            connection.begin()  # so that Alembic leaves the commit to us
        if not database.is_sqlite:
            for limit in ("lock", "statement", "idle_in_transaction_session"):
                connection.exec_driver_sql(f"SET LOCAL {limit}_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        config.attributes["connection"] = connection
        present = set(inspect(connection).get_table_names())
        if VERSION_TABLE not in present:
            _adopt(connection, config, present)
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise SetupError(
                f"A newer release of lanematch wrote this database ({error}). Install that release."
            ) from None
        _check_rights(connection)


def _adopt(connection: Connection, config: Config, present: set[str]) -> None:
    """Take over a database that release 0.1.0 made, which recorded its version in Alembic's usual
    table. Refuse one in which another application has a table with one of our names.
    """
    if present >= _OF_FIRST_RELEASE:
        # That release must go on refusing a database that a newer one has migrated.
        mark = f"UPDATE alembic_version SET version_num = '{VERSION_TABLE}'"
        if connection.exec_driver_sql(f"{mark} WHERE version_num = '0001'").rowcount:
            command.stamp(config, "0001")
            return
    if taken := sorted(present & metadata.tables.keys()):
        raise SetupError(
            f"The database has a table {taken[0]!r} that lanematch did not make. Give lanematch "
            "a database or a schema of its own, in LANEMATCH_DATABASE_URL."
        )


def _check_rights(connection: Connection) -> None:
    """Raise now if a table or a right is missing, by running statements that touch no row."""
    for table in metadata.tables.values():
        first = table.c[0]
        connection.execute(insert(table).from_select(list(table.c), select(table).where(false())))
        connection.execute(update(table).where(false()).values({first: first}))
        connection.execute(delete(table).where(false()))
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SELECT nextval(pg_get_serial_sequence('editions', 'id'))")
