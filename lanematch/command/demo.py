"""`lanematch demo`: the whole service, with a generated network and a first job."""

import threading
from typing import Any

import click

from lanematch.client import Client
from lanematch.command.display import show_table
from lanematch.command.serve import data_dir_option, port_option, workers_option
from lanematch.demo import generate
from lanematch.errors import InputError
from lanematch.result import Table
from lanematch.service.hosting import host
from lanematch.service.settings import read_settings

_NETWORK = "demo"
_LANE = "L1"


@click.command()
@data_dir_option
@port_option
@workers_option
@click.option("--key", envvar="LANEMATCH_KEY", help="An operator's key, if the service has keys.")
def demo(key: str | None, **options: Any) -> None:
    """Serve a generated network, and show one lane's best tours."""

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
            _show_tours(client)
    except (InputError, ConnectionError) as error:
        click.echo(f"The demo's job did not run: {error}", err=True)
    click.echo(f"\nThe page is at {url} and the API's docs at {url}/docs. Ctrl-C stops it.")


def _show_tours(client: Client) -> None:
    lanes = {lane["lane_id"]: lane for lane in client.lanes(_NETWORK)}
    matches = client.solve(_NETWORK, kind="triangular", lanes=[_LANE], k=3)["matches"]
    for match in matches:
        click.echo(
            f"\nMatch {match['rank']} for lane {_LANE}: {match['total_km']:,.0f} km, "
            f"occupied rate {match['rate']:.1%}, saving {match['saving']:,.0f}"
        )
        rows = [
            (
                share["company"],
                "; ".join(
                    f"{i} {lanes[i]['origin']} to {lanes[i]['destination']}" for i in share["lanes"]
                ),
                *(round(share[figure]) for figure in ("alone", "share", "saving")),
            )
            for share in match["shares"]
        ]
        show_table(Table("shares", ["company", "lanes", "alone", "share", "saving"], rows))
