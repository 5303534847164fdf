"""Checks a submitted job: first by itself, and then against its network and the limits."""

from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from lanematch.errors import LimitError, RequestError
from lanematch.kinds import parse_request
from lanematch.request import Request, unknown_company, unknown_lanes
from lanematch.service.settings import Settings
from lanematch.service.store.networks import lanes, ownership
from lanematch.service.store.networks.lanes import Version
from lanematch_api.access.scope import Scope
from lanematch_api.jobs.acceptor import Lookups, NewJob
from lanematch_api.messages.answers import validated


class JobOptions(BaseModel):
    """The fields of a job that belong to the service, and not to its kind."""

    network: str | None = Field(None, description="The network's name.")
    timeout_s: float | None = Field(
        None,
        gt=0,
        allow_inf_nan=False,
        description="The job fails if it runs longer. Default: the service's limit.",
    )


_OPTIONS = frozenset(JobOptions.model_fields)


@dataclass(slots=True)
class Asked:
    """A submitted request that is well formed, but not yet checked against its network."""

    body: dict[str, Any]
    fields: dict[str, Any]  # the fields that belong to its kind
    request: Request
    options: JobOptions
    settings: Settings

    def check(self, scope: Scope, lookups: Lookups) -> NewJob:
        request, fields, name = scope.narrowed(self.request), self.fields, self.options.network
        if (getattr(request, "k", None) or 0) > self.settings.max_k:
            message = f"k may be at most {self.settings.max_k:,}. Use null for every match."
            raise RequestError(message, field="k")
        queue, weight = ("quick", request.weight()) if request.is_quick() else ("long", 1)
        if not request.needs_network:
            return NewJob(queue, fields, None, None, self.options.timeout_s)
        if name is None:
            message = "network is missing. Name one from GET /v1/networks."
            raise RequestError(message, field="network")
        version = lookups.version(name)
        company = lookups.company(scope, version)
        with lookups.database.read() as connection:
            full_ids = _full_ids(connection, version, company, request)
            count = len(full_ids) or _lanes_in_scope(connection, version, scope, request)
        if (items := request.most_items(count)) > (most := self.settings.max_result_items):
            raise LimitError(
                f"The result could have {items:,} items, and the limit is {most:,}. "
                "Lower k, or ask about fewer lanes at a time.",
                field="k",
            )
        if company is not None and full_ids:
            # A company may leave its prefix off, and the index has it.
            fields = {**fields, "lanes": full_ids}
        return NewJob(queue, fields, name, version, self.options.timeout_s, weight=weight)


def read_request(body: Any, settings: Settings) -> Asked:
    if not isinstance(body, dict):
        raise RequestError('The body is not an object. Send {"network": ..., "kind": ...}.')
    options = validated(JobOptions, body)
    if (options.timeout_s or 0) > (longest := settings.max_timeout_s):
        raise RequestError(f"timeout_s may be at most {longest:g}.", field="timeout_s")
    fields = {name: value for name, value in body.items() if name not in _OPTIONS}
    return Asked(body, fields, parse_request(fields), options, settings)


def _full_ids(
    connection: Connection, version: Version, company: str | None, asked: Request
) -> list[str]:
    ids = asked.named_lanes()
    if len(ids) == 1 and lanes.has(connection, version, company, ids[0]):
        return list(ids)
    found = ownership.find_own(connection, version, company, ids)
    if missing := [lane_id for lane_id in ids if lane_id not in found]:
        raise unknown_lanes(missing)
    return [found[lane_id][0] for lane_id in ids]


def _lanes_in_scope(connection: Connection, version: Version, scope: Scope, asked: Request) -> int:
    if not (companies := asked.named_companies()):
        return version.lanes
    total = 0
    for name in set(companies):
        company = scope.lanes_of(connection, version, name)
        count = lanes.count(connection, lanes.visible(version, company))
        if not count:
            raise unknown_company(name, "company" if hasattr(asked, "company") else "companies")
        total += count
    return total
