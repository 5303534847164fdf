"""Defines the interface through which searches read a network's lanes.

Searches use nothing else, so they also run on a network with recent changes, which live/overlay.py
implements as a subclass. The integers that identify lanes and companies here may differ from those
in the network's `table`.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lanematch.freight.calendars import Calendars, Layer
from lanematch.freight.cards import LaneCards
from lanematch.freight.dated_loads import DATED_LOADS
from lanematch.freight.equipment import equipment_needs
from lanematch.freight.lanes import LaneTable
from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._index import IndexView
from lanematch_kernel.index.lane_index import Index
from lanematch_kernel.text.labels import Labels
from lanematch_kernel.timing._zones import OPEN


class Searched:
    def __init__(self, table: LaneTable, index: Index) -> None:
        self._table, self._index = table, index
        self.geometry = table.geometry
        self.has_matrix = index.distances.geometry == "matrix"
        self.company_count = len(table.companies)
        self._stating: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self._table)

    @cached_property
    def view(self) -> IndexView:
        return self._index.view

    def calendars(self) -> Calendars | None:
        """Return the network's dated loads as searches need them, or None if no lane has dates."""
        if not self.lanes_stating(DATED_LOADS) or self._calendars.first_time == OPEN:
            return None
        return self._calendars

    @cached_property
    def layer(self) -> Layer:
        ends = self._table.coordinates(np.arange(len(self._table)))
        return Layer.of(self._index, self._table.dated, ends, self.geometry == "sphere", {})

    @cached_property
    def _calendars(self) -> Calendars:
        return Calendars(self.layer, None, int(self.layer.firsts.min()))

    def find(self, ids: Sequence[str]) -> Ints:
        return self._table.find(ids)

    def find_companies(self, names: Sequence[str]) -> Ints:
        return self._table.find_companies(names)

    def spelling_of(self, company: str) -> str | None:
        """Return a company's name as the network spells it, or None if the company has no lanes
        there.
        """
        return self.names("company", self.find_companies([company]))[0]

    def in_order(self, companies: Ints | None = None) -> Ints:
        return self._table.in_order(companies)

    def places_of(self, lanes: Ints) -> Ints:
        """Convert lane numbers to positions in the network's order, on which every process that
        holds this version agrees.
        """
        return lanes

    def lanes_at(self, places: Ints) -> Ints:
        """Convert positions in the network's order to this process's lane numbers."""
        return places

    def lanes_stating(self, column: str) -> int:
        """Return how many lanes have a value in this column of numbers, or have any dated loads."""
        if column not in self._stating:
            self._stating[column] = self._count_stating(column)
        return self._stating[column]

    def _count_stating(self, column: str) -> int:
        if column == DATED_LOADS:
            return len(np.unique(self._table.dated.lane))
        return int(np.count_nonzero(~np.isnan(self._table.values[column])))

    def column(self, name: str, lanes: Ints) -> NDArray[Any]:
        """Return these lanes' values in one column, such as "loads" or "company".

        Columns of text give integer codes, and not the texts.
        """
        return (self._table.company if name == "company" else self._table.values[name])[lanes]

    def names(self, column: str, numbers: Ints) -> list[str | None]:
        return self._labels(column).optional(numbers)

    def equipment(self, lanes: Ints) -> Ints:
        """Return the equipment that these lanes need, as the numbers that searches compare."""
        return equipment_needs(self.column("equipment", lanes), partial(self.names, "equipment"))

    def shown(self, client: Ints, lanes: Ints) -> tuple[LaneTable | LaneCards, Ints, Ints]:
        """Return a table with the ids and site names of the lanes in some matches, for display, and
        both input arrays as row numbers in that table.
        """
        return self._table, client, lanes

    def _labels(self, column: str) -> Labels:
        return self._table.companies if column == "company" else self._table.names[column]
