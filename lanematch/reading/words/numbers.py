"""Reads numbers as people write them: with either decimal mark, thousands, currency signs and
units.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lanematch.reading.words.texts import Texts, quoted
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.text._numbers import Form, parse_numbers
from lanematch_kernel.text.labels import Labels

Flags = NDArray[np.bool_]
Respell = Callable[[str], str]

CURRENCY = re.compile(
    r"(?:US|CA?|AU?|NZ|MX|R)?\$|[€£¥₹₩₽₺円元]|^\\|(?<![a-z])(?:usd|eur|euros?|gbp|jpy|yen|cad|aud|"
    r"nzd|mxn|brl|chf|cny|rmb|inr|krw|pln|czk|huf|sek|nok|dkk|zar|zł|kč|kr\.?|rs\.?)(?![a-z])",
    re.IGNORECASE,
)
_SIGNS = str.maketrans("\u2212\u2013\u2012\u2010\u25b2\u25b3\u2019", "------'")
_GROUP_GAP = re.compile(r"(?<=\d)[ '](?=\d{3}(?!\d))")


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Floats  # NaN where a cell is empty or unreadable
    unreadable: Flags
    mark: str | None  # the decimal mark, if the cells or their context show it
    guess: str | None  # says how a number that can be read in two ways was read


def plain(text: str) -> str:
    """Rewrite a number's digits and signs in plain ASCII, without spaces between thousands.

    Text that is no number stays as it is.
    """
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip().removeprefix("'")
    text = re.sub(r"[.,]-$", "", _GROUP_GAP.sub("", text))
    if negative := re.fullmatch(r"\((.*)\)|(.*\d)-|- +(.*)", text):
        return "-" + "".join(negative.groups("")).strip()
    return text


def amount(text: str) -> str:
    return plain(CURRENCY.sub("", unicodedata.normalize("NFKC", text)))


def decimal_mark(forms: NDArray[np.uint8]) -> str | None:
    points, commas = (np.count_nonzero(forms == form.value) for form in (Form.POINT, Form.COMMA))
    return None if points == commas else "." if points > commas else ","


def read_numbers(
    text: Labels,
    cells: Ints,
    respell: Respell = amount,
    *,
    largest: float = np.inf,
    mark: str | None = None,
    separator: str | None = None,
) -> Numbers:
    """Parse a column of cells as numbers.

    A cell that is not a plain number is first cleaned by the function `respell`.

    A cell such as 1,200 or 1.200 is ambiguous. It is read as a decimal if reading it as thousands
    would pass `largest`. Otherwise the column's other cells decide, then the decimal `mark` given,
    and last the mark that usually goes with the file's `separator`.
    """
    values, forms = parse_numbers(text.offsets, text.text, cells)
    others = np.flatnonzero(forms == Form.OTHER.value)
    if len(others):
        texts = Texts.of_cells(text, cells[others]).mapped(respell)
        respelled = Labels.unsorted(texts.values)
        values[others], forms[others] = parse_numbers(
            respelled.offsets, respelled.text, texts.codes
        )
    mark, guess = decimal_mark(forms) or mark, None
    for form, sign in ((Form.POINT_OR_GROUP, "."), (Form.COMMA_OR_GROUP, ",")):
        unsure = np.flatnonzero(forms == form.value) if sign != mark else others[:0]
        if not len(unsure):
            continue
        thousands = np.round(values[unsure] * 1000)
        if np.abs(thousands).max() > largest:
            mark = mark or sign
            continue
        if mark or sign == "," or separator == ";":
            values[unsure] = thousands
            if not mark and separator != ",":
                [example] = text.strings(cells[unsure[:1]])
                guess = f"{quoted(example)} was read as {thousands[0]:.0f}, not as a decimal"
    return Numbers(values, forms == Form.OTHER.value, mark, guess)
