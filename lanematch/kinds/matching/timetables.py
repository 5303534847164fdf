"""Stores the timetables of a result's matches as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lanematch.freight.calendars import picked
from lanematch.freight.cards import LaneCards, whereabouts
from lanematch.freight.lanes import LaneTable
from lanematch.freight.searched import Searched
from lanematch.freight.zones import time_range, zone_table
from lanematch.results.tables import Columns
from lanematch_kernel.arrays import Arrays, Ints, prefixed, under
from lanematch_kernel.columns.types import Lists, Records, Text
from lanematch_kernel.text.labels import Labels
from lanematch_kernel.timing._runs import ENTRY
from lanematch_kernel.timing.calendar import ACTIVITIES, Listed

_TYPES = Labels.unsorted(list(ACTIVITIES))
_TIMES = {
    **{name: name for name in ("arrive", "start", "end")},
    "window_from": "opens",
    "window_until": "closes",
}
WIDTHS = dict.fromkeys(("site", *_TIMES), 26)


@dataclass(eq=False)
class Timetables:
    """The timetables of a result's matches, as arrays.

    Each *run* is one truck trip with one dated load from each lane of a match.
    """

    first_run: Ints  # by match, and then their total
    first_entry: Ints  # by run, and then their total
    first_lane: Ints  # by run: the position in its match of the lane that it starts with
    loads: Labels  # for each run, an id for each lane in the order of driving; "" if it is undated
    entries: Arrays  # the fields of ENTRY
    zones: Labels

    @classmethod
    def of(cls, searched: Searched, counts: Ints, parts: Sequence[Listed]) -> Self:
        calendars = searched.calendars()
        assert calendars is not None
        first_lane, loads, sizes, entries = (
            np.concatenate(column) if parts[1:] else column[0]
            for column in zip(*parts, strict=True)
        )
        return cls(
            _edges(counts),
            _edges(sizes),
            first_lane,
            calendars.ids(loads.ravel()),
            {name: entries[name] for name in ENTRY.names or ()},
            Labels.unsorted(list(calendars.zones)),
        )

    def part(self, start: int, stop: int, size: int) -> Self:
        first_run = self.first_run[min(start, len(self.first_run) - 1) : stop + 1]
        runs = slice(first_run[0], first_run[-1])
        first_entry = self.first_entry[runs.start : runs.stop + 1]
        return replace(
            self,
            first_run=first_run - first_run[0],
            first_entry=first_entry - first_entry[0],
            first_lane=self.first_lane[runs],
            loads=self.loads.take(np.arange(runs.start * size, runs.stop * size, dtype=np.int32)),
            entries={n: of[first_entry[0] : first_entry[-1]] for n, of in self.entries.items()},
        )

    def arrays(self) -> Arrays:
        # Only the zones that its stops lie in are kept, so that equal results are stored alike.
        used, zone = np.unique(self.entries["zone"], return_inverse=True)
        return {
            **{name: getattr(self, name) for name in ("first_run", "first_entry", "first_lane")},
            **prefixed("loads", self.loads.arrays()),
            **prefixed("entries", self.entries | {"zone": zone.astype(np.int32)}),
            **prefixed("zones", self.zones.take(used).arrays()),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        loads, zones = (Labels(**under(name, arrays)) for name in ("loads", "zones"))
        edges = arrays["first_run"], arrays["first_entry"], arrays["first_lane"]
        return cls(*edges, loads, under("entries", arrays), zones)

    def runs(self, source: LaneTable | LaneCards, lanes: Ints, sizes: Ints) -> Lists:
        """Return a column with each match's runs, and each run's loads and stops.

        `sizes` says how many lanes each match has.
        """
        size, edges = lanes.shape[1], self.first_entry
        match = _owners(self.first_run)
        positions = (self.first_lane[:, None] + np.arange(size)) % sizes[match, None]
        driven = lanes[match[:, None], positions].ravel()
        every = np.arange(len(driven), dtype=np.int32)
        ids = picked(self.loads, source.ids, every, driven, np.diff(self.loads.offsets) == 0)
        run, place, site = _owners(edges), self.entries["place"], self.entries["site"].astype(int)
        load = np.where(place < 0, -1, run * size + place).astype(np.int32)
        origins, destinations, _ = whereabouts(source, lanes.ravel())
        sites = origins.labels.take(origins.numbers)
        sites = sites.followed_by(destinations.labels.take(destinations.numbers))
        at = np.where(site < 0, -1, match[run] * size + (site >> 1) + (site & 1) * lanes.size)
        stops: Records = {
            "type": Text(_TYPES, self.entries["activity"].astype(np.int32)),
            "load": Text(ids, load, optional=True),
            "lane": Text(source.ids, np.append(driven, np.int32(-1))[load], optional=True),
            "site": Text(sites, at.astype(np.int32), optional=True),
            "km": self.entries["km"].round(3),
            **self._times(),
            "wait_h": ((self.entries["start"] - self.entries["arrive"]) / 3600).round(4),
        }
        runs = {
            "loads": Lists(every[::size], every[::size] + sizes[match], Text.each(ids)),
            "stops": Lists(edges[:-1], edges[1:], stops),
        }
        return Lists(self.first_run[:-1], self.first_run[1:], runs)

    def stops(
        self, source: LaneTable | LaneCards, client: Ints, rank: Ints, lanes: Ints, sizes: Ints
    ) -> Columns:
        """Return the timetables as flat columns, with one row for each stop, break or rest."""
        run = _owners(self.first_entry)
        match = _owners(self.first_run)[run]
        stops = self.runs(source, lanes, sizes).entries["stops"].entries
        return {
            "client": Text(source.ids, client[match]),
            "rank": rank[match],
            "run": run - self.first_run[match] + 1,
            "stop": np.arange(1, len(run) + 1, dtype=np.int32) - self.first_entry[run],
            **stops,
        }

    def _times(self) -> Records:
        table = zone_table(self.zones.tolist(), time_range(self.entries["start"]))
        return {
            name: Text.each(Labels(*table.stamps(self.entries[field], self.entries["zone"])), True)
            for name, field in _TIMES.items()
        }


def _edges(counts: Ints) -> Ints:
    edges = np.zeros(len(counts) + 1, np.int32)
    counts.cumsum(out=edges[1:])
    return edges


def _owners(edges: Ints) -> Ints:
    return np.repeat(np.arange(len(edges) - 1, dtype=np.int32), np.diff(edges))
