"""Defines the result of `drayage`, and shows it as tables and as legs on a map.

Its items are the pairs made by pooling.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lanematch.kinds.drayage.document import DrayageDocument, ListedHaul
from lanematch.results.base import DocumentResult, Leg
from lanematch.results.tables import Cell, Table, column_types

_Record = Mapping[str, Any]

_TRIPS = ("first_trip", "second_trip")
_WORK = ("carrier", "truck", "start", "end", "km", "empty_km", "cost")
_TERMS = ("delay_hours", "delay_cost", "compensation", "saving")
_PAIR = (*_TRIPS, "first_owner", "second_owner", "route", *_WORK, *_TERMS)
_PAIR_TYPES = column_types(_PAIR, texts=_PAIR[: _PAIR.index("start")])
_TRUCK = ("carrier", "truck", "hours", "hours_used", "km", "cost")
_IN_DAY = ("carrier", "truck", "start", "end", "type", *_TRIPS, "route", "km")


class DrayageResult(DocumentResult[DrayageDocument, ListedHaul]):
    key = "pairs"

    def tables(self) -> list[Table]:
        head = self.figures
        days = [haul for day in head["assignments"] for haul in day["jobs"]]
        tables = [
            _table("carriers", list(head["carriers"][0]), head["carriers"]),
            _haul_table("balanced", _PAIR, head["balanced"]),
            _haul_table("singles", ("trip", "route", *_WORK), head["singles"]),
            _table("trucks", _TRUCK, head["assignments"]),
            _haul_table("days", _IN_DAY, days),
            _haul_table("unassigned", ("carrier", *_TRIPS, "route", "reason"), head["unassigned"]),
        ]
        pairs = replace(_haul_table("pairs", _PAIR, self.entries), types=_PAIR_TYPES)
        return [pairs, *(t for t in tables if t.rows)]

    def overview(self) -> Table:
        columns = (*_TRIPS, "carrier", "start", "end", "delay_hours", "saving")
        return _haul_table("pairs", columns, self.entries)

    def legs(self) -> Iterator[Leg]:
        points, ports = self.context["points"], set(self.context["ports"])
        for item, pair in enumerate(self.entries):
            for leg in pair["legs"]:
                start, end = leg["from"], leg["to"]
                flow = "import" if start in ports else "export" if end in ports else "inland"
                properties = {
                    **leg,
                    "flow": flow if leg["loaded"] else None,
                    "carrier": pair["carrier"],
                    "truck": pair["truck"],
                }
                yield Leg(item, points.get(start), points.get(end), leg["loaded"], properties)


def _table(name: str, columns: Sequence[str], records: Iterable[_Record]) -> Table:
    rows: list[list[Cell]] = [[record[column] for column in columns] for record in records]
    return Table(name, columns, rows)


def _haul_table(name: str, columns: Sequence[str], hauls: Iterable[_Record]) -> Table:
    return _table(name, columns, map(_flat, hauls))


def _flat(haul: _Record) -> _Record:
    paired = len(haul["trips"]) == 2
    return {
        **haul,
        "trip": haul["trips"][0],
        "first_trip": haul["trips"][0],
        "second_trip": haul["trips"][1] if paired else None,
        "first_owner": haul["owners"][0],
        "second_owner": haul["owners"][1] if paired else None,
        "route": " > ".join([haul["legs"][0]["from"], *(leg["to"] for leg in haul["legs"])]),
    }
