"""Lays matches out as columns for each output: JSON items, a flat table, and legs on a map."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch.freight.cards import LaneCards, whereabouts
from lanematch.kinds.matching.arrays import MatchArrays
from lanematch.kinds.matching.document import FORMS
from lanematch.results.column_result import LegColumns
from lanematch.results.tables import Columns
from lanematch_kernel.columns.types import Counts, Flat, Lists, Records, Text, joined, rows
from lanematch_kernel.pricing._accounts import settle
from lanematch_kernel.text.labels import Labels

_FORMS = Labels.unsorted(list(FORMS))


def items(matches: MatchArrays) -> dict[str, Any]:
    """Return the matches as nested columns, one for each field of a match in the JSON result."""
    source, lanes, prices = matches.source, matches.lanes, matches.prices
    ids = source.ids
    # Cards name a company for each lane, and a table numbers its companies.
    company = None if isinstance(source, LaneCards) else source.company
    figures, spans, amounts, held = settle(lanes, prices, company)
    first_place, every_lane = spans[0], lanes.ravel()
    origins, destinations, file_rows = whereabouts(source, every_lane)
    shares: Records = {
        "company": Text(source.companies, held[0], True),
        "lanes": Lists(held[1], held[2], Text(ids, held[3])),
        "alone": amounts[0],
        "share": amounts[1],
        "saving": amounts[2],
    }
    columns = {
        "lane": Text(ids, matches.client),
        "rank": matches.rank,
        "lanes": Lists(first_place, spans[1], Text(ids, every_lane)),
        "origins": Lists(first_place, spans[1], origins),
        "destinations": Lists(first_place, spans[1], destinations),
        "rows": Lists(first_place, spans[1], Counts(file_rows, are_whole=True)),
        "rate": prices.rate,
        "loaded_km": figures[0],
        "empty_km": figures[1],
        "total_km": figures[2],
        "cost": figures[3],
        "saving": figures[4],
        "co2_saved_kg": figures[5],
        "saving_per_period": figures[6],
        "km_saved": figures[7],
        "loads": Counts(prices.loads),
        "stable": prices.stable,
        "shares": Lists(first_place, spans[2], shares),
    }
    if matches.forms is not None:
        columns["form"] = Text(_FORMS, matches.forms)
    for name, lines in matches.remarks.items():
        start = np.zeros(len(lanes), np.int32)
        columns[name] = Lists(start, start + len(lines), Text.each(Labels.unsorted(lines)))
    return columns


_FIGURES = (
    *("rate", "loaded_km", "empty_km", "total_km", "cost", "saving", "co2_saved_kg"),
    *("loads", "saving_per_period", "stable"),
)


def spreadsheet(matches: MatchArrays) -> Columns:
    """Return the matches as a flat table with one row each.

    Its columns lane_1, lane_2 and so on are in driving order, and each company gets numbered
    columns for its share.
    """
    nested, size = items(matches), matches.lanes.shape[1]
    shares = nested["shares"].entries
    shares["lanes"] = joined(shares["lanes"], "; ")._replace(optional=True)
    columns: Columns = {name: nested[name] for name in ("lane", "rank")}
    for at in range(size):
        columns[f"lane_{at + 1}"] = Text(matches.source.ids, matches.lanes[:, at])
    columns |= {name: nested[name] for name in _FIGURES}
    for at in range(size):
        columns |= {
            f"{name}_{at + 1}": rows(c, slice(at, None, size)) for name, c in shares.items()
        }
    columns |= {name: joined(nested[name], "; ") for name in matches.remarks}
    # New columns go last, since a spreadsheet's formulas find the others by their position.
    unit = Labels.unsorted([matches.figures["saving_unit"]])
    columns["km_saved"] = nested["km_saved"]
    columns["saving_unit"] = Text(unit, np.zeros(len(matches), np.int32))
    for at in range(size):
        for name in ("origin", "destination", "row"):
            columns[f"{name}_{at + 1}"] = rows(nested[f"{name}s"].entries, slice(at, None, size))
    if matches.forms is not None:
        columns["form"] = nested["form"]
        for name in ("lane", "origin", "destination", "row"):
            columns[f"{name}_{size}"] = _blank_where(
                matches.sizes < size, columns[f"{name}_{size}"]
            )
    return columns


def _blank_where(is_blank: NDArray[np.bool_], column: Flat) -> Flat:
    if isinstance(column, Counts):
        return column._replace(values=np.where(is_blank, np.nan, column.values))
    assert isinstance(column, Text)
    return Text(column.labels, np.where(is_blank, np.int32(-1), column.numbers), optional=True)


def legs(matches: MatchArrays) -> LegColumns:
    count, size = matches.lanes.shape
    mixed = np.full(count, matches.mixed)
    if matches.forms is not None:
        mixed = matches.forms == FORMS.index("mixed")
    routes = _ROUTES[mixed.astype(np.intp), matches.sizes - 2]
    is_leg = routes[:, :, 0] >= 0
    item, leg = (numbers.astype(np.int32) for numbers in is_leg.nonzero())
    starts, ends, first_aboard, past_aboard = routes[is_leg].T
    shown = LaneCards.of(matches.source, matches.lanes.ravel())
    first_lane = item * size
    start, end = 2 * first_lane + starts, 2 * first_lane + ends
    aboard = first_lane + first_aboard, first_lane + past_aboard
    points, sites = shown.coordinates.reshape(-1, 2), shown.sites()
    properties: Records = {
        "client": Text(matches.source.ids, matches.client[item]),
        "rank": matches.rank[item],
        "leg": leg + 1,
        "lanes": Lists(*aboard, Text.each(shown.ids)),
        "companies": Lists(*aboard, Text.each(shown.companies, optional=True)),
        "from": rows(sites, start),
        "to": rows(sites, end),
    }
    return LegColumns(item, points[start], points[end], aboard[0] < aboard[1], properties)


def _route(size: int, mixed: bool) -> list[tuple[int, int, int, int]]:
    """Return the legs of a tour or mixed load, each as its two stops and the range of the match's
    lanes that are aboard.

    Stop 2i is the origin of the match's lane i, and stop 2i + 1 is its destination.
    """
    if mixed:
        stops = [*range(0, 2 * size, 2), *range(2 * size - 1, 0, -2)]
        return [(a, b, 0, a // 2 + 1 - a % 2) for a, b in pairwise(stops)]
    return [(a, b, a // 2, a // 2 + 1 - a % 2) for a, b in pairwise([*range(2 * size), 0])]


# This holds a match's legs, filled up with rows of -1. It is indexed by whether the match is a
# mixed load, and by its lanes less 2.
_ROUTES = np.array(
    [[(_route(size, mixed) + [(-1,) * 4] * 3)[:6] for size in (2, 3)] for mixed in (False, True)],
    np.int32,
)
