"""Defines the subcommands that run the service's parts separately, for use on several hosts."""

from typing import Any

import click

from lanematch.command.serve import (
    announce,
    data_dir_option,
    host_option,
    port_option,
    workers_option,
)
from lanematch.service.hosting import host, open_database
from lanematch.service.settings import read_settings


@click.command()
@data_dir_option
@host_option
@port_option
def api(**options: Any) -> None:
    """Run only the API.

    It needs LANEMATCH_REDIS_URL and LANEMATCH_DATABASE_URL.
    """
    host(read_settings(**options), api=True, worker=False, on_start=announce)


@click.command()
@data_dir_option
@workers_option
def worker(**options: Any) -> None:
    """Run only a worker.

    It needs LANEMATCH_REDIS_URL and LANEMATCH_DATABASE_URL, and no shared disk.
    """
    host(read_settings(**options), api=False, worker=True)


@click.command()
@data_dir_option
def migrate(**options: Any) -> None:
    """Create or upgrade the database's tables."""
    with open_database(read_settings(**options)):
        click.echo("The database is up to date.")
