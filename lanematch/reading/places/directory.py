"""Looks up sites by a user's own names, as a places table or a distance matrix lists them."""

from dataclasses import dataclass
from functools import cached_property

from lanematch.freight.lanes import Geometry
from lanematch.freight.spelling import spelling_key
from lanematch.reading.places.addresses import Address
from lanematch.reading.places.gazetteers.entries import Point


class Directory:
    """Finds a user's own entries by name: as written, or else in any case and spacing."""

    AMBIGUOUS = -2

    def __init__(self, names: list[str], numbers: list[int]) -> None:
        self._entries = names, numbers
        self._exact = self._index(names, numbers)

    @cached_property
    def _loose(self) -> dict[str, int]:
        names, numbers = self._entries
        return self._index([_loose_key(name) for name in names], numbers)

    def _index(self, keys: list[str], numbers: list[int]) -> dict[str, int]:
        index: dict[str, int] = {}
        for key, number in zip(keys, numbers, strict=True):
            if index.setdefault(key, number) != number:
                index[key] = self.AMBIGUOUS
        return index

    def find(self, key: str) -> int | None:
        exact = self._exact.get(key)
        return self._loose.get(_loose_key(key)) if exact is None else exact

    def find_address(self, address: Address) -> int:
        """Look an address up in the user's own list of sites, and return its index there.

        Return -1 if it is not listed, or AMBIGUOUS if it fits several sites.
        """
        return next((found for key in address.keys if (found := self.find(key)) is not None), -1)


def _loose_key(name: str) -> str:
    """Return a key for a site's name that ignores case, spacing and number formats.

    Spreadsheets turn the site 007 into 7, and programs turn it into 7.0.
    """
    key = spelling_key(name).replace(",", "")
    return (key.removesuffix(".0").lstrip("0") or "0") if key[:1].isdigit() else key


@dataclass(frozen=True, eq=False)
class Places:
    geometry: Geometry
    directory: Directory
    points: list[Point]
    states: list[str | None]
    in_order: list[str | None] | None = None  # each row's name, if no row was skipped
