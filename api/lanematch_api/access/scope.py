"""Decides which lanes and jobs an admitted caller may see, and what it may ask.

`callers` decides before this whether the caller may use the route at all. The store and the workers
then keep to the company and the limits that they are given from here.
"""

from dataclasses import dataclass
from typing import Any, cast

from flask import g
from sqlalchemy import Connection

from lanematch.errors import ForbiddenError
from lanematch.freight.spelling import spelling_key
from lanematch.request import Request
from lanematch.service.company_limits import NO_LIMITS, CompanyLimits
from lanematch.service.store import spellings
from lanematch.service.store.networks import versions
from lanematch.service.store.networks.lanes import Version
from lanematch.service.store.queue.jobs import Job


@dataclass(frozen=True)
class Scope:
    company: str | None = None  # as its key names it; None for an operator
    limits: CompanyLimits = NO_LIMITS

    def lanes_of(
        self, connection: Connection, version: Version, asked: str | None = None
    ) -> str | None:
        """Return the company whose lanes a call may read, as the network spells it, or None for all
        companies. Raise if a company asks for another's.
        """
        own = self.company
        if own is not None and asked is not None and spelling_key(asked) != spelling_key(own):
            raise ForbiddenError(f"This key may list only the lanes of {own!r}.", field="company")
        name = own or asked
        return name and spellings.of_company(connection, version.edition, name)

    def narrowed(self, request: Request) -> Request:
        """Return a request restricted to the caller's own company.

        Raise `ForbiddenError` if the caller may not ask it.
        """
        if self.company is None:
            return request
        narrowed = request.for_company(self.company)
        if request.companies_see == "partners":
            self.limits.check_looseness(request)
        return narrowed

    def check_upload(self, connection: Connection, name: str, with_distances: bool) -> bool:
        """Raise if the caller may not make this upload.

        True if its lanes must be read against the distance matrix that the network already has.
        """
        if self.company is None:
            return False
        if with_distances:
            message = "The distances are the whole network's. Ask the operator to upload them."
            raise ForbiddenError(message, field="distances")
        version = versions.find(connection, name)
        if version is None:
            versions.check_may_start(connection, self.company, self.limits)
        return version is not None and version.has_matrix

    def job_filter(self) -> dict[str, str]:
        """Return the values that a job's columns must have for the caller to see it."""
        return {} if self.company is None else {"company": self.company}

    def may_see(self, job: Job) -> bool:
        return all(getattr(job, name) == value for name, value in self.job_filter().items())

    def job_columns(self) -> dict[str, Any]:
        """Return the caller's company and limits for a new job to store, so that the worker keeps
        to them.
        """
        limits = self.limits.model_dump(exclude_none=True)
        return {"company": self.company, "limits": limits or None}


def scope() -> Scope:
    return cast(Scope, g.scope)
