"""Runs the migrations. Alembic calls this inside the transaction that `schema.upgrade` opens."""

from alembic import context

from lanematch.service.store.schema import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
