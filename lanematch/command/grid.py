"""Lays out text in columns. rich's tables take longer for 200 rows than reading and solving do."""

from collections.abc import Iterator, Sequence

_GAP = "   "
_NARROWEST = 4


def grid_lines(
    header: Sequence[str], rows: Sequence[Sequence[str]], is_right: Sequence[bool], width: int
) -> tuple[list[str], list[str]]:
    """Lay a table out as lines of equal width, and return those of its header and those of its
    rows. A cell may have several lines.

    If the columns do not fit in `width`, the widest texts are narrowed and their cells wrapped.
    """
    cells = [[cell.split("\n") for cell in row] for row in (header, *rows)]
    widths = [
        max(1, *(text_width(line) for cell in column for line in cell))
        for column in zip(*cells, strict=True)
    ]
    excess = sum(widths) + len(_GAP) * (len(widths) - 1) + 2 - width
    for _ in range(excess):
        # A number that is broken over two lines is easily misread, so texts give way first.
        narrowable = [at for at, width in enumerate(widths) if width > _NARROWEST]
        if narrowable:
            widths[max(narrowable, key=lambda at: (not is_right[at], widths[at]))] -= 1

    def lines_of(row: list[list[str]]) -> Iterator[str]:
        columns = [
            [part for line in cell for part in _wrapped(line, most)]
            for cell, most in zip(row, widths, strict=True)
        ]
        for at in range(max(map(len, columns))):
            texts = (column[at] if at < len(column) else "" for column in columns)
            yield f" {_GAP.join(map(_padded, texts, widths, is_right))} "

    return list(lines_of(cells[0])), [line for row in cells[1:] for line in lines_of(row)]


def text_width(text: str) -> int:
    """Return how many columns a text takes in a terminal, where a Japanese character or an emoji
    takes two.
    """
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _padded(text: str, width: int, is_right: bool) -> str:
    padding = " " * (width - text_width(text))
    return padding + text if is_right else text + padding


def _wrapped(text: str, width: int) -> list[str]:
    """Break a text into lines of at most this width.

    It is broken inside a word only if the word is too long for a line.
    """
    if text_width(text) <= width:
        return [text]
    from rich.cells import chop_cells

    lines: list[str] = []
    for word in text.split(" "):
        if lines and text_width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    return lines
