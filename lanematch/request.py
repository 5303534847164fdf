"""Defines the base class of every kind of request, and the steps by which a request is run.

A request's work is a number of *units*, such as one for each lane to search. `run` does a range of
them, called a *piece*. If the request sets `merges`, then `merge` combines the pieces into the
result. Otherwise each piece is a result already, and their items are concatenated.

The library runs all the units as one piece. The service cuts them into pieces of `piece_size`,
which any worker may run.
"""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Protocol, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from lanematch.control import Control
from lanematch.errors import ForbiddenError, RequestError
from lanematch.freight.lanes import LaneTable
from lanematch.freight.network import Network
from lanematch.freight.searched import Searched
from lanematch.freight.spelling import spelling_key
from lanematch.results.base import Result
from lanematch_kernel.arrays import Ints

CompaniesSee = Literal["nothing", "own lanes", "partners"]
Lanes = LaneTable | Searched
Entry = TypeVar("Entry")
# Checking stops at the first fault. A list of millions of faults would take gigabytes.
Listed = Annotated[list[Entry], Field(fail_fast=True)]


class Model(BaseModel):
    """The base class of a request and of its nested parts.

    Unknown fields, NaN and infinity are errors.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Piece(Protocol):
    """The outcome of one part of a job. The service stores it until the job's last part is done."""

    def to_bytes(self) -> bytes: ...

    @classmethod
    def from_bytes(cls, data: bytes) -> Self: ...


class Request(Model):
    # Building a validator takes milliseconds, and the classes between this and a kind need none.
    model_config = ConfigDict(defer_build=True)

    kind: str

    result_type: ClassVar[type[Result]]
    # A kind that needs no network is run on an empty one.
    needs_network: ClassVar[bool] = True
    # Whether the pieces must go through `merge` before anyone reads them. It may be a property.
    merges: ClassVar[bool] = False
    # The class of the pieces that are merged, if it is not `result_type`.
    piece_type: ClassVar[type[Piece] | None] = None
    # What a company's key is shown by this kind. It is never inherited, so each kind must say.
    # "partners" puts it under the key's limits, and needs `lanes_shown` in its result.
    companies_see: ClassVar[CompaniesSee] = "nothing"

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        cls.companies_see = vars(cls).get("companies_see", "nothing")
        # A kind is built at import, since older pydantics cannot build one while threads use it.
        kind = cls.model_fields.get("kind")
        if kind is not None and kind.annotation is not str:
            cls.model_rebuild(raise_errors=False)

    def units(self, network: Network) -> int:
        """Return how many units of work the request has, such as lanes to search for.

        Raises RequestError if it does not fit the network.
        """
        return 1

    def piece_size(self, network: Network) -> int | None:
        """Return how many units of work a worker should take at a time, or None to do them all at
        once.
        """
        return None

    @abstractmethod
    def run(self, network: Network, piece: range, control: Control) -> Piece:
        """Do this range of the request's units of work.

        Raises StoppedError soon after `control.stop()`.
        """

    def merge(self, network: Network, pieces: Sequence[Any], control: Control) -> Result:
        """Combine the outcomes of all the job's pieces, in order, into its whole result."""
        whole: Result
        [whole] = pieces
        return whole

    def solve(self, network: Network, control: Control) -> Result:
        """Do all of the request's work in this process, and return its result."""
        whole = self.run(network, range(self.units(network)), control)
        return self.merge(network, [whole], control)

    def group_key(self) -> Hashable | None:
        """Return a key that is equal for quick requests that can be solved together, or None if
        this one must run alone.
        """
        return None

    def solve_together(
        self, requests: Sequence[Self], network: Network, control: Control
    ) -> Sequence[Result]:
        """Solve several requests that have the same `group_key` at once, and return the result of
        each.
        """
        return [request.solve(network, control) for request in requests]

    def is_quick(self) -> bool:
        """True if the request should take only milliseconds, and so may go ahead of long work.

        If it runs on long after `control.on_begin()`, it is stopped, and run again as a long job.
        """
        return False

    def weight(self) -> int:
        """Estimate a quick request's work, as the number of one-lane searches that would take as
        long.
        """
        return 1

    def most_items(self, lanes_in_scope: int) -> int:
        """Return the most items that the result can have, or 0 if this kind of job has a limit of
        its own.
        """
        return 0

    def named_lanes(self) -> Sequence[str]:
        """Return the lane ids that the request names.

        They must exist and, under a company's key, be that company's.
        """
        return ()

    def named_companies(self) -> Sequence[str]:
        """Return the companies that the request names, which must exist in the network."""
        return ()

    def for_company(self, company: str) -> Self:
        """Return the request restricted to what this company may ask.

        Raises ForbiddenError if it may not ask it at all.
        """
        if self.companies_see == "nothing":
            message = f"A company's key may not ask for {self.kind}. Use an operator's key."
            raise ForbiddenError(message, field="kind")
        if any(spelling_key(name) != spelling_key(company) for name in self.named_companies()):
            raise ForbiddenError(
                f"This key may ask only about the lanes of {company!r}. Name no other company.",
                field="company",
            )
        return self

    def advice(self) -> str:
        """Return a sentence that tells the user what to try when the result is empty."""
        return ""

    @classmethod
    def read_fields(cls, path: Path) -> dict[str, Any]:
        """Read a request's fields from the file given to the command, for a kind of job that needs
        no network.
        """
        raise RequestError("This kind of job takes a lane file.", field="kind")


class ScopedRequest(Request):
    """A request about some lanes, one company's lanes, or every lane."""

    lanes: Listed[str] | None = Field(None, min_length=1, description="Lane ids. Default: all.")
    company: str | None = Field(None, description="All lanes of this company.")

    @model_validator(mode="after")
    def _one_scope(self) -> Self:
        if self.lanes is not None and self.company is not None:
            raise ValueError("Give lanes or company, not both")
        return self

    def scope(self, network: Network) -> Ints:
        """Return the numbers of the lanes that the request is about, in the order that it lists
        them, or else in the network's.
        """
        return self.scope_in(network.table)

    def scope_in(self, source: Lanes) -> Ints:
        if self.lanes is not None:
            return find_lanes(source, self.lanes)
        if self.company is not None:
            return lanes_of_companies(source, [self.company], "company")
        return source.in_order()

    def named_lanes(self) -> Sequence[str]:
        return self.lanes or ()

    def named_companies(self) -> Sequence[str]:
        return () if self.company is None else (self.company,)

    def for_company(self, company: str) -> Self:
        super().for_company(company)
        return self if self.lanes is not None else self.model_copy(update={"company": company})


def find_lanes(source: Lanes, ids: Sequence[str]) -> Ints:
    lanes = source.find(ids)
    if -1 in lanes.tolist():
        raise unknown_lanes([ids[i] for i in np.flatnonzero(lanes < 0).tolist()])
    return lanes


def lanes_of_companies(source: Lanes, names: Sequence[str], field: str) -> Ints:
    companies = source.find_companies(names)
    if (companies < 0).any():
        raise unknown_company(names[int(companies.argmin())], field)
    return source.in_order(companies)


def unknown_lanes(ids: Sequence[str]) -> RequestError:
    more = f" (and {len(ids) - 5} more)" if len(ids) > 5 else ""
    return RequestError(
        f"Unknown lane {', '.join(map(repr, ids[:5]))}{more}. "
        "Use ids from the network's lane_id column.",
        field="lanes",
    )


def unknown_company(name: str, field: str) -> RequestError:
    return RequestError(
        f"Unknown company {name!r}. Use a name from the network's company column.", field=field
    )
