"""Holds the Alembic migrations of the database. A released one never changes."""
