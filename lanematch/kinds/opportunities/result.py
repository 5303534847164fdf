"""Defines the result of `opportunities`, a ranked list with all that is needed to show, tabulate
and draw it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, cast, get_args

import numpy as np

from lanematch.freight.cards import LaneCards
from lanematch.freight.lane_columns import plain_number
from lanematch.freight.lanes import Geometry, LaneTable
from lanematch.kinds.opportunities.document import ListedOpportunity, OpportunitiesDocument
from lanematch.kinds.opportunities.opportunity import Opportunity
from lanematch.kinds.opportunities.ranking import Measure, measures
from lanematch.kinds.opportunities.shortlist import Shortlist
from lanematch.results.base import Leg, Result
from lanematch.results.tables import Cell, Table, column_types
from lanematch_kernel.arrays import Floats, Ints, pack, prefixed, under, unpack

_LANE_COLUMNS = (
    *("lane", "company", "origin", "destination", "loads", "lane_shared_load_km"),
    *("collect_path", "collect_stop", "drop_path", "drop_stop"),
)
_GLANCE = ("total_km", "total_loads", "shared_load_km", "shared_load_km_ratio")
_MOST_NAMED = 6  # the most lanes named in a line of the overview, or on a leg


@dataclass(frozen=True, eq=False, repr=False)
class OpportunitiesResult(Result[OpportunitiesDocument, ListedOpportunity]):
    key: ClassVar[str] = "opportunities"

    complete: bool
    geometry: Geometry
    cards: LaneCards
    loads: Floats  # by card
    listed: Sequence[Opportunity] = ()
    shortlist: Shortlist | None = None  # a piece's findings, which only `merge` reads

    @classmethod
    def of(
        cls, complete: bool, table: LaneTable, lanes: Ints, listed: Sequence[Opportunity]
    ) -> Self:
        return cls(
            complete,
            table.geometry,
            LaneCards.of(table, lanes),
            table.values["loads"][lanes],
            listed,
        )

    def __len__(self) -> int:
        return len(self.listed)

    def __repr__(self) -> str:
        return f"<{len(self):,} opportunities>"

    def head(self) -> dict[str, Any]:
        return {"kind": "opportunities", "complete": self.complete}

    def items(self) -> list[ListedOpportunity]:
        items = [
            {
                **_figures(one),
                "lanes": self.cards.ids.strings(one.lane[one.drops == 0]),
                "shares": self._shares(one),
                "paths": self._paths(one),
            }
            for one in self.listed
        ]
        return cast(list[ListedOpportunity], items)

    def part(self, start: int, stop: int) -> Self:
        return replace(self, listed=self.listed[start:stop])

    def without_shared(self) -> Self:
        cards = LaneCards.of(self.cards, np.empty(0, np.int32))
        return replace(self, cards=cards, loads=self.loads[:0])

    def with_shared(self, shared: Self) -> Self:
        return replace(shared, listed=self.listed)

    def lanes_shown(self) -> LaneCards:
        lanes = np.concatenate([np.empty(0, np.int32), *(one.lane for one in self.listed)])
        return LaneCards.of(self.cards, np.unique(lanes))

    def tables(self) -> list[Table]:
        columns = ("rank", "score", "clusters", *get_args(Measure), *_LANE_COLUMNS)
        rows = (row for one in self.listed for row in self._lane_rows(one))
        types = column_types(columns, _LANE_COLUMNS[:4], ("rank", "clusters", *_LANE_COLUMNS[-4:]))
        return [Table("opportunities", columns, rows, types)]

    def overview(self) -> Table:
        def row(one: Opportunity) -> list[Cell]:
            figures, ids = _figures(one), self.cards.ids.strings(one.lane[one.drops == 0])
            more = f" and {len(ids) - _MOST_NAMED} more" if len(ids) > _MOST_NAMED else ""
            lanes = " ".join(ids[:_MOST_NAMED]) + more
            return [one.rank, lanes, len(self._shares(one)), *(figures[name] for name in _GLANCE)]

        columns = ("rank", "lanes", "companies", *_GLANCE)
        return Table("opportunities", columns, map(row, self.listed))

    def legs(self) -> Iterator[Leg]:
        for item, one in enumerate(self.listed):
            points, sites = self._stop_sites(one)
            ids, companies = self._names(one)
            previous, drops, lanes = one.previous().tolist(), one.drops.tolist(), one.lane.tolist()
            for path, (carried, stops) in enumerate(one.paths()):
                aboard = dict.fromkeys(carried)
                for stop in stops:
                    if one.km[stop] > 0:
                        named = list(aboard)[:_MOST_NAMED]
                        properties = {
                            "rank": one.rank,
                            "path": path,
                            "lanes_aboard": len(aboard),
                            "lanes": [ids[lane] for lane in named],
                            "companies": [companies[lane] for lane in named],
                            "from": sites[previous[stop]],
                            "to": sites[stop],
                        }
                        ends = points[previous[stop]], points[stop]
                        yield Leg(item, *ends, bool(aboard), properties)
                    if drops[stop]:
                        del aboard[lanes[stop]]
                    else:
                        aboard[lanes[stop]] = None

    def to_bytes(self) -> bytes:
        meta: dict[str, Any] = {"complete": self.complete, "geometry": self.geometry, "listed": []}
        arrays = {"loads": self.loads, **prefixed("cards", self.cards.arrays())}
        for number, one in enumerate(self.listed):
            own_meta, own_arrays = one.stored()
            meta["listed"].append([own_meta, list(own_arrays)])
            arrays |= prefixed(str(number), own_arrays)
        if self.shortlist is not None:
            meta["shortlist"], own_arrays = self.shortlist.stored()
            arrays |= prefixed("shortlist", own_arrays)
        return pack(meta, arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        meta, arrays = unpack(data)
        listed = [
            Opportunity(**own | {name: arrays[f"{number}.{name}"] for name in names})
            for number, (own, names) in enumerate(meta["listed"])
        ]
        shortlist = meta.get("shortlist")
        return cls(
            meta["complete"],
            meta["geometry"],
            LaneCards.from_arrays(under("cards", arrays)),
            arrays["loads"],
            listed,
            Shortlist(**shortlist | under("shortlist", arrays)) if shortlist else None,
        )

    def _names(self, one: Opportunity) -> tuple[dict[int, str], dict[int, str | None]]:
        """Return two dicts for a group of lanes, from lane number to id and from lane number to
        company. The lanes are in the order in which the truck collects them.
        """
        lanes = one.lane[one.drops == 0].tolist()
        companies = [name or None for name in self.cards.companies.strings(lanes)]
        ids = self.cards.ids.strings(lanes)
        return dict(zip(lanes, ids, strict=True)), dict(zip(lanes, companies, strict=True))

    def _stop_sites(self, one: Opportunity) -> tuple[list[list[float]], list[str | None]]:
        """Return the coordinates and the site's name of each stop on a group's shared route."""
        points = self.cards.coordinates.reshape(-1, 2, 2)[one.lane, one.drops]
        names = self.cards.origins.strings(one.lane), self.cards.destinations.strings(one.lane)
        return points.tolist(), [names[end][i] or None for i, end in enumerate(one.drops.tolist())]

    def _shared_load_km(self, one: Opportunity) -> dict[int, float]:
        load_km = self.loads[one.lane] * one.shared_km
        return dict(zip(one.lane.tolist(), load_km.tolist(), strict=True))

    def _shares(self, one: Opportunity) -> list[dict[str, Any]]:
        """Return each company in a group of lanes, with its lanes and the load-km over which they
        share a truck, from the most load-km down. A lane with no company counts as a company of its
        own.
        """
        (ids, companies), load_km = self._names(one), self._shared_load_km(one)
        shares: dict[str | int, dict[str, Any]] = {}
        for lane, company in companies.items():
            empty: dict[str, Any] = {"company": company, "lanes": [], "shared_load_km": 0.0}
            share = shares.setdefault(company or lane, empty)
            share["lanes"].append(ids[lane])
            share["shared_load_km"] += load_km[lane]
        return sorted(shares.values(), key=lambda share: -share["shared_load_km"])

    def _paths(self, one: Opportunity) -> list[dict[str, Any]]:
        first, second = ("lat", "lon") if self.geometry == "sphere" else ("x", "y")
        stops = [
            {"lane": lane, "action": action, "site": site, first: a, second: b, "km": km}
            for lane, action, (a, b), site, km in zip(
                self.cards.ids.strings(one.lane),
                np.where(one.drops, "drop", "collect").tolist(),
                *self._stop_sites(one),
                one.km.tolist(),
                strict=True,
            )
        ]
        return [
            {
                "after": after,
                "aboard": self.cards.ids.strings(aboard),
                "stops": stops[own.start : own.stop],
            }
            for after, (aboard, own) in zip(one.after, one.paths(), strict=True)
        ]

    def _lane_rows(self, one: Opportunity) -> Iterator[list[Cell]]:
        (ids, companies), load_km = self._names(one), self._shared_load_km(one)
        figures, sites = _figures(one).values(), self._stop_sites(one)[1]
        calls: dict[int, list[tuple[int, int, str | None]]] = {lane: [] for lane in ids}
        for path, (_, stops) in enumerate(one.paths()):
            for number, stop in enumerate(stops):
                calls[int(one.lane[stop])].append((path, number, sites[stop]))
        for lane, (collect, drop) in calls.items():
            loads = plain_number(float(self.loads[lane]))
            own = ids[lane], companies[lane], collect[2], drop[2], loads, load_km[lane]
            yield [*figures, *own, *collect[:2], *drop[:2]]


def _figures(one: Opportunity) -> dict[str, float]:
    values = {name: float(value[0]) for name, value in measures(one.figures[None]).items()}
    loads = {name: plain_number(values[name]) for name in ("total_loads", "shared_loads")}
    return {"rank": one.rank, "score": one.score, "clusters": one.clusters, **values, **loads}
