"""Settles which column of a lane file is what, from its headers, its cells and `columns=`."""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np

from lanematch.errors import ColumnError, RequestError
from lanematch.lanes import Geometry
from lanematch.reading.formats.sheets import Sheet
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.layouts import Columns, Layout, find_layout
from lanematch.reading.roles import (
    LANE_ROLES,
    POSITION_PARTS,
    SIDES,
    TEXT_PARTS,
    lane_candidates,
    role,
)
from lanematch.reading.routes import split_route
from lanematch.reading.texts import clean, listed, quoted
from lanematch.reading.vocabulary import meanings
from lanematch.reading.weekdays import parse_weekdays
from lanematch.spelling import spelling_key

Choices = Mapping[str, str | None]
# The ways to give a site's position, the preferred first.
POSITIONS: dict[tuple[str, ...], Geometry] = {
    ("lat", "lon"): "sphere",
    ("lat_lon",): "sphere",
    ("lon_lat",): "sphere",
    ("x", "y"): "plane",
    ("x_y",): "plane",
}
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\d\d?:\d\d")
_NO_ENDS = (
    "No columns give a lane's {}. Use headers such as origin_lat, origin_lon, destination_lat and "
    "destination_lon, or origin and destination, or say which is which with columns=."
)


def lane_layout(sheets: list[Sheet], choices: Choices) -> Layout:
    named = frozenset(clean(header).casefold() for header in choices.values() if header)
    return find_layout(sheets, partial(_recognise, choices), "lane|レーン", named)


def checked_choices(columns: Choices | None) -> Choices:
    if not isinstance(columns, Mapping | None):
        raise RequestError("columns must map standard names to headers.", field="columns")
    for name, header in (columns or {}).items():
        if name not in LANE_ROLES:
            raise ColumnError(
                f"columns has the key {quoted(str(name))}. Its keys are standard names, and its "
                f"values are the file's headers. The names are: {', '.join(LANE_ROLES)}.",
                field="columns",
            )
        if not isinstance(header, str | None):
            raise ColumnError(f"columns must give {name} a header as text.", field="columns")
    return columns or {}


def position_parts(numbers: Mapping[str, int], side: str) -> tuple[str, ...]:
    return next((p for p in POSITIONS if all(role(side, part) in numbers for part in p)), ())


def has_text(numbers: Mapping[str, int], side: str) -> bool:
    return "lane" in numbers or any(role(side, part) in numbers for part in ("", "city", "zip"))


def _recognise(choices: Choices, sample: InputTable, headers: list[str]) -> Columns | str:
    chosen: dict[str, int] = {}
    for name, header in choices.items():
        if header:
            column = _column_of(header, sample.headers)
            if column is None:
                return f"There is no column {quoted(header)} to read as {name}."
            chosen[name] = column
    taken = set(chosen.values())
    candidates = {
        name: [(rank, column) for rank, column in ranked if column not in taken]
        for name, ranked in lane_candidates(headers).items()
        if name not in choices
    }
    numbers, doubts = dict(chosen), {}
    for name, ranked in candidates.items():
        if usable := _usable(sample, name, ranked):
            numbers[name] = usable[0]
            if rivals := [c for c in usable[1:] if sample.texts(c) != sample.texts(usable[0])]:
                doubts[name] = rivals
    _settle_by_cells(sample, numbers, choices)
    warnings = _settle_ends(sample, numbers, chosen)
    if missing := [
        side for side in SIDES if not position_parts(numbers, side) and not has_text(numbers, side)
    ]:
        return _NO_ENDS.format(" or ".join(missing))
    warnings += [
        f"{quoted(sample.headers[numbers[name]])} was read as {name}, not "
        f"{_headers(sample, rivals)}. Choose with columns= if that is wrong."
        for name, rivals in doubts.items()
        if name in numbers
    ]
    warnings += _unread_hints(sample, numbers, choices)
    return Columns({name: numbers[name] for name in LANE_ROLES if name in numbers}, warnings)


def _column_of(header: str, headers: list[str]) -> int | None:
    for spelling in (clean, lambda text: spelling_key(clean(text))):
        spelled = [spelling(other) for other in headers]
        if spelling(header) in spelled:
            return spelled.index(spelling(header))
    return None


def _headers(sample: InputTable, columns: list[int]) -> str:
    return listed([quoted(sample.headers[column]) for column in columns])


def _values(sample: InputTable, column: int) -> list[str]:
    return sample.distinct(column).values[:50]


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _usable(sample: InputTable, name: str, ranked: list[tuple[int, int]]) -> list[int]:
    """The best column for a standard name, and then any that are as likely."""
    if name in SIDES:  # a column headed Pickup or Start may hold times
        ranked = [
            (rank, column)
            for rank, column in ranked
            if not _mostly([bool(_DATE_OR_TIME.match(text)) for text in _values(sample, column)])
        ]
    if name == "price":  # a bare Rate of 2.35 is by the mile
        ranked = [(r, c) for r, c in ranked if not _is_unit_rate(sample, c)]
    if len(ranked) > 1:
        ranked = [(rank, column) for rank, column in ranked if _values(sample, column)] or ranked
    # Warn when several columns could be the loads or the price, however their headers rank. A
    # company's name beside its code needs no warning.
    any_rank = name in ("loads", "price") and ranked and ranked[0][0] >= 0
    is_company = name == "company"
    return [
        column
        for rank, column in ranked
        if any_rank or rank == ranked[0][0] or (is_company and ranked[0][0] >= 0 and rank < 6)
    ]


