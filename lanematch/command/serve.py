"""Defines `lanematch serve`, and the options that all of the service's subcommands share."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import click

from lanematch.errors import SetupError
from lanematch.service.hosting import host, open_database
from lanematch.service.settings import Settings, read_settings
from lanematch.service.store.access import keys

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(path_type=Path),
    help="Where the SQLite database and the index files are kept.  [default: lanematch-data]",
)
host_option = click.option(
    "--host",
    help="The address to listen on. Only loopback until a key exists.  [default: 127.0.0.1]",
)
port_option = click.option(
    "--port", type=click.IntRange(0, 65535), help="0 takes any free port.  [default: 8000]"
)
workers_option = click.option(
    "--workers",
    type=click.IntRange(1),
    help="Processes for long jobs.  [default: one for each core]",
)


def announce(url: str) -> None:
    click.echo(f"Serving on {url} (API docs at {url}/docs). Ctrl-C stops it.")


@click.command()
@data_dir_option
@host_option
@port_option
@workers_option
@click.option(
    "--first-key",
    type=click.Path(dir_okay=False, path_type=Path),
    help="If there is no key yet, make an operator's and write it to this new file.",
)
def serve(first_key: Path | None, **options: Any) -> None:
    """Run the whole service on this machine.

    It needs nothing else installed. LANEMATCH_REDIS_URL and LANEMATCH_DATABASE_URL point it at
    servers instead of its embedded broker and SQLite.
    """
    settings = read_settings(**options)
    if first_key is not None:
        _make_first_key(settings, first_key)
    host(settings, api=True, worker=True, on_start=announce)


def _make_first_key(settings: Settings, path: Path) -> None:
    """Make an operator's API key if there is no key yet, and write it to a new private file.

    It is kept out of the log, which more people may read.
    """
    with open_database(settings) as database:
        if keys.exist(database):
            return
        try:
            with open(path, "x", opener=partial(os.open, mode=0o600)) as file:
                print(keys.create(database, None, "first key")[1], file=file, flush=True)
                os.fsync(file.fileno())
        except OSError as error:
            message = f"{path} cannot be written: {error.strerror}. Name another with --first-key."
            raise SetupError(message) from None
    click.echo(f"Made an operator's key, and wrote it to {path}.", err=True)
