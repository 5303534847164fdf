"""The options that say how a lane file is read."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from lanematch.errors import InputError
from lanematch.reading.remedies import errors_worded_for
from lanematch.reading.times import ORDERS

_FILE = click.Path(path_type=Path)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and pass them on as `reading`, the keywords of `read_network`."""

    @click.option("--places", type=_FILE, help="A table of site names and their coordinates.")
    @click.option("--distances", type=_FILE, help="A matrix of road distances.")
    @click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=HEADER",
        help="Read this header, or column number, as that standard column; NAME= ignores it.",
    )
    @click.option("--country", help="The country of place names that state none.")
    @click.option("--date-order", type=click.Choice(ORDERS), help="For dates such as 03/04/26.")
    @click.option("--strict", is_flag=True, help="Refuse the file if any row cannot be used.")
    @wraps(command)
    def with_reading(**options: Any) -> None:
        names = ("places", "distances", "country", "strict", "date_order")
        reading = {name: options.pop(name) for name in names}
        reading["columns"] = dict(map(_column, options.pop("columns"))) or None
        with errors_worded_for("command"):
            command(reading=reading, **options)

    return with_reading


def _column(text: str) -> tuple[str, str | None]:
    name, equals, header = text.partition("=")
    if not equals:
        raise InputError(f"--column {text!r} has no '='. Write it as price=book_price.")
    return name.strip(), header or None
