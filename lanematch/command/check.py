"""Defines `lanematch check`, which shows how a lane file would be read."""

import json
from pathlib import Path
from typing import Any

import click

from lanematch.command.display import printable, show_table
from lanematch.command.reading_options import in_command, reading_options
from lanematch.errors import FileError
from lanematch.reading import read_lanes
from lanematch.reading.words.texts import counted
from lanematch.results.base import Table
from lanematch.service.wording import in_http

_COUNTS = ("rows", "lanes", "sites", "companies", "loads")


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the summary that an upload gives.")
def check(file: Path, reading: dict[str, Any], as_json: bool) -> None:
    """Show how FILE would be read, with every skipped row."""
    # Even a strict check lists every row first, since that is what the user came for.
    options = reading | {"strict": False} | ({"wording": in_http} if as_json else {})
    try:
        summary = read_lanes(file, **options).network().summary()
    except FileError as error:  # it is printed as a line, also with --json
        raise click.ClickException(printable(error.finding.sentence(in_command))) from None
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        _show(summary)
    if reading["strict"] and summary["skipped"]:
        raise click.ClickException(f"{counted(len(summary['skipped']), 'row')} cannot be used.")


def _show(summary: dict[str, Any]) -> None:
    _say(", ".join(f"{name} {value!r}" for name, value in summary["file"].items()))
    _say(", ".join(f"{name} {summary[name]:,}" for name in _COUNTS))
    columns = summary["columns"]
    show_table(Table("columns", ("header", "read as"), zip(columns.values(), columns, strict=True)))
    if unread := [header for header in summary["headers"] if header not in columns.values()]:
        _say(f"Not read: {', '.join(unread)}")
    for warning in summary["warnings"]:
        _say(f"Warning: {warning}")
    _say(f"{counted(len(summary['skipped']), 'row')} skipped.")
    for entry in summary["skipped"]:
        _say(f"Row {entry['row']}: {entry['reason']}")


def _say(line: str) -> None:
    click.echo(printable(line))
