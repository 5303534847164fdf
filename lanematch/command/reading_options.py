"""Defines the command-line options that say how a lane file is read."""

import shlex
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any

import click

from lanematch.errors import InputError
from lanematch.errors.findings import Remedy, in_python
from lanematch.reading.dates.times import ORDERS

_FILE = click.Path(path_type=Path)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading a lane file.

    It receives them as one dict, `reading`, of keywords for `read_lanes`.
    """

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
        command(reading=reading | {"wording": in_command}, **options)

    return with_reading


def in_command(remedy: Remedy) -> str:
    """Return the phrase that suggests a reading option on the command line, such as `give
    --date-order dmy`.
    """
    if remedy.option == "extra":
        return in_python(remedy)
    if remedy.option != "columns":
        return f"give --{remedy.option.replace('_', '-')} {remedy.value or ''}".rstrip()
    choices = remedy.value if isinstance(remedy.value, Mapping) else {}
    pairs = (shlex.quote(f"{name}={header or ''}") for name, header in choices.items())
    options = " ".join(f"--column {pair}" for pair in pairs) or "--column"
    return f"{', for example ' * remedy.is_example}with {options}"


def _column(text: str) -> tuple[str, str | None]:
    name, equals, header = text.partition("=")
    if not equals:
        raise InputError(f"--column {text!r} has no '='. Write it as price=book_price.")
    return name.strip(), header or None
