"""Collects the Prometheus metrics: the queues from SQL, and the counters from the broker."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from lanematch.service.broker import QUEUES
from lanematch.service.counters import BUCKETS_S
from lanematch.service.store.queue import jobs
from lanematch_api.service import Service
from lanematch_api.status.readiness import able_processes

_QUEUE_GAUGES = {
    "waiting": ("lanematch_queue_depth", "Tasks that wait for a worker process."),
    "running": ("lanematch_running_tasks", "Tasks that a worker process has."),
    "age_s": ("lanematch_queue_age_seconds", "How long the oldest queued job has waited."),
}
_HISTOGRAMS = {
    "wait": ("lanematch_job_wait_seconds", "From acceptance to start."),
    "latency": ("lanematch_job_latency_seconds", "From acceptance to end."),
}


def exposition(app: Service) -> bytes:
    return generate_latest(_Scrape(app))


class _Scrape(Collector):
    def __init__(self, app: Service) -> None:
        self._app = app

    def collect(self) -> Iterator[Metric]:
        yield from self._gauges()
        yield from self._counters()

    def _gauges(self) -> Iterator[Metric]:
        with self._app.database.read() as connection:
            figures = {row.queue: row for row in jobs.queue_figures(connection)}
        processes = able_processes(self._app)
        for column, (name, meaning) in _QUEUE_GAUGES.items():
            gauge = GaugeMetricFamily(name, meaning, labels=["queue"])
            for queue in QUEUES:
                gauge.add_metric([queue], getattr(figures.get(queue), column, 0))
            yield gauge
        gauge = GaugeMetricFamily(
            "lanematch_worker_processes", "Able to run a job.", labels=["queue"]
        )
        for queue in QUEUES:
            gauge.add_metric([queue], processes.get(queue, 0))
        yield gauge
        is_up = self._app.broker.takes_writes()
        yield GaugeMetricFamily("lanematch_broker_up", "1 if the broker takes writes.", int(is_up))

    def _counters(self) -> Iterator[Metric]:
        counts: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        for name, value in sorted(self._app.broker.counters().items()):
            metric, kind, field = name.split()
            counts[metric][kind][field] = value
        ended = CounterMetricFamily("lanematch_jobs", "Ended jobs.", labels=["kind", "status"])
        for kind, by_status in counts["jobs"].items():
            for status, value in by_status.items():
                ended.add_metric([kind, status], value)
        yield ended
        attempts = CounterMetricFamily(
            "lanematch_attempts",
            "Attempts at a task: stored, or lost with their process.",
            labels=["kind", "outcome"],
        )
        for kind, by_outcome in counts["attempts"].items():
            for outcome, value in by_outcome.items():
                attempts.add_metric([kind, outcome], value)
        yield attempts
        for metric, (name, meaning) in _HISTOGRAMS.items():
            histogram = HistogramMetricFamily(name, meaning, labels=["kind"])
            bounds = [*map(str, BUCKETS_S), "+Inf"]
            for kind, fields in counts[metric].items():
                totals = accumulate(fields.get(str(i), 0) for i in range(len(bounds)))
                histogram.add_metric(
                    [kind], list(zip(bounds, totals, strict=True)), fields.get("sum", 0)
                )
            yield histogram
