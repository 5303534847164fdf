"""What every kind of job gives back: a few figures, and a list of items that can be paged."""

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
    """One stretch to draw, of the item at position `item`. An unknown point is None."""

    item: int
    start: Point | None
    end: Point | None
    loaded: bool
    properties: Mapping[str, Any] = field(default_factory=dict)


class Result(ABC, Generic[Document, Item]):
    """A result holds all that it needs, so it outlives the network version that it came from."""

    key: ClassVar[str]  # the name of the items in JSON
    geometry: Geometry

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def head(self) -> dict[str, Any]:
        """Every JSON field but the items: `kind`, `complete` and the kind's own figures."""

    @abstractmethod
    def items(self) -> list[Item]:
        """The matches, pairs, opportunities or tours, as in `to_dict`."""

    @abstractmethod
    def part(self, start: int, stop: int) -> Self:
        """The same result, with only the items from `start` up to `stop`."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """The first table has the items' rows and is the CSV. Any others come from the head."""

    @abstractmethod
    def legs(self) -> Iterator[Leg]: ...

    @abstractmethod
    def to_bytes(self) -> bytes:
        """The stored form. Later releases must go on reading it."""

    @classmethod
    @abstractmethod
    def from_bytes(cls, data: bytes) -> Self: ...

    def without_shared(self) -> Self:
        """The result without what all its parts share, such as lanes' names.

        The store keeps the shared data once, as `part(0, 0)`, and later gives it to `with_shared`.
        It calls this only on a result that `from_bytes` made.
        """
        return self

    def with_shared(self, shared: Self) -> Self:
        return self

    def lanes_shown(self) -> LaneCards:
        """Each lane that the result names, once. A kind that shows partners must define this."""
        raise NotImplementedError

    def stops(self) -> Table | None:
        """A row for each stop of the items' timetables, if they have any."""
        return None

    def table_named(self, name: str | None) -> Table:
        """The first table, or with "stops" that of the timetables."""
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
        """The few columns that fit a terminal."""
        return self.tables()[0]

    def report(self, parts: Sequence["Result"], units: Units) -> Table | None:
        """A further sheet of the workbook, for people to read. This is the first of the parts."""
        return None

    def unnamed_km(self) -> Collection[str]:
        """The columns of its tables that are in km, though their names do not say so."""
        return ()

    def with_costs_in_miles(self) -> Self:
        """For a kind whose costs are km or money, as the request has it."""
        return self

    def to_dict(self) -> Document:
        """The JSON that the service returns, with every item."""
        return cast(Document, {**self.head(), "next": None, self.key: self.items()})

    def to_arrow(self, table: str | None = None) -> "pyarrow.Table":
        """The table that the CSV holds, with exact text and a type for each column."""
        from lanematch.results.arrow import whole_table

        return whole_table(self.table_named(table), self.head())

    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object:
        """Arrow's stream protocol, by which pandas, polars and DuckDB read `to_arrow()`."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)


@dataclass(frozen=True, repr=False)
class DocumentResult(Result[Document, Item]):
    """A result small enough to keep as JSON. A kind adds `key`, `tables` and `legs`."""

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
