"""`lanematch serve`, and the options that the service's commands share."""

from pathlib import Path
from typing import Any

import click

from lanematch.hosting import host
from lanematch.settings import read_settings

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
def serve(**options: Any) -> None:
    """Run the whole service on this machine.

    It needs nothing else installed. LANEMATCH_REDIS_URL and LANEMATCH_DATABASE_URL point it at
    servers instead of its embedded broker and SQLite.
    """
    host(read_settings(**options), api=True, worker=True, on_start=announce)
