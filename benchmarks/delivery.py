"""What a user waits for: one library call, one-lane jobs over HTTP, and a whole result.

    python -m benchmarks.delivery [--only call jobs results growth neighbours] [FILE]

It needs wrk and curl, and for some rows PostgreSQL and redis-server. All runs on this machine.
The two sides of a ratio take turns, and the ratio is the median over those turns.
"""

import argparse
import gc
import os
import random
import shutil
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.load import CONNECTIONS, Load, drive, empty_route
from benchmarks.published import Published
from benchmarks.searches import LIMIT, THRESHOLDS, sample
from benchmarks.service import ONE_LANE, WHOLE, row, run_job
from lanematch import read_network
from lanematch.demo import generate
from tests.service.harness import Service, running
from tests.service.servers import running_servers, servers_are_installed

TURNS = 7
DOWNLOADS = {"csv": "at most 2", "xlsx": "at most 8", "parquet": "at most 1.5", "geojson": ""}
LARGE_LANES = 130_000
NOWHERE = Path(os.devnull)  # for a client that stands for one with a disk of its own


def seconds(work: Callable[[], object]) -> float:
    """Until the answer is in the user's hands. That includes collecting what was put off."""
    gc.collect()
    start = time.perf_counter()
    answer = work()
    gc.collect(0)
    elapsed = time.perf_counter() - start
    del answer
    return elapsed


def in_turns(
    one: Callable[[], float], other: Callable[[], float], turns: int = TURNS
) -> tuple[float, float, float]:
    """Each side's median figure, and the median of their ratios."""
    pairs = [(one(), other()) for _ in range(turns)]
    first, second = map(statistics.median, zip(*pairs, strict=True))
    return first, second, statistics.median(a / b for a, b in pairs)


def curl(target: Path, *arguments: str) -> None:
    command = ["curl", "-sSf", "--noproxy", "*", *arguments]
    with target.open("wb") as file:
        subprocess.run(command, check=True, stdout=file)


def download(
    service: Service, job: dict[str, Any], format: str, *options: str, keep: bool = True
) -> None:
    target = service.data_dir / "download" if keep else NOWHERE
    curl(target, f"{service.url}/v1/jobs/{job['id']}/result?format={format}", *options)


