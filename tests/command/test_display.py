import io
import random

import click
import pytest
from click.testing import CliRunner
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from lanematch.command import main
from lanematch.command.display import show_table
from lanematch.command.grid import grid_lines
from lanematch.kinds import KINDS, request_type
from lanematch.result import Table

WORDS = ("Acme", "[bold]x", "日本パレット", "Köln", "🚚", "L1>L2", "a" * 30)


def random_rows(seed):
    draw = random.Random(seed)

    def cell():
        return "\n".join(
            " ".join(draw.choices(WORDS, k=draw.randint(1, 3))) for _ in "ab"[: draw.randint(1, 2)]
        )

    return [[cell(), draw.randrange(999), cell()] for _ in range(5)]


@pytest.mark.parametrize("seed", range(5))
def test_a_table_that_fits_is_laid_out_as_rich_does(seed, capsys):
    columns, rows = ["lane", "rank", "company"], random_rows(seed)
    show_table(Table("matches", columns, rows))
    expected = RichTable(title="matches", title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for name in columns:
        expected.add_column(name, justify="right" if name == "rank" else "left")
    for row in rows:
        expected.add_row(*(Text(str(cell)) for cell in row))
    Console(file=(text := io.StringIO()), width=1000, force_terminal=False).print(expected)
    assert capsys.readouterr().out == "\n" + text.getvalue()


@pytest.mark.parametrize("width", [24, 40, 80])
def test_a_narrow_terminal_wraps_cells_and_loses_no_text(width):
    rows = [list(map(str, row)) for row in random_rows(width)]
    header, body = grid_lines(["lane", "rank", "company"], rows, [False, True, False], width)
    assert {cell_len(line) for line in header + body} == {width}
    assert sorted("".join("".join(body).split())) == sorted(
        "".join(word for row in rows for cell in row for word in cell.split())
    )


def test_the_help_has_each_commands_own_first_line():
    shown = " ".join(CliRunner().invoke(main, ["--help"]).output.split())
    for name in main.list_commands(context := click.Context(main)):
        assert f"{name} {main.get_command(context, name).help.splitlines()[0]}" in shown


def test_the_help_of_solve_has_every_kinds_options():
    shown = CliRunner().invoke(main, ["solve", "--kind", "mixed", "--help"]).output
    fields = {name for kind in KINDS for name in request_type(kind).model_fields}
    only_in_files = {"sites", "carriers", "trips"}
    assert [
        name for name in fields - only_in_files if f"--{name.replace('_', '-')}" not in shown
    ] == []
