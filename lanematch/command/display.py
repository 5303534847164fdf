"""Shows results and progress in a terminal.

Users' text is never read as markup or control codes.
"""

import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

import click

from lanematch.command.grid import grid_lines, text_width
from lanematch.control import Progress
from lanematch.export.batches import Shown
from lanematch.results.base import Table

_MOST_ROWS = 200
_WIDTH_OF_A_FILE = 1000
_QUIET_S = 0.3
_CONTROL_CODES = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL_CODES.sub("\N{REPLACEMENT CHARACTER}", text)


def show(result: Shown) -> None:
    """Print a result's figures and the first rows of its tables."""
    head = result.head()
    names = planner_names(head)
    for name, value in head.items():
        name = names.get(name, name)
        if isinstance(value, dict) and not any(isinstance(v, dict | list) for v in value.values()):
            stated = (f"{k} {_text(k, v)}" for k, v in value.items() if v is not None)
            click.echo(f"{name}: {', '.join(stated)}")
        elif not isinstance(value, dict | list | None) and (name, value) != ("complete", True):
            click.echo(f"{name}: {_text(name, value)}")
    for table in [result.overview(), *result.tables()[1:]]:
        show_table(table, names)


def planner_names(head: Mapping[str, Any]) -> Mapping[str, str]:
    """Return the plainer names, such as pays_today, that a terminal shows in place of some of a
    result's field names.
    """
    if head.get("baseline") != "fares":
        return {}
    return {"alone": "pays_today", "cost": "would_pay", "share": "would_pay"}


def show_table(table: Table, names: Mapping[str, str] = {}) -> None:
    rows = list(islice(table.rows, _MOST_ROWS + 1))
    if not rows:
        return
    is_numeric = [
        all(isinstance(value, int | float | None) for value in column)
        for column in zip(*rows, strict=True)
    ]
    texts = [list(map(_text, table.columns, row)) for row in rows[:_MOST_ROWS]]
    most = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_OF_A_FILE
    titles = [printable(names.get(column, column)) for column in table.columns]
    header, body = grid_lines(titles, texts, is_numeric, most)
    width = text_width(header[0])
    dash = "\N{BOX DRAWINGS LIGHT HORIZONTAL}" if "utf" in sys.stdout.encoding.lower() else "-"
    is_plain = os.environ.get("TERM") in ("dumb", "unknown")
    head = [
        click.style(table.name.ljust(width), italic=True),
        " " * width,
        *(click.style(line, bold=True) for line in header),
        f" {dash * (width - 2)} ",
    ]
    click.echo("\n".join(["", *head, *body, " " * width]), color=False if is_plain else None)
    if len(rows) > _MOST_ROWS:
        click.echo(f"These are the first {_MOST_ROWS} rows. Use --output FILE.csv for all.")


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        fraction = re.search(r"rate|ratio|gap|per_km|per_mile|relative|circuity", name)
        return f"{value:,.{4 if fraction else 2}f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else printable(str(value))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[Progress], None]]:
    """Show a progress bar on standard error, but only in a terminal and only once the work has
    taken a while.
    """
    began, is_terminal, lock = time.monotonic(), sys.stderr.isatty(), threading.Lock()
    bar = None

    def update(state: Progress) -> None:
        nonlocal bar
        if is_terminal and time.monotonic() - began > _QUIET_S:
            detail = ", ".join(f"{name} {_text(name, v)}" for name, v in state.detail.items())
            with lock:
                bar = bar or stack.enter_context(_new_bar(label, began))
                bar.update(
                    bar.task_ids[0], completed=state.done, total=state.total, description=detail
                )

    with ExitStack() as stack:
        yield update


def _new_bar(label: str, began: float) -> Any:
    from rich import console, progress  # slow to load, and a quick job shows no bar

    bar = progress.Progress(
        label,
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console.Console(stderr=True),
        transient=True,
    )
    bar.add_task("")
    bar.tasks[0].start_time = began
    return bar