class Bench:
    def __init__(self, lanes: bytes, folder: Path) -> None:
        self.lanes, self.network = lanes, read_network(lanes)
        self._folders = (folder / str(number) for number in count())

    @cached_property
    def bodies(self) -> list[dict[str, Any]]:
        ids = random.Random(0).choices(self.network.table.ids.tolist(), k=5000)
        return [{"network": "lanes", "lanes": [lane], **ONE_LANE} for lane in ids]

    @contextmanager
    def serving(self, **settings: Any) -> Iterator[Service]:
        with running(next(self._folders), **settings) as service:
            service.client.upload("lanes", self.lanes)
            drive(service.url, 1, self.bodies)
            yield service

    def call(self) -> None:
        network, published = self.network, Published(self.network)
        clients = sample(network, 0)
        ids = network.table.ids.strings(clients)
        for kind, (limit, *_) in THRESHOLDS.items():
            solve = partial(network.solve, kind=kind, k=10, **{LIMIT[kind]: limit})
            theirs = partial(published.best_rates, kind, clients, limit, 10)
            rates = np.concatenate([solve(lanes=[lane]).rates for lane in ids])
            np.testing.assert_allclose(rates, theirs(), rtol=0, atol=1e-9)
            for name, read, target in (
                ("One lane in one call", lambda result: result.rates, "at least 5"),
                ("The same with `to_dict()`", lambda result: result.to_dict(), ""),
            ):

                def ours(solve: Any = solve, read: Any = read) -> None:
                    for lane in ids:
                        read(solve(lanes=[lane]))

                slow_s, fast_s, lead = in_turns(partial(seconds, theirs), partial(seconds, ours))
                figures = f"{1e6 * fast_s / len(ids):.0f} and {1e6 * slow_s / len(ids):.0f} µs"
                row(f"{name}, `{kind}`: lead over the published search", figures, lead, target)

    def jobs(self) -> None:
        with ExitStack() as stack:
            kinds = (), ("-k", "gthread", "--threads", "1"), ("-k", "gthread", "--threads", "128")
            routes = [stack.enter_context(empty_route(*options)) for options in kinds]
            # The quickest way to run the empty route is the one to measure against.
            rates = [[drive(url, 1).rate for url in routes] for _ in range(3)]
            empty = routes[np.median(rates, axis=0).argmax()]
            with self.serving() as service:
                self._job_rates(service, empty, "SQLite", "at least 0.3")
            if servers_are_installed():
                with running_servers() as servers, self.serving(**servers.fresh()) as service:
                    self._job_rates(service, empty, "PostgreSQL", "")

    def _job_rates(self, service: Service, empty: str, storage: str, target: str) -> None:
        for name, options, turns in (
            (f"{CONNECTIONS} connections that wait", {}, TURNS),
            (f"{CONNECTIONS} that poll", {"polls": True}, 3),
        ):
            loads: list[Load] = []

            def rate(options: Any = options, loads: list[Load] = loads) -> float:
                loads.append(drive(service.url, 3, self.bodies, **options))
                return loads[-1].rate

            ours, theirs, ratio = in_turns(rate, lambda: drive(empty, 2).rate, turns)
            figures = f"{ours:,.0f} and {theirs:,.0f} a second; {latencies(loads)}"
            measure = f"One-lane jobs, {storage}, {name}, against an empty route"
            row(measure, figures, ratio, "" if options else target)
        lone = [drive(service.url, 2, self.bodies, connections=1) for _ in range(3)]
        row(f"A lone job, {storage}", latencies(lone))

    def results(self) -> None:
        result = self.network.solve(**WHOLE)
        search = partial(seconds, partial(self.network.solve, **WHOLE))

        def against_search(name: str, work: Callable[[], object], target: str) -> None:
            work_s, search_s, ratio = in_turns(partial(seconds, work), search)
            row(
                f"{name}, against finding them", f"{work_s:.2f} and {search_s:.2f} s", ratio, target
            )

        with self.serving() as service:
            job = run_job(service, WHOLE)
            for format, target in DOWNLOADS.items():
                name = f"Download {len(result):,} matches as {format}"
                against_search(name, partial(download, service, job, format), target)
            compressed = partial(download, service, job, "csv", "--compressed")
            against_search("The same as csv, compressed", compressed, "")
            to_file = partial(service.client.download, job, service.data_dir / "matches.csv")
            against_search("The same as csv, by `Client.download`", to_file, "at most 2")
            whole = partial(service.client.result, job)
            assert whole() == result.to_dict()
            against_search("The same through `Client.result`", whole, "at most 8")
        against_search("`result.to_dict()`", result.to_dict, "at most 3")
        against_search("`result.to_arrow()`", result.to_arrow, "")

    def growth(self) -> None:
        """The same network with two values of `k`, so that only the number of matches differs."""
        for format in ("csv", "xlsx", "parquet"):
            with self.serving() as service:
                small, large = (run_job(service, {**WHOLE, "k": k}) for k in (10, 104))
                get_small, get_large = (
                    partial(seconds, partial(download, service, job, format))
                    for job in (small, large)
                )
                small_mb, large_mb = (peak_mb(service, get) for get in (get_small, get_large))
                large_s, small_s, ratio = in_turns(get_large, get_small, 3)
            times = f"{large['items'] / small['items']:.1f} times the matches as {format}"
            row(f"{times}: time", f"{large_s:.2f} and {small_s:.2f} s", ratio, "10")
            memory = f"{large_mb:.0f} and {small_mb:.0f} MB"
            row(f"{times}: the API's and the exporter's memory", memory, large_mb / small_mb, "1")

    def neighbours(self) -> None:
        """One client asks for one lane after another, while another keeps up some large work."""
        with self.serving() as service:
            job, large = run_job(service, WHOLE), service.data_dir / "large.csv"
            large.write_bytes(generate(LARGE_LANES))
            upload = "-T", str(large), "-H", "Prefer: wait=60", f"{service.url}/v1/networks/large"
            pages = f"{service.url}/v1/jobs/{job['id']}/result?limit=10000&offset=[0-150000:10000]"
            others = {
                f"{f} downloads": partial(download, service, job, f, keep=False) for f in DOWNLOADS
            } | {
                "JSON pages": partial(curl, NOWHERE, pages),
                f"imports of {LARGE_LANES:,} lanes": partial(curl, NOWHERE, *upload),
            }
            for name, work in others.items():
                quiet, busy, span_s = [], [], 5 if "imports" in name else 2
                for _ in range(3):
                    quiet.append(drive(service.url, 2, self.bodies, connections=1))
                    with repeating(work):
                        busy.append(drive(service.url, span_s, self.bodies, connections=1))
                ratio = statistics.median(a.rate / b.rate for a, b in zip(quiet, busy, strict=True))
                figures = f"{latencies(busy)}, against {latencies(quiet)}"
                row(f"A lone job's mean time beside {name}", figures, ratio, "at most 2")


def latencies(loads: Sequence[Load]) -> str:
    median, p99 = np.median([(load.median_ms, load.p99_ms) for load in loads], axis=0)
    return f"median {median:.1f} ms, 99th percentile {p99:.0f} ms"


@contextmanager
def repeating(work: Callable[[], object]) -> Iterator[None]:
    stopping = threading.Event()

    def repeat() -> None:
        while not stopping.is_set():
            work()

    with ThreadPoolExecutor(1) as thread:
        repeated = thread.submit(repeat)
        try:
            yield
        finally:
            stopping.set()
        repeated.result()


def peak_mb(service: Service, work: Callable[[], object]) -> float:
    """The most that the exporter and the largest API process hold, over three runs of the work."""
    exporter, api = service.part("exporter"), service.part("api").children()
    sizes = []

    def sample() -> None:
        sizes.append(exporter.memory_info().rss + max(one.memory_info().rss for one in api))
        time.sleep(0.005)

    with repeating(sample):
        for _ in range(3):
            work()
    return max(sizes) / 1e6


def main() -> None:
    parts = ("call", "jobs", "results", "growth", "neighbours")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", type=Path, help="default: the demo's 17,000 lanes")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    if missing := [tool for tool in ("wrk", "curl") if not shutil.which(tool)]:
        parser.error(f"{' and '.join(missing)} must be installed.")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.file.read_bytes() if arguments.file else generate(), Path(folder))
        print(f"{len(bench.network):,} lanes, {os.cpu_count()} cores\n")
        print("| Measure | Figures | Ratio | Target |\n|---|---|---|---|")
        for part in arguments.only:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
