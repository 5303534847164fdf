"""Defines the routes that say who is calling, and how healthy the service is."""

from importlib.metadata import version

from flask import Response, request
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from lanematch_api.access.callers import caller, keys_required, presented_key
from lanematch_api.messages import documents
from lanematch_api.messages.answers import answer
from lanematch_api.messages.queries import ReadinessQuery
from lanematch_api.routing import Route, Routes, as_json
from lanematch_api.service import service
from lanematch_api.status import metrics, readiness

routes = Routes("status")
_HEALTH = as_json(documents.Health)
_RELEASE = version("lanematch")


@routes.add(Route("GET", "/v1/me", {200: as_json(documents.Me)}, access="anyone"))
def read_me() -> Response:
    """Tell whether keys are needed, and whose key this is. It answers without a key too."""
    required, role, company = keys_required(), None, None
    if presented_key(request.environ) or not required:
        company = caller().company
        role = "operator" if company is None else "company"
    setup = {"tile_url": service().settings.tile_url, "release": _RELEASE}
    return answer({"keys_required": required, "role": role, "company": company, **setup})


@routes.add(Route("GET", "/healthz", {200: _HEALTH}, access="anyone"))
def read_health() -> Response:
    """Check that this API process is alive. It answers 200 as long as it answers at all."""
    return answer({"status": "ok"})


@routes.add(Route("GET", "/readyz", {200: _HEALTH}, ReadinessQuery, access="anyone"))
def read_readiness(query: ReadinessQuery) -> Response:
    """Check that a job would be accepted and run: the servers take writes, and each queue has a
    worker.
    """
    readiness.check_accepts(service())
    if query.to == "run":
        readiness.check_runs(service())
    return answer({"status": "ok"})


@routes.add(Route("GET", "/metrics", {200: {"text/plain": {"type": "string"}}}))
def read_metrics() -> Response:
    """Get the Prometheus metrics of the whole service, the same from every API process.

    Operators only.
    """
    return Response(metrics.exposition(service()), content_type=CONTENT_TYPE_PLAIN_0_0_4)
