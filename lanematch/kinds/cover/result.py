"""Defines the result of `cover`, and shows its plan as tours, tables and legs to draw."""

from collections.abc import Collection, Iterator

from lanematch.kinds.cover.document import CoverDocument, Tour
from lanematch.results.base import DocumentResult, Leg
from lanematch.results.tables import Cell, Table, column_types

_TOUR_COLUMNS = ("tour", "times", "legs", "loaded_km", "empty_km", "total_km", "rate")
_SHARE_COLUMNS = ("company", "lanes", "alone", "share", "saving")
_UNPLANNED_COLUMNS = ("lane", "loads", "reason")


class CoverResult(DocumentResult[CoverDocument, Tour]):
    """A plan of tours that covers a network's lanes.

    `context["ends"]` has each planned lane's four coordinates, with None where they are unknown.
    """

    key = "tours"

    def tables(self) -> list[Table]:
        by_lane = ("position", "lane", "company", "share", "empty_after_km")
        columns = (*_TOUR_COLUMNS, *by_lane, "saving_km")
        types = column_types(columns, ("lane", "company"), ("tour", "times", "legs", "position"))
        return [
            Table("tours", columns, self._lane_rows(), types),
            self._listed("shares", _SHARE_COLUMNS),
            self._listed("unplanned", _UNPLANNED_COLUMNS),
        ]

    def overview(self) -> Table:
        figures = ("times", "empty_km", "total_km", "rate", "saving_km")
        rows = (
            (tour["tour"], " > ".join(tour["lanes"]), *map(tour.get, figures))
            for tour in self.entries
        )
        return Table("tours", ("tour", "lanes", *figures), rows)

    def unnamed_km(self) -> Collection[str]:
        return "alone", "share", "saving"

    def legs(self) -> Iterator[Leg]:
        for item, tour in enumerate(self.entries):
            ends = [self.context["ends"][lane] for lane in tour["lanes"]]
            points = [[None if None in p else p for p in (end[:2], end[2:])] for end in ends]
            for i, (start, end) in enumerate(points):
                facts = {"lane": tour["lanes"][i], "company": tour["companies"][i]}
                yield Leg(item, start, end, True, {**facts, "times": tour["times"]})
                if tour["empty_after_km"][i] > 0:
                    following = points[(i + 1) % len(points)][0]
                    yield Leg(item, end, following, False, {"times": tour["times"]})

    def _lane_rows(self) -> Iterator[tuple[Cell, ...]]:
        for tour in self.entries:
            by_lane = (tour[k] for k in ("lanes", "companies", "lane_shares", "empty_after_km"))
            saving_km = tour.get("saving_km")  # results of format version 1 have none
            for position, cells in enumerate(zip(*by_lane, strict=True), 1):
                yield (*(tour[name] for name in _TOUR_COLUMNS), position, *cells, saving_km)

    def _listed(self, name: str, columns: tuple[str, ...]) -> Table:
        return Table(name, columns, [[row[c] for c in columns] for row in self.figures[name]])
