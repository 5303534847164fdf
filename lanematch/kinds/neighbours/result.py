"""Defines the result of `neighbours`, which holds pairs of a lane and a partner as two columns of
lane numbers.
"""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from lanematch.freight.cards import LaneCards, longest_label
from lanematch.freight.lanes import Geometry, LaneTable
from lanematch.kinds.neighbours.document import NeighboursDocument, Pair
from lanematch.results.column_result import ColumnResult, LegColumns
from lanematch.results.tables import Columns
from lanematch_kernel.arrays import Ints, pack, prefixed, under, unpack
from lanematch_kernel.columns.types import Lists, Records, Text


@dataclass(frozen=True, eq=False, repr=False)
class NeighboursResult(ColumnResult[NeighboursDocument, Pair]):
    key: ClassVar[str] = "pairs"

    relation: str
    complete: bool
    geometry: Geometry
    cards: LaneCards
    lane: Ints
    partner: Ints

    @classmethod
    def of(cls, relation: str, complete: bool, table: LaneTable, lane: Ints, partner: Ints) -> Self:
        if len(lane) > len(table):  # then renumbering costs more than unused cards do
            cards = LaneCards.of(table, np.arange(len(table), dtype=np.int32))
        else:
            used, inverse = np.unique([lane, partner], return_inverse=True)
            cards = LaneCards.of(table, used)
            lane, partner = inverse.reshape(2, -1).astype(np.int32)
        return cls(relation, complete, table.geometry, cards, lane, partner)

    def __len__(self) -> int:
        return len(self.lane)

    def __repr__(self) -> str:
        return f"<{len(self):,} {self.relation} pairs>"

    def head(self) -> dict[str, Any]:
        return {"kind": "neighbours", "complete": self.complete, "relation": self.relation}

    def part(self, start: int, stop: int) -> Self:
        return replace(self, lane=self.lane[start:stop], partner=self.partner[start:stop])

    def without_shared(self) -> Self:
        return replace(self, cards=LaneCards.of(self.cards, self.lane[:0]))

    def with_shared(self, shared: Self) -> Self:
        return replace(self, cards=shared.cards)

    def lanes_shown(self) -> LaneCards:
        return LaneCards.of(self.cards, np.union1d(self.lane, self.partner))

    def item_columns(self) -> Records:
        return {**self.table_columns()}

    def table_columns(self) -> Columns:
        ids, companies = self.cards.ids, self.cards.companies
        return {
            "lane": Text(ids, self.lane),
            "partner": Text(ids, self.partner),
            "company": Text(companies, self.lane, optional=True),
            "partner_company": Text(companies, self.partner, optional=True),
        }

    def leg_columns(self) -> LegColumns:
        cards, lanes = self.cards, np.column_stack([self.lane, self.partner]).ravel()
        properties: Records = {
            "lanes": Lists.even(len(lanes), 1, Text(cards.ids, lanes)),
            "companies": Lists.even(len(lanes), 1, Text(cards.companies, lanes, optional=True)),
            "from": Text(cards.origins, lanes, optional=True),
            "to": Text(cards.destinations, lanes, optional=True),
        }
        item, ends = np.arange(len(lanes), dtype=np.int32) // 2, cards.coordinates[lanes]
        return LegColumns(item, ends[:, :2], ends[:, 2:], np.ones(len(lanes), np.bool_), properties)

    def longest_label(self) -> int:
        return longest_label(self.cards)

    def to_bytes(self) -> bytes:
        meta = {"relation": self.relation, "complete": self.complete, "geometry": self.geometry}
        columns = {"lane": self.lane, "partner": self.partner}
        return pack(meta, columns | prefixed("cards", self.cards.arrays()))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        meta, arrays = unpack(data)
        cards = LaneCards.from_arrays(under("cards", arrays))
        return cls(**meta, cards=cards, lane=arrays["lane"], partner=arrays["partner"])
