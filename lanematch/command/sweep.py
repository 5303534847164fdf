"""Defines `lanematch sweep`, which shows how a drayage plan changes with the compensation rate."""

import json
from pathlib import Path
from typing import Any

import click

from lanematch.command.display import progress_bar, show_table
from lanematch.command.request_options import request_fields, request_options
from lanematch.control import Progress
from lanematch.kinds.drayage import read_drayage, sweep_compensation
from lanematch.results.base import Table

_BAR_WIDTH = 30
# The request's fields that bear on pairing, other than the one that is swept.
_FIELDS = ("speed_kmh", "delay_cost_per_hour", "max_pair_hours", "run_early", "circuity")


def _read_rates(_context: click.Context, _option: click.Parameter, text: str) -> list[float]:
    try:
        return [float(rate) for rate in text.split(",")]
    except ValueError:
        raise click.BadParameter("Give numbers between commas, such as 0,0.25,0.5.") from None


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--rates",
    default=",".join(f"{tenths / 10:g}" for tenths in range(11)),
    callback=_read_rates,
    metavar="A,B",
    help="The values of compensation_per_km to try.  [default: 0 to 1, in steps of 0.1]",
)
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json"]),
    default="table",
    show_default=True,
)
def sweep(file: Path, rates: list[float], output_format: str, **options: Any) -> None:
    """Pair the drayage trips in FILE at each compensation rate.

    Shows the saving, the trips that each carrier runs, and who ends up worse off. A trip with its
    own compensation_per_km keeps it. Trucks are not assigned.
    """
    fields = read_drayage(file) | request_fields("drayage", options)
    steps = []
    with progress_bar("sweep") as update:
        for step in sweep_compensation(rates, **fields):
            steps.append(step)
            update(Progress(len(steps), len(rates)))
    if output_format == "json":
        click.echo(json.dumps(steps, indent=2))
        return
    show_table(_savings(steps))
    show_table(_by_carrier("trips run by each carrier", "trips_run", steps))
    show_table(_by_carrier("saving of each carrier", "saving", steps))


sweep.params += [option for option in request_options(["drayage"]) if option.name in _FIELDS]


def _savings(steps: list[dict[str, Any]]) -> Table:
    most = max(step["pairing_saving"] for step in steps) or 1
    rows = [
        (
            step["compensation_per_km"],
            step["pairs"],
            step["pairing_saving"],
            "#" * round(_BAR_WIDTH * step["pairing_saving"] / most),
            ", ".join(account["carrier"] for account in step["carriers"] if account["worse_off"]),
        )
        for step in steps
    ]
    return Table(
        "saving", ("compensation_per_km", "pairs", "pairing_saving", "", "worse_off"), rows
    )


def _by_carrier(title: str, figure: str, steps: list[dict[str, Any]]) -> Table:
    columns = [f"carrier {account['carrier']}" for account in steps[0]["carriers"]]
    rows = [
        (step["compensation_per_km"], *(account[figure] for account in step["carriers"]))
        for step in steps
    ]
    return Table(title, ("compensation_per_km", *columns), rows)
