"""Matches as columns: their items, their flat table and their legs."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from lanematch.cards import LaneCards, whereabouts
from lanematch.column_result import LegColumns
from lanematch.tables import Columns
from lanematch_kernel._accounts import settle
from lanematch_kernel.columns.types import Counts, Lists, Records, Text, joined, rows
from lanematch_kernel.labels import Labels

if TYPE_CHECKING:
    from lanematch.kinds.matching.matches import Matches


def items(matches: "Matches") -> dict[str, Any]:
    """Each match has as many places for shares as it has lanes, and lists those that are used."""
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
    for name, lines in matches.remarks.items():
        start = np.zeros(len(lanes), np.int32)
        columns[name] = Lists(start, start + len(lines), Text.each(Labels.unsorted(lines)))
    return columns


_FIGURES = (
    *("rate", "loaded_km", "empty_km", "total_km", "cost", "saving", "co2_saved_kg"),
    *("loads", "saving_per_period", "stable"),
)


def spreadsheet(matches: "Matches") -> Columns:
    """One row a match. The numbered lanes are in order; the numbered shares are by company."""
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
    return columns


def legs(matches: "Matches") -> LegColumns:
    count, size = matches.lanes.shape
    starts, ends, first_aboard, past_aboard = np.array(_route(size, matches.mixed), np.int32).T
    shown = LaneCards.of(matches.source, matches.lanes.ravel())
    item = np.repeat(np.arange(count, dtype=np.int32), len(starts))
    first_lane = item * size
    start, end = (2 * first_lane + np.tile(stops, count) for stops in (starts, ends))
    aboard = first_lane + np.tile(first_aboard, count), first_lane + np.tile(past_aboard, count)
    points, sites = shown.coordinates.reshape(-1, 2), shown.sites()
    properties: Records = {
        "client": Text(matches.source.ids, matches.client[item]),
        "rank": matches.rank[item],
        "leg": np.tile(np.arange(1, len(starts) + 1, dtype=np.int32), count),
        "lanes": Lists(*aboard, Text.each(shown.ids)),
        "companies": Lists(*aboard, Text.each(shown.companies, optional=True)),
        "from": rows(sites, start),
        "to": rows(sites, end),
    }
    return LegColumns(item, points[start], points[end], aboard[0] < aboard[1], properties)


def _route(size: int, mixed: bool) -> list[tuple[int, int, int, int]]:
    """Each leg's two stops, and the range of the match's lanes that are aboard.

    Stop 2i is the origin of the match's lane i, and stop 2i + 1 is its destination.
    """
    if mixed:
        stops = [*range(0, 2 * size, 2), *range(2 * size - 1, 0, -2)]
        return [(a, b, 0, a // 2 + 1 - a % 2) for a, b in pairwise(stops)]
    return [(a, b, a // 2, a // 2 + 1 - a % 2) for a, b in pairwise([*range(2 * size), 0])]
