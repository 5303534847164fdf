"""Reads one site for each row of a table, from whichever columns describe it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lanematch.freight.lanes import Geometry
from lanematch.reading.formats.tables import InputTable
from lanematch.reading.places.addresses import Address
from lanematch.reading.places.coordinates import (
    are_pairs,
    check_points,
    read_axes,
    read_pairs,
    straight_km,
)
from lanematch.reading.report import Report
from lanematch.reading.words.numbers import Flags
from lanematch.reading.words.roles import POSITIONS, TEXT_PARTS, position_parts, role
from lanematch.reading.words.texts import Texts
from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.index._grouping import group_rows

_NOT_NULL = {"country": "NA"}  # NA is Namibia's code


@dataclass(eq=False)
class Sites:
    noun: str  # the word for these sites in messages: origin, destination or place
    parts: list[Texts]  # in the order of an Address
    geometry: Geometry  # "none" if no column gives a position
    points: Floats  # NaN where not known yet
    code_header: str = ""  # the header of the postcodes' column

    @classmethod
    def read(
        cls,
        table: InputTable,
        columns: Mapping[str, int],
        side: str,
        report: Report,
        names: Texts | None = None,
        in_lane: Texts | None = None,
        *,
        are_keys: bool = False,
    ) -> Self:
        """Read each row's origin, destination or place from a table.

        If `names` is given, it is used in place of a name column. With `are_keys`, names are keys
        of a distance matrix, so even "NA" is kept as a name.
        """
        noun = side or "place"
        parts = [
            table.distinct(
                columns.get(role(side, part)), nulls=not are_keys, but=_NOT_NULL.get(part)
            )
            for part in TEXT_PARTS
        ]
        parts[0] = names or parts[0]
        parts.append(in_lane or Texts.blank(len(table)))
        position = position_parts(columns, side)
        numbers = [columns[role(side, part)] for part in position]
        geometry = POSITIONS.get(position, "none")
        if len(position) == 2:
            points = read_axes(table, numbers, geometry, report)
        elif position:
            pairs = table.distinct(numbers[0])
            points = read_pairs(pairs, position[0], table.headers[numbers[0]], report)
        elif not are_keys and are_pairs(parts[0]):
            geometry, points = "sphere", read_pairs(parts[0], "lat_lon", noun, report)
            parts[0] = Texts.blank(len(table))
        else:
            points = np.full((len(table), 2), np.nan)
        if geometry != "none":
            check_points(table, points, geometry, noun, report)
        codes = columns.get(role(side, "zip"))
        return cls(noun, parts, geometry, points, "" if codes is None else table.headers[codes])

    def straight_km(self, other: "Sites") -> Floats:
        """Return the great-circle km from each row's site to its other site, with NaN where either
        has no position yet.
        """
        ends = np.hstack([self.points, other.points])
        lengths = straight_km("sphere", np.nan_to_num(ends))
        return np.where(np.isnan(ends).any(axis=1), np.nan, lengths)

    @property
    def unplaced(self) -> Flags:
        return np.isnan(self.points[:, 0] + self.points[:, 1])

    def addresses(self, rows: Ints | slice = slice(None)) -> tuple[Ints, list[Address]]:
        """Return each row's number among these rows' distinct addresses, and those addresses."""
        codes, first = group_rows(*(part.codes[rows] for part in self.parts))
        examples = np.arange(len(self.points), dtype=np.int32)[rows][first]
        cells = zip(*(part.tolist(examples) for part in self.parts), strict=True)
        return codes, list(map(Address._make, cells))

    @cached_property
    def labels(self) -> Texts:
        name, city, state, code, *_ = self.parts
        if not (city.values or code.values or (name.values and state.values)):
            return name
        codes, addresses = self.addresses()
        return Texts(codes, []).replaced(address.label for address in addresses)

    def name_by(self, names: Texts) -> None:
        """Replace the display name of each row's site with its entry in `names`, where that is not
        empty.
        """
        if names.values:
            own = self.labels
            codes = np.where(names.codes < 0, own.codes, names.codes + len(own.values))
            self.labels = Texts(codes, []).replaced([*own.values, *names.values])
