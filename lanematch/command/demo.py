"""Defines `lanematch demo`, which starts the whole service with a generated network and runs a
first job.
"""

import threading
from typing import Any

import click

from lanematch.client import Client
from lanematch.command.display import planner_names, show_table
from lanematch.command.serve import data_dir_option, port_option, workers_option
from lanematch.demo import generate
from lanematch.errors import InputError
from lanematch.kinds.matching import reports
from lanematch.results.miles import table_in_miles
from lanematch.service.hosting import host
from lanematch.service.settings import read_settings

_NETWORK = "demo"
_COMPANY = "Alder Foods"
_DEALS = 5


@click.command()
@data_dir_option
@port_option
@workers_option
@click.option("--key", envvar="LANEMATCH_KEY", help="An operator's key, if the service has keys.")
def demo(key: str | None, **options: Any) -> None:
    """Serve a generated network, and show the deals worth most."""

    def start(url: str) -> None:
        threading.Thread(target=_demonstrate, args=(url, key), daemon=True).start()

    click.echo("Starting the service, with made-up lanes between real towns.")
    host(
        read_settings(**{"log_level": "warning", **options}), api=True, worker=True, on_start=start
    )


def _demonstrate(url: str, key: str | None) -> None:
    try:
        with Client(url, key) as client:
            # A network of this name may hold the user's own changes by now.
            if _NETWORK not in [network["name"] for network in client.networks()]:
                client.upload(_NETWORK, generate())
            summary = client.summary(_NETWORK)
            click.echo(
                f"Network {_NETWORK!r}: {summary['lanes']:,} lanes of {summary['companies']} "
                f"companies between {summary['sites']:,} towns."
            )
            _show_deals(client)
    except (InputError, ConnectionError) as error:
        click.echo(f"The demo's job did not run: {error}", err=True)
    click.echo(f"\nThe page is at {url} and the API's docs at {url}/docs. Ctrl-C stops it.")


def _show_deals(client: Client) -> None:
    answer = client.solve(
        _NETWORK, kind="deals", company=_COMPANY, shortlist=_DEALS, currency="USD"
    )
    deals = answer["matches"]
    for own in (part for part in answer["shares"] if part["company"] == _COMPANY):
        click.echo(
            f"\nFor the loads in its {len(deals)} best deals, {_COMPANY} pays "
            f"${own['alone']:,.0f} today and would pay ${own['share']:,.0f}, which is "
            f"{own['saving_ratio']:.1%} less."
        )
    for table in (reports.overview(deals, answer, []), reports.shares(answer)):
        show_table(table_in_miles(table, ()), planner_names(answer))
    for warning in answer["warnings"]:
        click.echo(f"Warning: {warning}")
