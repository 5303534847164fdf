"""Settles which column of a lane file is what, from its headers, its cells and `columns=`."""

import re
from functools import partial

import numpy as np

from lanematch.errors import ColumnError
from lanematch.errors.findings import CHOOSE_COLUMNS, Finding, Remedy
from lanematch.freight.spelling import spelling_key
from lanematch.reading.columns.choices import Choices, are_numbers, column_of, given
from lanematch.reading.columns.headless import starts_with_data
from lanematch.reading.columns.layouts import Columns, Layout, find_layout
from lanematch.reading.columns.measures import measure_columns, rates_by_distance
from lanematch.reading.columns.stops import stop_columns
from lanematch.reading.columns.unread import unread_columns
from lanematch.reading.dates.headers import date_columns
from lanematch.reading.dates.weekdays import parse_weekdays
from lanematch.reading.formats.sheets import Sheet
from lanematch.reading.formats.tables import (
    MOST_COLUMNS,
    InputTable,
    likely_header_row,
    unique_headers,
)
from lanematch.reading.words.roles import (
    LANE_ROLES,
    POSITION_PARTS,
    POSITIONS,
    SIDES,
    STOP,
    has_place,
    has_text,
    lane_candidates,
    names_a_load,
    paired_candidates,
    position_parts,
    role,
)
from lanematch.reading.words.routes import split_route
from lanematch.reading.words.texts import clean, listed, quoted
from lanematch.reading.words.units import are_unit_rates
from lanematch.reading.words.vocabulary import meanings

_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\d\d?:\d\d")


def lane_layout(sheets: list[Sheet], choices: Choices) -> Layout:
    named = frozenset(clean(header).casefold() for header in given(choices).values())
    # A row of headers that is read as data is skipped and reported, so nothing is lost that way.
    headless = [s for s in sheets if are_numbers(choices) and starts_with_data(s) is not False]
    try:
        return find_layout(sheets, partial(_recognise, choices), "lane|レーン", named, headless)
    except ColumnError:
        if headless or not all(map(starts_with_data, sheets)):
            raise
    first = sheets[0].head.row(likely_header_row(sheets[0]), MOST_COLUMNS)
    cells = listed([f"{number} is {quoted(cell)}" for number, cell in enumerate(first, 1)], 12)
    finding = Finding(
        "headers_missing",
        "The file has no header row. Add one, or choose the columns by number",
        Remedy("columns", {"origin": 1, "destination": 2}, is_example=True),
        f". In its first row, {cells}.",
    )
    raise ColumnError(finding, unique_headers([""] * len(first)))


def _recognise(choices: Choices, sample: InputTable, headers: list[str]) -> Columns | Finding:
    chosen: dict[str, int] = {}
    for name, header in given(choices).items():
        if (column := column_of(header, sample.headers)) is None:
            fault = f"There is no column {quoted(header)} to read as {name}."
            return Finding("column_unknown", fault, column=header)
        chosen[name] = column
    free = [column for column in range(len(headers)) if column not in chosen.values()]
    measures = {n: c for n, c in measure_columns(sample, free).items() if n not in choices}
    dates, doubts = date_columns(sample, [c for c in free if c not in measures.values()], choices)
    numbers = measures | dates | chosen
    candidates = {
        name: [(rank, column) for rank, column in ranked if column not in numbers.values()]
        for name, ranked in lane_candidates(headers).items()
        if name not in choices
    }
    for name, ranked in candidates.items():
        if usable := _usable(sample, name, ranked, numbers):
            numbers[name] = usable[0]
            if rivals := [c for c in usable[1:] if sample.texts(c) != sample.texts(usable[0])]:
                doubts[name] = rivals
    _settle_by_cells(sample, numbers, choices)
    warnings = _settle_figures(
        sample, numbers, choices, [c for _, c in candidates.get("lane_id", ())]
    )
    warnings += _settle_ends(sample, numbers, chosen)
    if missing := [side for side in SIDES if not has_place(numbers, side)]:
        paired = {
            n: c for n, c in paired_candidates(headers).items() if n not in choices and c in free
        }
        if all(has_place(paired, side) for side in SIDES):
            warnings += _take_pair(sample, numbers, paired)
        elif stops := stop_columns(sample, numbers, set(choices)):
            numbers = stops
        elif has_place(numbers, STOP):
            fault = "A file of stops needs a column that tells its loads apart, read as load_id."
            return Finding("columns_missing", fault)
        else:
            return _no_ends(missing, numbers)
    warnings += [
        Finding(
            "column_guessed",
            f"{quoted(sample.headers[numbers[name]])} was read as {name}, not "
            f"{_headers(sample, rivals)}. If that is wrong, choose another ",
            CHOOSE_COLUMNS,
            ".",
            column=sample.headers[numbers[name]],
        )
        for name, rivals in doubts.items()
        if name in numbers and numbers.get("load_id") not in rivals
    ]
    hints, suggestions = unread_columns(sample, numbers, choices)
    numbers = {name: numbers[name] for name in LANE_ROLES if name in numbers}
    return Columns(numbers, warnings + hints, suggestions)


