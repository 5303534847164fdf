"""What the service costs on top of the library, how it scales, and how fair it is.

    python -m benchmarks.service [--postgresql] [--small] [FILE]

Everything runs on this machine, clients included. By default it is `lanematch serve` as installed:
SQLite and the embedded broker. Times are medians.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import redis

from benchmarks import noop
from lanematch import Network, read_network
from lanematch.demo import generate
from tests.service.harness import Service, running, until
from tests.service.servers import running_servers

CLIENTS = 32
ONE_LANE = {"kind": "triangular", "k": 10}
WHOLE = {"kind": "triangular", "k": 10}
LONG = {"kind": "mixed", "position": "any", "k": 10}
LONG_JOB_LANES = 85_000  # so that the job takes seconds, and its start and end count for little


def row(measure: str, figures: str, ratio: float | None = None, target: str = "") -> None:
    print(f"| {measure} | {figures} | {'' if ratio is None else f'{ratio:.2f}'} | {target} |")
    sys.stdout.flush()


def median_s(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def run_job(service: Service, request: dict[str, Any]) -> dict[str, Any]:
    """From submit to `succeeded`. The answer that says so also carries the first page."""
    job = service.client.wait(service.client.submit("lanes", **request))
    assert job["status"] == "succeeded", job
    return job


def cpu_s(service: Service) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in service.processes())


def noop_rate(service: Service, tasks: int) -> float:
    """Tasks a second, from the first publish until a worker of two processes has taken the last."""
    url = service.settings.get("redis_url") or "unix://" + (
        " ".join(service.part("broker").cmdline()).partition("unixsocket:")[2].strip()
    )
    worker = subprocess.Popen(
        [sys.executable, "-m", "benchmarks.noop", url, "2"], stdout=subprocess.DEVNULL
    )
    try:
        with noop.noop_app(url) as app, redis.Redis.from_url(url) as broker:

            def run() -> None:
                with app.producer_or_acquire() as producer:
                    for _ in range(tasks):
                        app.tasks["noop"].apply_async(producer=producer)
                until(lambda: not broker.llen(noop.QUEUE), "the no-op tasks")

            run()
            return tasks / median_s(run, 3)
    finally:
        worker.terminate()
        worker.wait()


def throughput(service: Service, network: Network, jobs: int) -> None:
    ids = [lane["lane_id"] for lane in network.lanes()]
    asked = [ids[i % len(ids)] for i in range(jobs)]
    answers: list[Any] = []

    def run() -> None:
        with ThreadPoolExecutor(CLIENTS) as clients:
            answers[:] = clients.map(lambda lane: ask(service, lane), asked)

    run()
    before_s = cpu_s(service)
    rate = jobs / median_s(run, 3)
    job_cpu_s = (cpu_s(service) - before_s) / (3 * jobs)
    right = sum(
        answer == network.solve(lanes=[lane], **ONE_LANE).to_dict()
        for lane, answer in zip(asked, answers, strict=True)
    )
    baseline = noop_rate(service, 4 * jobs)
    row(f"Right answers, {CLIENTS} clients at once", f"{right:,} of {jobs:,}")
    row(
        "One-lane jobs, submit to result, against no-op Celery tasks",
        f"{rate:,.0f} and {baseline:,.0f} a second",
        rate / baseline,
        "at least 0.15",
    )
    row("The service's CPU time for a one-lane job", f"{1000 * job_cpu_s:.1f} ms")


def ask(service: Service, lane: str) -> dict[str, Any]:
    return service.client.solve("lanes", lanes=[lane], **ONE_LANE)


def whole_network(service: Service, network: Network) -> None:
    run_job(service, WHOLE)
    pairs = [
        (median_s(lambda: run_job(service, WHOLE), 1), median_s(lambda: network.solve(**WHOLE), 1))
        for _ in range(7)
    ]
    served_s, library_s = map(statistics.median, zip(*pairs, strict=True))
    row(
        "Whole network, submit to succeeded, against the library on one thread",
        f"{served_s:.3f} s and {library_s:.3f} s",
        served_s / library_s,
        "at most 2",
    )


def fairness(service: Service, network: Network, jobs: int) -> None:
    ids = [lane["lane_id"] for lane in network.lanes()[:jobs]]

    def p95_s() -> float:
        times = [median_s(lambda lane=lane: ask(service, lane), 1) for lane in ids]
        return statistics.quantiles(times, n=20)[-1]

    idle_s = p95_s()
    for name, request in (("searches", LONG), ("plans", {"kind": "cover", "time_limit_s": 600})):
        long_jobs = [service.client.submit("lanes", **request) for _ in range(20)]
        until(lambda: len(service.pool_processes("long", busy=True)) == 2, "long work")
        busy_s = p95_s()
        assert service.client.job(long_jobs[-1])["finished_at"] is None
        for job in long_jobs[::-1]:
            service.call("POST", f"/v1/jobs/{job['id']}/cancel")
        until(lambda: not service.pool_processes("long", busy=True), "long work to stop")
        row(
            f"A one-lane job's p95 latency beside long {name}, against idle",
            f"{1000 * busy_s:.1f} ms and {1000 * idle_s:.1f} ms",
            busy_s / idle_s,
            "at most 5",
        )


def index_memory(service: Service) -> None:
    def mapped() -> list[Any]:
        run_job(service, WHOLE)
        maps = (m for p in service.pool_processes("long") for m in p.memory_maps())
        found = [m for m in maps if m.path.endswith(".index")]
        return found if len(found) == 4 else []

    proportional = sum(m.pss for m in until(mapped, "four processes to map the index"))
    [size] = [path.stat().st_size for path in service.data_dir.glob("index/*.index")]
    row(
        "Four processes' proportional set size of the index, against its file",
        f"{proportional / 1e6:.2f} MB and {size / 1e6:.2f} MB",
        proportional / size,
        "1",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", type=Path, help="default: the demo's 17,000 lanes")
    parser.add_argument("--postgresql", action="store_true", help="and redis-server")
    parser.add_argument("--small", action="store_true", help="a quick run, to try the benchmark")
    arguments = parser.parse_args()
    jobs = 100 if arguments.small else 1000
    lanes = arguments.file.read_bytes() if arguments.file else generate()
    network = read_network(lanes)
    large = lanes if arguments.small else generate(LONG_JOB_LANES)
    with ExitStack() as stack:
        folder, numbers = Path(stack.enter_context(tempfile.TemporaryDirectory())), count()
        servers = stack.enter_context(running_servers()) if arguments.postgresql else None

        @contextmanager
        def serving(workers: int) -> Iterator[Service]:
            urls = servers.fresh() if servers else {}
            with running(folder / str(next(numbers)), workers=workers, **urls) as service:
                service.client.upload("lanes", lanes)
                yield service

        def long_job_s(service: Service) -> float:
            service.client.upload("lanes", large)
            run_job(service, WHOLE)
            return median_s(lambda: run_job(service, LONG), 1 if arguments.small else 3)

        storage = "PostgreSQL" if servers else "SQLite"
        print(f"{len(network):,} lanes, {storage}, {os.cpu_count()} cores\n")
        print("| Measure | Figures | Ratio | Target |\n|---|---|---|---|")
        with serving(2) as service:
            throughput(service, network, jobs)
            whole_network(service, network)
            fairness(service, network, jobs // 2)
            two_s = long_job_s(service)
        with serving(1) as service:
            one_s = long_job_s(service)
        figures = f"{one_s:.2f} s and {two_s:.2f} s"
        row("A long job on one process, against two", figures, one_s / two_s, "at least 1.7")
        with serving(4) as service:
            index_memory(service)


if __name__ == "__main__":
    main()
