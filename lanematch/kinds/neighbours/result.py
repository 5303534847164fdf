"""Pairs of a lane and a partner, as two columns of lane numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from lanematch.kinds.neighbours.cards import LaneCards
from lanematch.lanes import Geometry
from lanematch.result import Leg, Result, Table
from lanematch_kernel.arrays import Ints, pack, prefixed, under, unpack

_COLUMNS = ("lane", "partner", "company", "partner_company")
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False, repr=False)
class NeighboursResult(Result):
    key: ClassVar[str] = "pairs"

    relation: str
    complete: bool
    geometry: Geometry
    cards: LaneCards
    lane: Ints
    partner: Ints

    def __len__(self) -> int:
        return len(self.lane)

    def __repr__(self) -> str:
        return f"<{len(self):,} {self.relation} pairs>"

    def head(self) -> dict[str, Any]:
        return {"kind": "neighbours", "complete": self.complete, "relation": self.relation}

    def items(self) -> list[dict[str, Any]]:
        return [dict(zip(_COLUMNS, row, strict=True)) for row in self._rows()]

    def part(self, start: int, stop: int) -> Self:
        return replace(self, lane=self.lane[start:stop], partner=self.partner[start:stop])

    def tables(self) -> list[Table]:
        return [Table("pairs", _COLUMNS, self._rows())]

    def legs(self) -> Iterator[Leg]:
        cards = self.cards
        for item, (lane, partner, company, partner_company) in enumerate(self._rows()):
            for number, properties in (
                (self.lane[item], {"lane": lane, "company": company}),
                (self.partner[item], {"lane": partner, "company": partner_company}),
            ):
                start, end = cards.points[[cards.origin[number], cards.destination[number]]]
                yield Leg(item, start.tolist(), end.tolist(), True, properties)

    def to_bytes(self) -> bytes:
        cards, (lane, partner) = self.cards.only(self.lane, self.partner)
        meta = {"relation": self.relation, "complete": self.complete, "geometry": self.geometry}
        return pack(meta, {"lane": lane, "partner": partner, **prefixed("cards", cards.arrays())})

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        meta, arrays = unpack(data)
        cards = LaneCards.from_arrays(under("cards", arrays))
        return cls(**meta, cards=cards, lane=arrays["lane"], partner=arrays["partner"])

    def _rows(self) -> Iterator[tuple[str | None, ...]]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            some = self.part(start, start + _ROWS_AT_ONCE)
            columns = some.lane, some.partner
            ids, companies = self.cards.ids.strings, self.cards.company_names
            yield from zip(*map(ids, columns), *map(companies, columns), strict=True)
