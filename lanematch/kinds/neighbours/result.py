"""Pairs of a lane and a partner, as two columns of lane numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, cast

import numpy as np

from lanematch.cards import LaneCards
from lanematch.kinds.neighbours.document import NeighboursDocument, Pair
from lanematch.lanes import Geometry, LaneTable
from lanematch.result import Leg, Result, Table
from lanematch_kernel.arrays import Ints, pack, prefixed, under, unpack

_COLUMNS = ("lane", "partner", "company", "partner_company")
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False, repr=False)
class NeighboursResult(Result[NeighboursDocument, Pair]):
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

    def items(self) -> list[Pair]:
        return cast(list[Pair], [dict(zip(_COLUMNS, row, strict=True)) for row in self._rows()])

    def part(self, start: int, stop: int) -> Self:
        return replace(self, lane=self.lane[start:stop], partner=self.partner[start:stop])

    def without_shared(self) -> Self:
        return replace(self, cards=LaneCards.of(self.cards, self.lane[:0]))

    def with_shared(self, shared: Self) -> Self:
        return replace(self, cards=shared.cards)

    def lanes_shown(self) -> LaneCards:
        return LaneCards.of(self.cards, np.union1d(self.lane, self.partner))

    def tables(self) -> list[Table]:
        return [Table("pairs", _COLUMNS, self._rows())]

    def legs(self) -> Iterator[Leg]:
        for item, pair in enumerate(zip(self.lane, self.partner, strict=True)):
            cards = LaneCards.of(self.cards, np.array(pair))
            labels = cards.ids, cards.companies, cards.origins, cards.destinations
            for ends, lane, company, origin, destination in zip(
                cards.coordinates.tolist(), *(column.tolist() for column in labels), strict=True
            ):
                properties = {
                    "lanes": [lane],
                    "companies": [company or None],
                    "from": origin or None,
                    "to": destination or None,
                }
                yield Leg(item, ends[:2], ends[2:], True, properties)

    def to_bytes(self) -> bytes:
        meta = {"relation": self.relation, "complete": self.complete, "geometry": self.geometry}
        columns = {"lane": self.lane, "partner": self.partner}
        return pack(meta, columns | prefixed("cards", self.cards.arrays()))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        meta, arrays = unpack(data)
        cards = LaneCards.from_arrays(under("cards", arrays))
        return cls(**meta, cards=cards, lane=arrays["lane"], partner=arrays["partner"])

    def _rows(self) -> Iterator[tuple[str | None, ...]]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            some = self.part(start, start + _ROWS_AT_ONCE)
            columns = some.lane, some.partner
            companies = (
                [name or None for name in self.cards.companies.strings(lanes)] for lanes in columns
            )
            yield from zip(*map(self.cards.ids.strings, columns), *companies, strict=True)