def _no_ends(missing: list[str], numbers: dict[str, int]) -> Finding:
    sides = " or ".join(missing)
    if all(role(side, "country") in numbers for side in missing):
        fault = f"The columns give only the country of a lane's {sides}. Add its town or postcode."
        return Finding("columns_missing", fault)
    return Finding(
        "columns_missing",
        f"No columns give a lane's {sides}. Use headers such as origin_lat, origin_lon, "
        "destination_lat and destination_lon, or origin and destination, or say which is which ",
        CHOOSE_COLUMNS,
        ".",
    )


def _take_pair(
    sample: InputTable, numbers: dict[str, int], paired: dict[str, int]
) -> list[Finding]:
    for name, column in list(numbers.items()):
        if name.startswith(SIDES) or column in paired.values():
            del numbers[name]
    numbers |= paired
    start, end = (
        quoted(sample.headers[min(c for name, c in paired.items() if name.startswith(side))])
        for side in SIDES
    )
    guess = f"Lanes were read from {start} to {end}. If that is wrong, say which is which "
    return [Finding("direction_guessed", guess, CHOOSE_COLUMNS, ".")]


def _headers(sample: InputTable, columns: list[int]) -> str:
    return listed([quoted(sample.headers[column]) for column in columns])


def _values(sample: InputTable, column: int) -> list[str]:
    return sample.distinct(column).values[:50]


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _usable(
    sample: InputTable, name: str, ranked: list[tuple[int, int]], numbers: dict[str, int]
) -> list[int]:
    """Return the best column for a standard name, followed by any that are just as likely."""
    if name in SIDES:  # a column headed Pickup or Start may hold times
        ranked = [(r, c) for r, c in ranked if not sample.is_mostly(c, _DATE_OR_TIME.match)]
    if name.endswith(("lat_lon", "lon_lat")):  # GPS 1 and GPS 2 may be the halves of one position
        ranked = [
            (r, c)
            for r, c in ranked
            if "lat" in meanings(sample.headers[c]) or not sample.is_mostly(c, _is_one_number)
        ]
    if name == "price" and "price_unit" not in numbers:  # a bare Rate of 2.35 is by the mile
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


def _is_one_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-?\d+([.,]\d+)?", cell))


def _is_unit_rate(sample: InputTable, column: int) -> bool:
    return meanings(sample.headers[column]) == ("rate",) and are_unit_rates(sample.numbers(column))


def _settle_by_cells(sample: InputTable, numbers: dict[str, int], choices: Choices) -> None:
    """Decide from their cells what the columns headed Lane, Load and Days mean.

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
        elif not placed:
            offer("lane_hint", column)
    if (load := numbers.pop("load", None)) is not None and np.isnan(sample.numbers(load)).any():
        offer("lane_id", load)
    if (days := numbers.pop("days", None)) is not None and _mostly(
        [not text[0].isdigit() and bool(parse_weekdays(text)) for text in _values(sample, days)]
    ):
        offer("weekdays", days)


def _settle_figures(
    sample: InputTable, numbers: dict[str, int], choices: Choices, id_columns: list[int]
) -> list[Finding]:
    """Decide on the columns whose meaning depends on which others the file has.

    For example, a rate per mile is the price only if there is also a distance. Return warnings
    about any guesses.
    """
    free = [column for column in range(len(sample.headers)) if column not in numbers.values()]
    warnings = []
    if "period" in numbers and "loads" not in numbers and "loads" not in choices:
        counts = [
            c
            for c in free
            if set(meanings(sample.headers[c])) - {"total", "lane"} in ({"volume"}, {"count"})
        ]
        if counts:
            numbers["loads"] = counts[0]
            warnings.append(
                Finding(
                    "column_guessed",
                    f"{_headers(sample, counts[:1])} was read as loads, since a period is beside "
                    "it. If it is something else, leave it out ",
                    Remedy("columns", {"loads": None}),
                    ".",
                    column=sample.headers[counts[0]],
                )
            )
        elif "loads" in meanings(sample.headers[numbers["period"]]):  # Frequency: weekly
            numbers["loads"] = numbers.pop("period")
    lacks_price = "distance" in numbers and "price" not in numbers and "price" not in choices
    if lacks_price and (rates := rates_by_distance(sample, free)):
        numbers["price"] = rates[0]
    loads = [c for c in id_columns if names_a_load(sample.headers[c]) and "load_id" not in choices]
    loads.sort(key=lambda column: "order" in sample.headers[column].lower())  # a load has several
    if loads and loads[0] != numbers.get("lane_id"):
        numbers["load_id"] = loads[0]
    for helper, helped in (("period", "loads"), ("price_unit", "price"), ("currency", "price")):
        if helped not in numbers:
            numbers.pop(helper, None)
    return warnings


def _settle_ends(
    sample: InputTable, numbers: dict[str, int], chosen: dict[str, int]
) -> list[Finding]:
    """Keep one set of coordinate columns for each end, with the same geometry for both.

    Return warnings about those that were dropped.
    """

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
            fault = f"{_headers(sample, dropped)} was not read: a position needs a pair."
            warnings.append(Finding("column_unread", fault, column=sample.headers[dropped[0]]))
    # A lone Source or Delivery, with no like column for the other end, is about something else.
    for side, other in (SIDES, SIDES[::-1]):
        is_lone = side in numbers and side not in chosen and other not in numbers
        if is_lone and spelling_key(sample.headers[numbers[side]]) != side:
            rest = {name: column for name, column in numbers.items() if name != side}
            if has_text(rest, side) or (position_parts(rest, side) and not has_text(rest, other)):
                del numbers[side]
    return warnings
