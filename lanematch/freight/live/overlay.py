"""Represents a version of a network as a base plus the lanes added and removed since.

Making one takes time only for those lanes.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lanematch.freight.calendars import Calendars, Layer
from lanematch.freight.cards import LaneCards
from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.freight.equipment import equipment_needs
from lanematch.freight.lane_columns import FILE_ROW, name_columns
from lanematch.freight.lanes import LaneTable
from lanematch.freight.live import borrowing
from lanematch.freight.live.base import Base
from lanematch.freight.live.rows import NO_ROWS, Positions, Rows
from lanematch.freight.network import sites_on_map
from lanematch.freight.searched import Searched
from lanematch.freight.spelling import spelling_key
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.columns._cards import renumber
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.index.embedding import embed
from lanematch_kernel.index.lane_index import Index, Traits, build_index
from lanematch_kernel.text.labels import Labels
from lanematch_kernel.timing._zones import OPEN

_NAMED = tuple(name_columns())
_ENDS = ("origin", "destination")
# What is looked up once, when a lane arrives: its names' numbers, its id's slot among the base's
# ids, and its sites in the matrix.
_CODES = (*_NAMED, "slot", *_ENDS)
_TRAITS = [field.name for field in fields(Traits)]
_NO_LANES = np.empty(0, np.int32)


class Overlay(Searched):
    """A searchable version of a network, made of a base and the changes since.

    The base's lanes keep their numbers, and the added lanes follow them in the order of their ids.

    Names that the base lacks are numbered after its own, too. A lane that is updated is removed,
    and added again at the same position.
    """

    def __init__(
        self,
        base: Base,
        removed: Ints = _NO_LANES,
        added: Rows = NO_ROWS,
        codes: Ints | None = None,
        new_names: Mapping[str, dict[str, int]] | None = None,
    ) -> None:
        super().__init__(base.network.table, base.network.index)
        self.base, self._first = base, len(base)
        self._removed, self._added = removed, added  # `removed` is in ascending order
        self._codes = np.empty((len(_CODES), 0), np.int32) if codes is None else codes
        self._new_names = new_names or {name: {} for name in _NAMED}
        self._lenders = base.lenders  # brought up to date only when a removed one is needed
        self._ids: list[str] = added["lane_id"].tolist()
        self.company_count += len(self._new_names["company"])

    def __len__(self) -> int:
        return self._first - len(self._removed) + len(self._added)

    def changed(self, gone: Positions, new: Rows) -> Self:
        """Return the version that results from removing the lanes at the positions `gone` and
        adding the `new` ones.
        """
        removed, kept = self._removed, np.arange(len(self._added))
        if len(gone):
            kept = np.flatnonzero(_places(self._added.positions, np.sort(gone)) < 0)
            lost = _places(gone, self.base.positions).astype(np.int32)
            removed = np.sort(np.append(removed, lost[(lost >= 0) & (_places(lost, removed) < 0)]))
        new_names = {name: dict(known) for name, known in self._new_names.items()}
        codes = np.concatenate([self._codes, self._coded(new, new_names)], axis=1)
        lanes = [*kept.tolist(), *range(len(self._added), len(self._added) + len(new))]
        lanes.sort(key=(self._ids + new["lane_id"].tolist()).__getitem__)
        order = np.array(lanes, np.intp)
        added = Rows.joined([self._added, new]).take(order)
        overlay = type(self)(self.base, removed, added, codes.take(order, axis=1), new_names)
        overlay._lenders = self._lenders
        return overlay

    def compacted(self) -> Base:
        """Merge the index and the lanes that have changed into a new index, which equals one built
        from scratch for this version.
        """
        rows = Rows.joined([self.base.rows(), self._added]).take(self.in_order())
        return Base.build(rows, self.geometry, self.base.matrix)

    @cached_property
    def view(self) -> IndexView:
        return self._index.view.with_overlay(
            self._own_index.view, self._code("slot"), self._removed
        )

    @cached_property
    def _own_index(self) -> Index:
        index, matrix, count = self._index, self.base.matrix, len(self._added)
        if matrix is None:
            points = np.concatenate(np.hsplit(self._added.coordinates, 2))
            site, distances = sites_on_map(self.geometry, points)
            starts, ends, embedding = site[:count], site[count:], embed(distances, index.frame)
        else:
            starts, ends = map(self._code, _ENDS)
            distances, embedding = index.distances, matrix.embedding
        columns = {name: self._added_column(name) for name in _TRAITS}
        needs = equipment_needs(columns["equipment"], partial(self.names, "equipment"))
        traits = Traits(**columns | {"equipment": needs})
        by_id = np.arange(count, dtype=np.int32)
        return build_index(distances, starts, ends, traits, by_id, embedding)

    @cached_property
    def _calendars(self) -> Calendars:
        on_globe, ends = self.geometry == "sphere", self._added.coordinates
        if self._may_borrow and (np.isnan(ends).any() or self._base_has_gaps()):
            every = np.arange(self._first + len(self._added), dtype=np.int32)
            cards, _, places = self.shown(every, every[:, None])
            ends = LaneCards.of(cards, places.ravel()).coordinates
            base = Layer.of(self._index, self._table.dated, ends[: self._first], on_globe, {})
            ends = ends[self._first :]
        else:
            base = self.base.network.searched.layer
        first, added = np.delete(base.firsts, self._removed).min(initial=OPEN), None
        if len(self._added):
            added = Layer.of(self._own_index, self._added.dated(), ends, on_globe, base.zones)
            first = min(first, added.firsts.min())
        return Calendars(base, added, int(first))

    def _base_has_gaps(self) -> bool:
        return bool(self.base.borrowed.any() or np.isnan(self._table.site_coordinates).any())

    def _count_stating(self, column: str) -> int:
        if column == DATED_LOADS:
            lost = _places(self._removed, self._table.dated.lane) >= 0
            gained = sum(map(bool, self._added[DATED_LOADS]))
        else:
            lost = ~np.isnan(self._table.values[column][self._removed])
            gained = int(np.count_nonzero(~np.isnan(self._added_column(column))))
        return self.base.network.searched.lanes_stating(column) - int(lost.sum()) + gained

    def find(self, ids: Sequence[str]) -> Ints:
        lanes = self._table.find(ids)
        if len(self._removed):
            lanes[_places(lanes, self._removed) >= 0] = -1
        own = self._ids
        for at, lane in enumerate(lanes.tolist()):
            if lane < 0:
                number = bisect_left(own, ids[at])
                if own[number : number + 1] == [ids[at]]:
                    lanes[at] = self._first + number
                else:
                    lanes[at] = self._merged.get(ids[at], -1)
        return lanes

    def find_companies(self, names: Sequence[str]) -> Ints:
        numbers = self._table.companies.find(names)
        for at, name in enumerate(names):
            number = self._new_names["company"].get(name, numbers[at])
            if number < 0 or not self._company_sizes[number]:
                number = self._company_spelt_like(name)
            numbers[at] = number
        return numbers

    def in_order(self, companies: Ints | None = None) -> Ints:
        if companies is None:
            return self._every_lane
        lanes = self._table.in_order(companies)
        added = np.flatnonzero(np.isin(self._code("company"), companies))
        return self._interleaved(lanes[_places(lanes, self._removed) < 0], added)

    def places_of(self, lanes: Ints) -> Ints:
        place = np.empty(self._first + len(self._added), np.int32)
        place[self._every_lane] = np.arange(len(self))
        return place[lanes]

    def lanes_at(self, places: Ints) -> Ints:
        return self._every_lane[places]

    def column(self, name: str, lanes: Ints) -> NDArray[Any]:
        added, is_added = self._added_column(name), lanes >= self._first
        values = np.empty(len(lanes), added.dtype)
        values[~is_added] = super().column(name, lanes[~is_added])
        values[is_added] = added[lanes[is_added] - self._first]
        return values

    def names(self, column: str, numbers: Ints) -> list[str | None]:
        labels, new = self._labels(column), list(self._new_names[column])
        known = labels.optional(np.where(numbers < len(labels), numbers, -1))
        return [
            name if number < len(labels) else new[number - len(labels)]
            for number, name in zip(numbers.tolist(), known, strict=True)
        ]

    def shown(self, client: Ints, lanes: Ints) -> tuple[LaneTable | LaneCards, Ints, Ints]:
        if not self._may_borrow and lanes.max(initial=-1) < self._first:  # a client is in its match
            return self._table, client, lanes
        used, client, lanes = renumber(client, lanes)
        is_added = used >= self._first
        old, new = used[~is_added], used[is_added] - self._first
        added = self._added.take(new)
        texts = (added[name].tolist() for name in ("lane_id", "company", *_ENDS))
        ids, companies, origins, ends = (Labels.unsorted([t or "" for t in of]) for of in texts)
        cards = LaneCards.of(self._table, old).followed_by(
            LaneCards(ids, companies, origins, ends, added.coordinates, added[FILE_ROW])
        )
        if self._may_borrow:
            self._lend(cards.coordinates.reshape(-1, 2), old, new)
        card = np.empty(len(used), np.int32)
        card[is_added.argsort(kind="stable")] = np.arange(len(used))
        return cards, card[client], card[lanes]

    @cached_property
    def _may_borrow(self) -> bool:
        return self.has_matrix and self.geometry != "none"

    def _lend(self, points: Floats, old: Ints, new: Ints) -> None:
        """Fill in the missing coordinates of these lanes' ends, from the last lane of this version
        that states them for the same site.
        """
        wanting = np.isnan(points[:, 0])
        wanting[: 2 * len(old)] |= self.base.borrowed[borrowing.interleaved(2 * old, 2 * old + 1)]
        if not wanting.any():
            return
        of_added = borrowing.interleaved(*map(self._code, _ENDS)).reshape(-1, 2)
        of_old = borrowing.interleaved(self._index.origin[old], self._index.destination[old])
        sites = np.concatenate([of_old, of_added[new].ravel()])[wanting]
        if (_places(self._lenders[sites] >> 1, self._removed) >= 0).any():
            self._lenders = self.base.lenders_without(self._removed)
        order, lent = self.base.lent_by(self._lenders[sites])
        by_position = self._added.positions.argsort()
        stated = self._added.coordinates[by_position].reshape(-1, 2)
        ends = borrowing.last_ends(
            of_added[by_position].ravel(), ~np.isnan(stated[:, 0]), len(self.base.lenders)
        )[sites]
        later = np.flatnonzero(ends >= 0)
        positions = self._added.positions[by_position[ends[later] >> 1]]
        later = later[2 * positions + (ends[later] & 1) > order[later]]
        lent[later] = stated[ends[later]]
        points[wanting] = lent

    def _coded(self, rows: Rows, new_names: Mapping[str, dict[str, int]]) -> Ints:
        """Convert new lanes' ids, companies and site names to the integer codes that the existing
        index uses. Names that it lacks get new codes, which are recorded in `new_names`.
        """
        codes = np.full((len(_CODES), len(rows)), -1, np.int32)
        for name, code in zip(_CODES, codes, strict=True):
            if name == "slot":
                code[:] = self._table.ids.slots(rows["lane_id"].tolist())
            elif name in new_names:
                labels, new = self._labels(name), new_names[name]
                texts = [text or "" for text in rows[name].tolist()]
                code[:] = [
                    new.setdefault(text, len(labels) + len(new)) if text and number < 0 else number
                    for text, number in zip(texts, labels.find(texts).tolist(), strict=True)
                ]
            elif self.base.matrix is not None:
                code[:] = self.base.matrix.sites.find(rows[name].tolist())
        return codes

    def _code(self, name: str) -> Ints:
        return self._codes[_CODES.index(name), :]

    def _added_column(self, name: str) -> NDArray[Any]:
        if name in _NAMED:
            return self._code(name)
        return self._added[name].astype(self._table.values[name].dtype, copy=False)

    def _interleaved(self, old: Ints, new: NDArray[np.integer[Any]]) -> Ints:
        new = new[self._added.positions[new].argsort()]
        before = self.base.positions.searchsorted(self._added.positions[new]).astype(np.int32)
        return np.insert(old, old.searchsorted(before), new + self._first)

    @cached_property
    def _every_lane(self) -> Ints:
        old = np.delete(self._table.in_order(), self._removed)
        return self._interleaved(old, np.arange(len(self._added)))

    @cached_property
    def _merged(self) -> dict[str, int]:
        return {other: self._first + lane for lane, other in self._added.merged()}

    @cached_property
    def _company_sizes(self) -> NDArray[np.int64]:
        def sizes(companies: Ints) -> NDArray[np.int64]:
            return np.bincount(companies + 1, minlength=self.company_count + 1)[1:]

        counts = sizes(self._code("company")) - sizes(self._table.company[self._removed])
        counts[: len(self.base.company_sizes)] += self.base.company_sizes
        return counts

    def _company_spelt_like(self, name: str) -> int:
        """Return the number of the first company that has lanes and whose name is a spelling of
        this one, or -1.
        """
        key, new = spelling_key(name), self._new_names["company"]
        alike = [number for other, number in new.items() if spelling_key(other) == key]
        alike = [
            n
            for n in self.base.network.table.companies_by_key.get(key, []) + alike
            if self._company_sizes[n]
        ]
        if len(alike) < 2:
            return alike[0] if alike else -1
        return int(self.column("company", self.in_order(np.array(alike, np.int32))[:1])[0])


def _places(values: NDArray[Any], ascending: NDArray[Any]) -> NDArray[np.intp]:
    """Return the position of each value in a sorted array, or -1 if it is not there."""
    if not len(ascending):
        return np.full(len(values), -1)
    at = ascending.searchsorted(values)
    return np.where(ascending.take(at, mode="clip") == values, at, -1)
