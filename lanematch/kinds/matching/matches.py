"""Defines the result of a search, which is arrays that become Python objects only on demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, ClassVar, Self

import numpy as np

from lanematch.freight.cards import LaneCards, longest_label
from lanematch.kinds.matching import reports, views
from lanematch.kinds.matching.arrays import MatchArrays
from lanematch.kinds.matching.document import EMPTY_RETURN, Match, MatchesDocument
from lanematch.kinds.matching.tariff import Tariff
from lanematch.kinds.matching.timetables import WIDTHS, Timetables
from lanematch.results.base import Result
from lanematch.results.column_result import ColumnResult, LegColumns
from lanematch.results.miles import KM_PER_MILE, Units
from lanematch.results.tables import ColumnRows, Columns, Table
from lanematch_kernel.arrays import Ints, pack, prefixed, under, unpack
from lanematch_kernel.columns._cards import renumber
from lanematch_kernel.columns.types import Records
from lanematch_kernel.pricing.shares import Prices

_STOPS_AT_ONCE = 2**14
_AMOUNTS = ("alone", "cost", "share", "saving", "saving_per_period", "bound")  # in `saving_unit`


@dataclass(eq=False, repr=False)
class Matches(MatchArrays, ColumnResult[MatchesDocument, Match]):
    """A result that lists sets of lanes which could share a truck, with their costs and shares.

    A search orders them by the lane that was asked about, and then by rank. A shortlist or `deals`
    orders them as one ranking.
    """

    key: ClassVar[str] = "matches"

    def __repr__(self) -> str:
        return f"<{len(self):,} {self.figures['kind']} matches>"

    def head(self) -> dict[str, Any]:
        head = {
            name: v.copy() if type(v) in (dict, list) else v for name, v in self.figures.items()
        }
        if self.is_shortlist:
            head["shares"] = list(map(dict, head["shares"]))
        return head

    @property
    def is_shortlist(self) -> bool:
        return "shares" in self.figures

    def part(self, start: int, stop: int) -> Self:
        rows = slice(start, stop)
        columns = self.client[rows], self.rank[rows], self.lanes[rows], self.prices.rows(rows)
        shared = self.figures, self.geometry, self.mixed, self.remarks, self.source
        runs = self.runs and self.runs.part(start, stop, self.lanes.shape[1])
        return type(self)(*shared, *columns, runs, None if self.forms is None else self.forms[rows])

    def batches(self) -> Iterator[Self]:
        batches = ColumnResult.batches(self._on_cards_if_many())
        return batches if self.runs is None else chain.from_iterable(b._halved() for b in batches)

    def item_columns(self) -> Records:
        whole = self._on_cards_if_many()
        columns = views.items(whole)
        if self.runs is not None:
            columns["runs"] = self.runs.runs(whole.source, whole.lanes, whole.sizes)
        return columns

    def table_columns(self) -> Columns:
        return views.spreadsheet(self)

    def leg_columns(self) -> LegColumns:
        return views.legs(self)

    def longest_label(self) -> int:
        return longest_label(self.source)

    def without_shared(self) -> Self:
        return replace(self, source=LaneCards.of(self.source, self.client[:0]))

    def with_shared(self, shared: Self) -> Self:
        return replace(self, source=shared.source)

    def lanes_shown(self) -> LaneCards:
        return LaneCards.of(self.source, np.unique(self.lanes))

    def seen_by(self, company: str | None) -> Self:
        cards, client, lanes = self._own_cards()
        return replace(self, source=cards.seen_by(company), client=client, lanes=lanes)

    def tables(self) -> list[Table]:
        return super().tables() + ([reports.shares(self.figures)] if self.is_shortlist else [])

    def stops(self) -> Table | None:
        if self.runs is None:
            return None

        def columns(part: Matches) -> Columns:
            assert part.runs is not None
            return part.runs.stops(part.source, part.client, part.rank, part.lanes, part.sizes)

        rows = ColumnRows(lambda: map(columns, self.batches()))
        return Table("stops", list(columns(self.part(0, 0))), rows, widths=WIDTHS)

    def overview(self) -> Table:
        items = (item for batch in self.batches() for item in batch.items())
        return reports.overview(items, self.figures, list(self.remarks))

    def report(self, parts: Sequence[Result], units: Units) -> Table:
        items = [item for part in parts for item in part.items()]
        return reports.for_managers(items, self.figures, self.lanes.shape[1], self.mixed, units)

    def with_costs_in_miles(self) -> Self:
        if self.figures["saving_unit"] != "km":
            return self
        amounts = {n: getattr(self.prices, n) / KM_PER_MILE for n in ("cost", "alone", "share")}
        figures = self.head() | {"saving_unit": "miles"}
        figures["tariff"] = {name: rate / KM_PER_MILE for name, rate in figures["tariff"].items()}
        if self.is_shortlist:
            for part in (figures, *figures["shares"]):
                part |= {name: part[name] / KM_PER_MILE for name in _AMOUNTS if name in part}
        return replace(self, figures=figures, prices=replace(self.prices, **amounts))

    def to_bytes(self) -> bytes:
        if isinstance(self.source, LaneCards) and not len(self):  # the part that the others share
            cards, client, lanes = self.source, self.client, self.lanes
        else:
            cards, client, lanes = self._own_cards()
        meta = {name: getattr(self, name) for name in ("figures", "geometry", "mixed", "remarks")}
        arrays = {"client": client, "rank": self.rank, "lanes": lanes}
        if self.runs is not None:
            arrays |= prefixed("runs", self.runs.arrays())
        if self.forms is not None:
            arrays["forms"] = self.forms
        return pack(
            meta, arrays | prefixed("cards", cards.arrays()) | prefixed("prices", vars(self.prices))
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        meta, arrays = unpack(data)
        prices, figures = under("prices", arrays), meta["figures"]
        if "km_saved" not in prices:  # format version 1 has neither this nor the unit
            prices["km_saved"] = np.full(len(arrays["rank"]), np.nan)
            unit = None if "tariff_fit" in figures else Tariff(**figures["tariff"]).unit()
            figures |= {"players": "companies", "saving_unit": unit or "currency"}
        if "baseline" not in figures:  # version 2 has no baseline, and no warning of what it means
            overstates = "tariff_fit" in figures and not meta["mixed"]
            figures |= {"baseline": "empty_return", "warnings": [EMPTY_RETURN] * overstates}
        return cls(
            **meta,
            client=arrays["client"],
            rank=arrays["rank"],
            lanes=arrays["lanes"],
            source=LaneCards.from_arrays(under("cards", arrays)),
            prices=Prices(**prices),
            runs=Timetables.from_arrays(under("runs", arrays)) if "schedule" in figures else None,
            forms=arrays.get("forms"),
        )

    def _halved(self) -> Iterator[Self]:
        """Yield this result in parts, halving it until each part's timetables have few enough
        stops.
        """
        if self.runs is None or len(self) < 2 or self.runs.first_entry[-1] <= _STOPS_AT_ONCE:
            yield self
        else:
            yield from self.part(0, len(self) // 2)._halved()
            yield from self.part(len(self) // 2, len(self))._halved()

    def _on_cards_if_many(self) -> Self:
        """Return an equal result that is quicker to write out.

        If its matches mention lanes more often than the network has lanes, all names are looked up
        once in advance.
        """
        if isinstance(self.source, LaneCards) or self.lanes.size <= len(self.source):
            return self
        return replace(self, source=LaneCards.of(self.source, self.source.in_order()))

    def _own_cards(self) -> tuple[LaneCards, Ints, Ints]:
        """Return a table with the names of only the lanes in these matches, and this result's two
        arrays of lanes as row numbers in that table.
        """
        if isinstance(self.source, LaneCards) and len(self.source.ids) <= self.lanes.size:
            return self.source, self.client, self.lanes  # few cards, if any, are unused
        used, client, lanes = renumber(self.client, self.lanes)
        return LaneCards.of(self.source, used), client, lanes
