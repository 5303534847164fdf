"""The result of a search: columns of arrays, turned into Python objects only on demand."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, ClassVar, Self, cast

import numpy as np

from lanematch.cards import LaneCards
from lanematch.kinds.matching import views
from lanematch.kinds.matching.document import Match, MatchesDocument
from lanematch.lane_columns import plain_number
from lanematch.lanes import Geometry, LaneTable
from lanematch.result import Leg, Result, Table
from lanematch_kernel._grouping import group_rows
from lanematch_kernel.arrays import Floats, Ints, pack, prefixed, under, unpack
from lanematch_kernel.shares import Prices

# Rounding to this many decimals undoes the kernel's rounding to 2**-36: 75.255 km stays 75.255.
_DECIMALS = 10
_BATCH = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Matches(Result[MatchesDocument, Match]):
    """Matches in the order of the request's lanes, and then by rank."""

    key: ClassVar[str] = "matches"

    figures: dict[str, Any]
    geometry: Geometry
    mixed: bool
    # Fields added to every match: `evaluate` states its violations here.
    remarks: dict[str, Any]
    source: LaneTable | LaneCards  # what `client` and `lanes` are numbers into
    client: Ints
    rank: Ints
    lanes: Ints  # [match, position]
    prices: Prices

    @property
    def rates(self) -> Floats:
        """Each match's occupied rate or reduction rate."""
        return self.prices.rate

    def __len__(self) -> int:
        return len(self.rank)

    def __repr__(self) -> str:
        return f"<{len(self):,} {self.figures['kind']} matches>"

    def head(self) -> dict[str, Any]:
        return deepcopy(self.figures)

    def part(self, start: int, stop: int) -> Self:
        rows = slice(start, stop)
        return replace(
            self,
            client=self.client[rows],
            rank=self.rank[rows],
            lanes=self.lanes[rows],
            prices=self.prices.rows(rows),
        )

    def items(self) -> list[Match]:
        cards, client, lanes = self._own_cards()
        ids, companies = cards.ids.tolist(), [name or None for name in cards.companies.tolist()]
        prices = self.prices
        saving = (prices.alone.sum(axis=1) - prices.cost).round(_DECIMALS)
        figures = {
            "loaded_km": prices.loaded_km,
            "empty_km": prices.empty_km,
            "total_km": prices.loaded_km + prices.empty_km,
            "cost": prices.cost,
            "saving": saving,
            "co2_saved_kg": prices.co2_saved_kg,
            "saving_per_period": saving * prices.loads,
        }
        amounts = np.array([prices.alone, prices.share, prices.alone - prices.share])
        columns = {
            "lane": [ids[lane] for lane in client.tolist()],
            "rank": self.rank.tolist(),
            "lanes": [[ids[lane] for lane in row] for row in lanes.tolist()],
            "rate": prices.rate.tolist(),
            **dict(zip(figures, _rounded(np.array(list(figures.values()))), strict=True)),
            "loads": [plain_number(loads) for loads in prices.loads.tolist()],
            "stable": prices.stable.tolist(),
            "shares": [
                _shares(ids, companies, *row)
                for row in zip(
                    lanes.tolist(),
                    prices.player.tolist(),
                    _rounded(amounts.transpose(1, 2, 0)),
                    strict=True,
                )
            ],
            **{name: [deepcopy(value) for _ in client] for name, value in self.remarks.items()},
        }
        rows = zip(*columns.values(), strict=True)
        return cast(list[Match], [dict(zip(columns, row, strict=True)) for row in rows])

    def without_shared(self) -> Self:
        return replace(self, source=LaneCards.of(self.source, self.client[:0]))

    def with_shared(self, shared: Self) -> Self:
        return replace(self, source=shared.source)

    def lanes_shown(self) -> LaneCards:
        return LaneCards.of(self.source, np.unique(self.lanes))

    def tables(self) -> list[Table]:
        return [views.spreadsheet(self._each_item(), self.lanes.shape[1], list(self.remarks))]

    def overview(self) -> Table:
        return views.overview(self._each_item(), list(self.remarks))

    def legs(self) -> Iterator[Leg]:
        cards, client, lanes = self._own_cards()
        ids, companies = cards.ids.tolist(), cards.companies.tolist()
        names = cards.origins.tolist(), cards.destinations.tolist()
        points = [
            [None if np.isnan(point[0]) else point for point in half.tolist()]
            for half in np.hsplit(cards.coordinates, 2)
        ]
        for item, row in enumerate(lanes.tolist()):
            match = {"client": ids[client[item]], "rank": int(self.rank[item])}
            for number, (start, end, aboard) in enumerate(_route(row, self.mixed), 1):
                properties = {
                    **match,
                    "leg": number,
                    "lanes": [ids[lane] for lane in aboard],
                    "companies": [companies[lane] or None for lane in aboard],
                    "from": names[start[0]][start[1]] or None,
                    "to": names[end[0]][end[1]] or None,
                }
                ends = points[start[0]][start[1]], points[end[0]][end[1]]
                yield Leg(item, *ends, bool(aboard), properties)

    def to_bytes(self) -> bytes:
        if isinstance(self.source, LaneCards) and not len(self):  # the part that the others share
            cards, client, lanes = self.source, self.client, self.lanes
        else:
            cards, client, lanes = self._own_cards()
        meta = {name: getattr(self, name) for name in ("figures", "geometry", "mixed", "remarks")}
        arrays = {"client": client, "rank": self.rank, "lanes": lanes}
        return pack(
            meta, arrays | prefixed("cards", cards.arrays()) | prefixed("prices", vars(self.prices))
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        meta, arrays = unpack(data)
        return cls(
            **meta,
            client=arrays["client"],
            rank=arrays["rank"],
            lanes=arrays["lanes"],
            source=LaneCards.from_arrays(under("cards", arrays)),
            prices=Prices(**under("prices", arrays)),
        )

    def _own_cards(self) -> tuple[LaneCards, Ints, Ints]:
        """Cards for just the lanes in these matches, and `client` and `lanes` renumbered."""
        if isinstance(self.source, LaneCards) and len(self.source.ids) <= self.lanes.size:
            return self.source, self.client, self.lanes  # few cards, if any, are unused
        used = np.concatenate([self.client, self.lanes.ravel()])
        number, first = group_rows(used)
        cards = LaneCards.of(self.source, used[first])
        return cards, number[: len(self)], number[len(self) :].reshape(self.lanes.shape)

    def _each_item(self) -> Iterator[Any]:
        for start in range(0, len(self), _BATCH):
            yield from self.part(start, start + _BATCH).items()


def _rounded(values: Floats) -> list[Any]:
    rounded: list[Any] = (values.round(_DECIMALS) + 0.0).tolist()
    return rounded


def _shares(
    ids: list[str],
    companies: list[str | None],
    lanes: list[int],
    players: list[int],
    amounts: list[list[float]],
) -> list[dict[str, Any]]:
    shares: list[dict[str, Any]] = []
    for lane, player in zip(lanes, players, strict=True):
        if player < len(shares):
            shares[player]["lanes"].append(ids[lane])
            continue
        alone, share, saving = amounts[player]
        holder = {"company": companies[lane], "lanes": [ids[lane]]}
        shares.append({**holder, "alone": alone, "share": share, "saving": saving})
    return shares


_Stop = tuple[int, int]  # 0 for a lane's origin or 1 for its destination, and the lane


def _route(lanes: list[int], mixed: bool) -> Iterator[tuple[_Stop, _Stop, list[int]]]:
    """Each leg's start, its end and the lanes aboard."""
    if mixed:
        stops = [(0, lane) for lane in lanes] + [(1, lane) for lane in reversed(lanes)]
    else:
        stops = [(end, lane) for lane in lanes for end in (0, 1)] + [(0, lanes[0])]
    aboard: list[int] = []
    for start, end in pairwise(stops):
        aboard = aboard[:-1] if start[0] else [*aboard, start[1]]
        yield start, end, aboard