def _is_unit_rate(sample: InputTable, column: int) -> bool:
    values = sample.numbers(column)
    is_rate = meanings(sample.headers[column]) == ("rate",)
    return is_rate and _mostly((values[~np.isnan(values)] < 20).tolist())


def _settle_by_cells(sample: InputTable, numbers: dict[str, int], choices: Choices) -> None:
    """Three headers are ambiguous, so their cells decide.

    Lane may hold routes or ids, Load ids or amounts, and Days weekdays or durations.
    """

    def offer(name: str, column: int) -> None:
        if name not in choices:
            numbers.setdefault(name, column)

    if "lane" in numbers and "lane" not in choices:
        column = numbers.pop("lane")
        texts = _values(sample, column)
        placed = all(position_parts(numbers, side) for side in SIDES)
        named = all(has_text(numbers, side) for side in SIDES)
        # Beside other columns for the ends, LN-104 is an id and no route.
        is_route = [bool(split_route(text, hyphens=not (placed or named))) for text in texts]
        if texts and not _mostly(is_route):
            offer("lane_id", column)
        elif not named:
            numbers["lane"] = column
    if (load := numbers.pop("load", None)) is not None and np.isnan(sample.numbers(load)).any():
        offer("lane_id", load)
    if (days := numbers.pop("days", None)) is not None and _mostly(
        [not text[0].isdigit() and bool(parse_weekdays(text)) for text in _values(sample, days)]
    ):
        offer("weekdays", days)


def _settle_ends(sample: InputTable, numbers: dict[str, int], chosen: dict[str, int]) -> list[str]:
    """Keep one way to give each end's position, and the same geometry for both."""

    def ways(side: str, geometry: str) -> list[list[str]]:
        names = [[role(side, part) for part in p] for p in POSITIONS if POSITIONS[p] == geometry]
        complete = [way for way in names if all(name in numbers for name in way)]
        return sorted(complete, key=lambda way: chosen.keys().isdisjoint(way))

    def merit(kept: list[str]) -> tuple[int, int]:
        return len(chosen.keys() & kept), len({name.split("_")[0] for name in kept})

    options = [
        [name for side in SIDES for way in ways(side, geometry)[:1] for name in way]
        for geometry in ("sphere", "plane")
    ]
    kept, warnings = max(options, key=merit), []
    for side in SIDES:
        names = [role(side, part) for part in POSITION_PARTS]
        dropped = [numbers.pop(name) for name in names if name in numbers and name not in kept]
        if dropped and set(names).isdisjoint(kept):
            warnings.append(f"{_headers(sample, dropped)} was not read: a position needs a pair.")
    # A lone Source or Delivery, with no like column for the other end, is about something else.
    for side, other in (SIDES, SIDES[::-1]):
        is_lone = side in numbers and side not in chosen and other not in numbers
        if is_lone and spelling_key(sample.headers[numbers[side]]) != side:
            rest = {name: column for name, column in numbers.items() if name != side}
            if has_text(rest, side) or (position_parts(rest, side) and not has_text(rest, other)):
                del numbers[side]
        if not has_text(numbers, side):
            for part in TEXT_PARTS:
                numbers.pop(role(side, part), None)
    return warnings


def _unread_hints(sample: InputTable, numbers: dict[str, int], choices: Choices) -> list[str]:
    """Columns that may be loads or prices. A wrong guess would skew every saving."""
    unread = [c for c in range(len(sample.headers)) if c not in numbers.values()]
    words = {column: set(meanings(sample.headers[column])) for column in unread}
    suspects = {
        "loads": [
            column
            for column, found in words.items()
            if found & {"loads", "volume"} or found in ({"count"}, {"load"}, {"count", "period"})
        ],
        "price": [column for column, found in words.items() if found & {"price", "rate"}],
    }
    effects = {
        "loads": "Each row counts as one load. If {} counts truckloads",
        "price": "Lanes have no price. If {} is the price of one load",
    }
    hints = []
    for name, columns in suspects.items():
        columns = [column for column in columns if not np.isnan(sample.numbers(column)).all()]
        if columns and name not in numbers and name not in choices:
            which = ("one of " if columns[1:] else "") + _headers(sample, columns)
            hints.append(
                f"{effects[name].format(which)}, say so with "
                f"columns={{{name!r}: {quoted(sample.headers[columns[0]])}}}."
            )
    return hints
