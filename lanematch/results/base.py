"""Defines the result of a job, which is a few figures and a list of items that can be paged."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, cast

from typing_extensions import TypeVar

from lanematch.errors import RequestError
from lanematch.freight.cards import LaneCards
from lanematch.freight.lanes import Geometry
from lanematch.results.miles import Units
from lanematch.results.tables import Cell as Cell
from lanematch.results.tables import Table as Table
from lanematch_kernel.arrays import pack, unpack

if TYPE_CHECKING:
    import pyarrow

Point = Sequence[float]  # (latitude, longitude) or (x, y)
# The types of a result's JSON and of one of its items, for editors. A kind need not state them.
Document = TypeVar("Document", default=Any)
Item = TypeVar("Item", default=Any)


@dataclass(frozen=True)
class Leg:
    """One drive to draw on a map, which belongs to the result's item at position `item`.

    An unknown point is None.
    """

    item: int
    start: Point | None
    end: Point | None
    loaded: bool
    properties: Mapping[str, Any] = field(default_factory=dict)


class Result(ABC, Generic[Document, Item]):
    """The answer to a request.

    It holds all that it needs, so it outlives the network version that it came from.
    """

    key: ClassVar[str]  # the name of the items in JSON
    geometry: Geometry

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def head(self) -> dict[str, Any]:
        """Return every JSON field of the result but its items: `kind`, `complete` and the overall
        figures.
        """

    @abstractmethod
    def items(self) -> list[Item]:
        """Return the result's matches, pairs, opportunities or tours, as a list of dicts."""

    @abstractmethod
    def part(self, start: int, stop: int) -> Self:
        """Return the same result with only the items from `start` up to `stop`."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """Return the result as flat tables.

        The first has the items, and is what a CSV file holds. Any others hold overall figures.
        """

    @abstractmethod
    def legs(self) -> Iterator[Leg]: ...

    @abstractmethod
    def to_bytes(self) -> bytes:
        """Return the result in the form that the service stores.

        Later releases must go on reading that form.
        """

    @classmethod
    @abstractmethod
    def from_bytes(cls, data: bytes) -> Self: ...

    def without_shared(self) -> Self:
        """Return a copy of the result without the data that every slice of it would repeat, such as
        lanes' names.

        The store saves a long result in slices, and that data only once, as an empty slice. It puts
        the two together again with `with_shared`. It calls this only on a result that `from_bytes`
        made.
        """
        return self

    def with_shared(self, shared: Self) -> Self:
        return self

    def lanes_shown(self) -> LaneCards:
        """Return the details of every lane that the result names, each once.

        A kind that shows other companies' lanes must define this.
        """
        raise NotImplementedError

    def stops(self) -> Table | None:
        """Return a table with a row for each stop of the items' timetables, or None if they have no
        timetables.
        """
        return None

    def table_named(self, name: str | None) -> Table:
        """Return the result's main table or, for the name "stops", the table of its timetables."""
        if name is None:
            return self.tables()[0]
        if name != "stops":
            raise RequestError(
                f'table is {name!r:.60}. Use "stops", or leave it out.', field="table"
            )
        if (stops := self.stops()) is None:
            message = "This result has no stops. Add a schedule to the request, or leave table out."
            raise RequestError(message, field="table")
        return stops

    def overview(self) -> Table:
        """Return the items as a table with few enough columns to fit a terminal."""
        return self.tables()[0]

    def report(self, parts: Sequence["Result"], units: Units) -> Table | None:
        """Return an extra sheet for people to read in the workbook, or None.

        It is called on the first of the result's parts.
        """
        return None

    def unnamed_km(self) -> Collection[str]:
        """Return the tables' columns that are in km, though their names do not say so."""
        return ()

    def with_costs_in_miles(self) -> Self:
        """Return the result with its costs in miles, if they are counted as distance.

        Costs in money stay as they are.
        """
        return self

    def to_dict(self) -> Document:
        """Return the whole result as a dict, in the form of the service's JSON."""
        return cast(Document, {**self.head(), "next": None, self.key: self.items()})

    def to_arrow(self, table: str | None = None) -> "pyarrow.Table":
        """Return the result's rows as a pyarrow table, with the same columns as its CSV and a type
        for each.
        """
        from lanematch.results.arrow import whole_table

        return whole_table(self.table_named(table), self.head())

    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object:
        """Let pandas, polars and DuckDB read the result directly, as an Arrow stream."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)


@dataclass(frozen=True, repr=False)
class DocumentResult(Result[Document, Item]):
    """A result that is small enough to keep as plain JSON.

    A subclass adds `key`, `tables` and `legs`.
    """

    figures: dict[str, Any]
    entries: list[Any]
    geometry: Geometry = "none"
    # What `tables` and `legs` need beyond the public JSON, such as coordinates.
    context: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.entries)

    def head(self) -> dict[str, Any]:
        return deepcopy(self.figures)

    def items(self) -> list[Item]:
        return deepcopy(self.entries)

    def part(self, start: int, stop: int) -> Self:
        return replace(self, entries=self.entries[start:stop])

    def without_shared(self) -> Self:
        return replace(self, figures={}, context={})

    def with_shared(self, shared: Self) -> Self:
        return replace(shared, entries=self.entries)

    def to_bytes(self) -> bytes:
        return pack(vars(self), {})

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls(**unpack(data)[0])
