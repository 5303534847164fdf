"""Results and progress in a terminal. Users' text is never read as markup or control codes."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from lanematch.control import Progress
from lanematch.result import Result, Table

_MOST_ROWS = 200
_QUIET_S = 0.3
_CONTROL_CODES = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL_CODES.sub("\N{REPLACEMENT CHARACTER}", text)


def show(result: Result) -> None:
    """Print a result's figures and the first rows of its tables."""
    for name, value in result.head().items():
        if isinstance(value, dict) and not any(isinstance(v, dict | list) for v in value.values()):
            _print(Text(f"{name}: " + ", ".join(f"{k} {_text(k, v)}" for k, v in value.items())))
        elif not isinstance(value, dict | list | None) and (name, value) != ("complete", True):
            _print(Text(f"{name}: {_text(name, value)}"))
    for table in [result.overview(), *result.tables()[1:]]:
        show_table(table)


def show_table(table: Table) -> None:
    rows = list(islice(table.rows, _MOST_ROWS + 1))
    if not rows:
        return
    grid = Grid(title=Text(table.name), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for name, values in zip(table.columns, zip(*rows, strict=True), strict=True):
        numeric = all(isinstance(value, int | float | None) for value in values)
        grid.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    for row in rows[:_MOST_ROWS]:
        grid.add_row(*(Text(_text(*cell)) for cell in zip(table.columns, row, strict=True)))
    _print(Text(), grid)
    if len(rows) > _MOST_ROWS:
        _print(Text(f"These are the first {_MOST_ROWS} rows. Use --output FILE.csv for all."))


def _print(*parts: Text | Grid) -> None:
    console = Console(width=None if sys.stdout.isatty() else 1000)
    for part in parts:
        console.print(part)


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        fraction = re.search(r"rate|ratio|gap|per_km|relative", name)
        return f"{value:,.{4 if fraction else 2}f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else printable(str(value))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[Progress], None]]:
    """A bar on standard error, which appears only in a terminal and only once work takes time."""
    console, start = Console(stderr=True), time.monotonic()
    bar = progress.Progress(
        label,
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
    )
    task = bar.add_task("")

    def update(state: Progress) -> None:
        if console.is_terminal and time.monotonic() - start > _QUIET_S:
            detail = ", ".join(f"{name} {_text(name, v)}" for name, v in state.detail.items())
            bar.update(task, completed=state.done, total=state.total, description=detail)
            bar.start()

    try:
        yield update
    finally:
        bar.live.stop()
