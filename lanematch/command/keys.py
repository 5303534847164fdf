"""Defines `lanematch keys`, which makes, lists, limits and revokes API keys directly in the
database.
"""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from lanematch.command.serve import data_dir_option
from lanematch.errors.validation import first_fault
from lanematch.reading.words.texts import clean
from lanematch.service.company_limits import CompanyLimits
from lanematch.service.hosting import open_database
from lanematch.service.settings import read_settings
from lanematch.service.store.access import keys as stored


@click.group()
def keys() -> None:
    """Make, list, limit and revoke API keys."""


def _limit_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, field in reversed(CompanyLimits.model_fields.items()):
        command = click.option(_flag(name), metavar="N|none", help=field.description)(command)
    return click.option("--unlimited", is_flag=True, help="Lift every limit.")(command)


def _limits(unlimited: bool, options: dict[str, str | None]) -> dict[str, Any] | None:
    given = {n: None if text == "none" else text for n, text in options.items() if text is not None}
    if unlimited and given:
        raise click.UsageError("Give either --unlimited or limits.")
    try:
        return (
            None if unlimited else CompanyLimits.model_validate(given).model_dump(include={*given})
        )
    except ValidationError as error:
        fault = first_fault(error, label=_flag, shows_value=False)
        raise click.UsageError(fault.message) from None


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _key_id(text: str) -> str:
    return text.removeprefix("lm_").partition("_")[0]


@keys.command()
@click.option("--company", help="The company, as its lanes name it. The key reaches only those.")
@click.option("--operator", is_flag=True, help="A key that may do everything.")
@click.option("--label", help="A note on who holds the key.")
@_limit_options
@data_dir_option
def create(
    company: str | None,
    operator: bool,
    label: str | None,
    unlimited: bool,
    data_dir: Path | None,
    **options: str | None,
) -> None:
    """Print a new key. Once one exists, every call needs a key.

    A company's key has the limits of the LANEMATCH_COMPANY_* settings, but for those given here.
    """
    limits = _limits(unlimited, options)
    if operator == (company is not None):
        raise click.UsageError("Give either --operator or --company NAME.")
    if operator and limits:
        raise click.UsageError("Only a company's key has limits.")
    if company is not None and not (company := clean(company)):
        raise click.UsageError("--company is blank. Give the name that its lanes have.")
    with open_database(read_settings(data_dir=data_dir)) as database:
        if company is not None and (known := stored.known_spelling(database, company)) != company:
            click.echo(
                f"The key is for {known!r}, as that company's other keys spell it.", err=True
            )
            company = known
        key_id, key = stored.create(database, company, label, None if operator else limits)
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
        label = f"  {row.label!r}" if row.label else ""
        limits = "" if row.company is None else f"  {_described(row.limits)}"
        click.echo(f"{row.id}  {made}  {state}  {holder}{label}{limits}")
    if not rows:
        click.echo("There are no keys, so the service is open, on loopback only.", err=True)


def _described(limits: dict[str, Any] | None) -> str:
    if limits is None:
        return "unlimited"
    own = (f"{name}={'none' if n is None else format(n, '.10g')}" for name, n in limits.items())
    return " ".join(["limited", *own])


@keys.command()
@click.argument("key_id")
@_limit_options
@data_dir_option
def limit(key_id: str, unlimited: bool, data_dir: Path | None, **options: str | None) -> None:
    """Set limits on what a company's API key may ask. They apply from its next call.

    KEY_ID is the key's id, or the key itself. Any limit that is not set here comes from the
    LANEMATCH_COMPANY_* settings.
    """
    limits = _limits(unlimited, options)
    with open_database(read_settings(data_dir=data_dir)) as database:
        stored.limit(database, _key_id(key_id), limits)
    click.echo(f"Key {_key_id(key_id)} is now {'unlimited' if unlimited else 'limited'}.")


@keys.command()
@click.argument("key_id")
@data_dir_option
def revoke(key_id: str, data_dir: Path | None) -> None:
    """Refuse a key from its next call on. KEY_ID is its id, or the key itself."""
    key_id = _key_id(key_id)
    with open_database(read_settings(data_dir=data_dir)) as database:
        stored.revoke(database, key_id)
    click.echo(f"Revoked key {key_id}.")
