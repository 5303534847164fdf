"""`lanematch keys`: makes, lists and revokes API keys, straight in the database."""

from datetime import UTC, datetime
from pathlib import Path

import click

from lanematch.command.serve import data_dir_option
from lanematch.hosting import open_database
from lanematch.reading.texts import clean
from lanematch.settings import read_settings
from lanematch.store import keys as stored


@click.group()
def keys() -> None:
    """Make, list and revoke API keys."""


@keys.command()
@click.option("--company", help="The company, as its lanes name it. The key reaches only those.")
@click.option("--operator", is_flag=True, help="A key that may do everything.")
@click.option("--label", help="A note on who holds the key.")
@data_dir_option
def create(company: str | None, operator: bool, label: str | None, data_dir: Path | None) -> None:
    """Print a new key. Once one exists, every call needs a key."""
    if operator == (company is not None):
        raise click.UsageError("Give either --operator or --company NAME.")
    if company is not None and not (company := clean(company)):
        raise click.UsageError("--company is blank. Give the name that its lanes have.")
    with open_database(read_settings(data_dir=data_dir)) as database:
        key_id, key = stored.create(database, company, label)
    click.echo(key)
    click.echo(
        f"Made key {key_id} in {database.name}. Keep it now: only its hash is stored.", err=True
    )


@keys.command("list")
@data_dir_option
def list_keys(data_dir: Path | None) -> None:
    """List the keys' ids and holders."""
    with open_database(read_settings(data_dir=data_dir)) as database:
        rows = stored.listing(database)
    for row in rows:
        made = datetime.fromtimestamp(row.created_at, UTC).date()
        state = "active " if row.revoked_at is None else "revoked"
        holder = "operator" if row.company is None else f"company {row.company!r}"
        click.echo(
            f"{row.id}  {made}  {state}  {holder}" + (f"  {row.label!r}" if row.label else "")
        )
    if not rows:
        click.echo("There are no keys, so the service is open, on loopback only.", err=True)


@keys.command()
@click.argument("key_id")
@data_dir_option
def revoke(key_id: str, data_dir: Path | None) -> None:
    """Refuse a key from its next call on. KEY_ID is its id, or the key itself."""
    key_id = key_id.removeprefix("lm_").partition("_")[0]
    with open_database(read_settings(data_dir=data_dir)) as database:
        stored.revoke(database, key_id)
    click.echo(f"Revoked key {key_id}.")
