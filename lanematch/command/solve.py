"""Defines `lanematch solve`, which runs one request on one file, with no service."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import click

from lanematch.command.advice import advice
from lanematch.command.display import printable, progress_bar, show
from lanematch.command.reading_options import reading_options
from lanematch.command.request_options import RequestCommand, request_fields
from lanematch.control import Control, usable_cores
from lanematch.errors import InputError, RequestError
from lanematch.export import MEDIA_TYPES, export
from lanematch.export.batches import Shown
from lanematch.freight.network import Network
from lanematch.kinds import KINDS, parse_request, request_type
from lanematch.kinds.matching.fields import MatchTerms
from lanematch.reading import read_lanes
from lanematch.request import Request
from lanematch.results.base import Result
from lanematch.results.miles import Units
from lanematch.solving import solve_request

_PATH = click.Path(path_type=Path)
_BINARY = {"xlsx": "A workbook", "parquet": "Parquet"}


@click.command(cls=RequestCommand)
@click.argument("file", type=_PATH)
@click.option("--kind", type=click.Choice(KINDS), help="The kind of job.  [default: triangular]")
@click.option("--request", "request_file", type=_PATH, help="A JSON request; options override it.")
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", *MEDIA_TYPES]),
    help="[default: by the ending of --output, or else table]",
)
@click.option("--output", "-o", type=_PATH, help="Write the result to this file.")
@click.option(
    "--units",
    type=click.Choice(["km", "miles"]),
    default="km",
    help="For the table, CSV, xlsx and Parquet.  [default: km]",
)
@click.option("--table", type=click.Choice(["stops"]), help="Show a schedule's timetables.")
@click.option("--threads", type=click.IntRange(1), help="[default: one for each core]")
@reading_options
def solve(
    file: Path,
    kind: str | None,
    request_file: Path | None,
    output_format: str | None,
    output: Path | None,
    units: Units,
    table: str | None,
    threads: int | None,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Run one job on FILE, with no service.

    FILE holds the lanes, or for drayage the trips. Each field of a request is an option, followed
    below by the kinds that take it. Give "all" or "null" to lift a limit that may be null.
    """
    output_format = _output_format(output_format, output, file)
    fields = _read_request(request_file) if request_file else {}
    kind = kind or fields.get("kind", "triangular")
    if kind in KINDS:
        if not request_type(kind).needs_network:
            fields = request_type(kind).read_fields(file) | fields
        fields |= request_fields(kind, options)
    request = parse_request(fields | {"kind": kind})
    if table and getattr(request, "schedule", None) is None:
        raise InputError("--table stops needs a schedule. Add --schedule '{}'.")
    network = _read(file, reading) if request.needs_network else Network.empty()
    is_for_people = output_format in ("table", "xlsx")
    if is_for_people and isinstance(request, MatchTerms) and request.saving_unit() is None:
        request = request.model_copy(update={"currency": network.summary()["currency"]})
    result = _run(request, network, threads or usable_cores())
    _write(result, output_format, output, units, table)
    for warning in result.head().get("warnings", ()):
        _remark(f"Warning: {warning}")
    for remark in advice(request, network, result):
        _remark(remark)


def _output_format(output_format: str | None, output: Path | None, file: Path) -> str:
    if output is None:
        if output_format in _BINARY and sys.stdout.isatty():
            raise InputError(
                f"{_BINARY[output_format]} cannot be printed. Add --output FILE.{output_format}."
            )
        return output_format or "table"
    output_format = output_format or output.suffix.lower().removeprefix(".")
    if output_format not in MEDIA_TYPES:
        raise InputError(
            f"--output needs one of these endings or formats: {', '.join(MEDIA_TYPES)}."
        )
    if output.resolve() == file.resolve():
        raise InputError(f"--output would overwrite {file}. Choose another name.")
    if not output.parent.is_dir():
        raise InputError(f"The folder {output.parent} does not exist. Make it, or choose another.")
    return output_format


def _read_request(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise RequestError(f"--request {path} is not a readable JSON file: {error}.") from None
    if not isinstance(fields, dict):
        raise RequestError(f'--request {path} must hold an object, such as {{"kind": "mixed"}}.')
    return fields


def _read(file: Path, reading: dict[str, Any]) -> Network:
    network = read_lanes(file, **reading).network()
    summary = network.summary()
    for warning in summary["warnings"]:
        _remark(f"Warning: {warning}")
    if skipped := summary["skipped"]:
        _remark(
            f"Skipped {len(skipped):,} of {summary['rows']:,} rows; `lanematch check` lists them. "
            f"Row {skipped[0]['row']}: {skipped[0]['reason']}"
        )
    return network


def _run(request: Request, network: Network, threads: int) -> Result:
    """Solve a request while showing its progress.

    The work runs in a second thread, since Ctrl-C cannot interrupt compiled code in the main one.
    """
    with progress_bar(request.kind) as update, ThreadPoolExecutor(1) as pool:
        control = Control(threads, update)
        try:
            return pool.submit(solve_request, request, network, control).result()
        finally:
            control.stop()


def _write(
    result: Result, output_format: str, output: Path | None, units: Units, table: str | None
) -> None:
    if output_format == "table":
        show(Shown(result, units, table))
    elif output is None:
        sys.stdout.buffer.writelines(export([result], output_format, units=units, table=table))
    else:
        try:
            with output.open("wb") as target:
                target.writelines(export([result], output_format, units=units, table=table))
        except OSError as error:
            raise InputError(f"Cannot write {output}: {error.strerror}.") from None


def _remark(text: str) -> None:
    click.echo(printable(text), err=True)
