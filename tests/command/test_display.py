import io
import os
import random
import subprocess
import sys

import pytest
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from lanematch.command.display import show_table
from lanematch.command.grid import grid_lines
from lanematch.results.base import Table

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


def test_texts_are_wrapped_before_numbers_are():
    _, body = grid_lines(["lanes", "km"], [["L1 > L22 > L3", "1,234,567.89"]], [False, True], 24)
    assert "1,234,567.89" in body[0] and len(body) > 1


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    (tmp_path / "lanes.csv").write_text("company,x1,y1,x2,y2\n日本,0,0,9,0\nB,9,0,0,0\n", "utf-8")
    command = [sys.executable, "-m", "lanematch", "solve", "lanes.csv", "--kind", "round_trip"]
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    assert rb"\u65e5\u672c" in subprocess.check_output(command, cwd=tmp_path, env=environment)
