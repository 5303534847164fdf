"""A network that changes while it is searched, and companies that share the workers.

    python -m benchmarks.live [--postgresql] [--only change large matrix fresh steady kills fair]

Everything runs on this machine, clients included. The two sides of a ratio take turns.
"""

import argparse
import json
import random
import signal
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from http.client import HTTPConnection
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.delivery import in_turns
from benchmarks.service import ONE_LANE, WHOLE, median_s, row
from lanematch import Client, Network, read_network
from lanematch.demo import generate
from lanematch.freight.lanes import LaneTable
from lanematch.service.store.networks import versions
from lanematch_worker.index_cache import IndexCache, overlay_limit
from tests.service.harness import Service, running, until
from tests.service.servers import running_servers

LANES, MANY_LANES = 130_000, 1_300_000
CHANGES_A_SECOND, JOBS_A_SECOND, STEADY_S = 20, 50, 120
KILLS = 24
_ENDS = ("origin_lat", "origin_lon", "destination_lat", "destination_lon")
lane_file = cache(generate)


class Caller:
    """The least that a client can do, on one connection, so that it hides none of the time."""

    def __init__(self, service: Service) -> None:
        self._connection = HTTPConnection(service.url.removeprefix("http://"), timeout=120)

    def call(self, method: str, path: str, body: object = None) -> dict[str, Any]:
        self._connection.request(method, path, json.dumps(body).encode(), {"Prefer": "wait=60"})
        response = self._connection.getresponse()
        answer: dict[str, Any] = json.loads(response.read())
        assert response.status == 200, answer
        return answer

    def search(self, lane: str, network: str = "lanes") -> dict[str, Any]:
        return self.call("POST", "/v1/jobs", {"network": network, "lanes": [lane], **ONE_LANE})


class Changer:
    """Adds, moves and removes lanes in turn. A lane goes near one that the network has."""

    def __init__(self, service: Service, by_name: bool = False) -> None:
        self._caller, self._random, self._by_name = Caller(service), random.Random(0), by_name
        self._models = self._caller.call("GET", "/v1/networks/lanes/lanes?limit=1000")["lanes"]
        total = self._caller.call("GET", "/v1/networks/lanes")["lanes"]
        self._victims = iter(self._random.sample(range(1001, total + 1), min(total // 2, 50_000)))
        self._numbers = count()

    def unchanged_lane(self) -> str:
        return str(self._random.choice(self._models)["lane_id"])

    def change(self) -> tuple[int, str]:
        """Gives the version, and the lane that it has gained or else one that it still has."""
        number, path = next(self._numbers), "/v1/networks/lanes/lanes"
        if number % 3 == 2:
            version = self._caller.call("DELETE", f"{path}/L{next(self._victims)}")["version"]
            return version, self.unchanged_lane()
        model = self._random.choice(self._models)
        lane = {"lane_id": f"L{next(self._victims)}" if number % 3 else f"new {number}"}
        if self._by_name:
            lane |= {"origin": model["origin"], "destination": model["destination"]}
            lane["company"] = f"Company {number}"
        else:
            lane |= {end: model[end] + self._random.gauss(0, 0.02) for end in _ENDS}
            lane["company"] = model["company"]
        return self._caller.call("POST", path, lane)["version"], lane["lane_id"]


def after_a_change(service: Service, name: str, by_name: bool = False) -> None:
    """Over the whole life of an overlay, from empty until it is compacted."""
    caller, changer = Caller(service), Changer(service, by_name)
    lanes = caller.call("GET", "/v1/networks/lanes")["lanes"]
    quiet, changed, changes = [], [], []
    while len(changes) < 0.8 * overlay_limit(lanes):
        for _ in range(10):  # until each process has the version
            caller.search(changer.unchanged_lane())
        quiet += [median_s(partial(caller.search, changer.unchanged_lane()), 1) for _ in range(30)]
        for _ in range(30):
            start = time.perf_counter()
            version, lane = changer.change()
            made = time.perf_counter()
            job = caller.search(lane)
            changed.append(time.perf_counter() - made)
            changes.append(made - start)
            assert (job["status"], job["version"]) == ("succeeded", version), job
            assert all(match["lanes"][0] == lane for match in job["result"]["matches"])
    quiet_s, changed_s, change_s = map(statistics.median, (quiet, changed, changes))
    row(
        f"A one-lane job right after a change, against a quiet one: {name}",
        f"{1000 * changed_s:.1f} ms and {1000 * quiet_s:.1f} ms",
        changed_s / quiet_s,
        "at most 3",
    )
    row(
        "  The first such job, and the change",
        f"{1000 * changed[0]:.1f} ms and {1000 * change_s:.1f} ms",
    )


def against_fresh(service: Service) -> None:
    """With an overlay that is all but due to be compacted."""
    client, caller = service.client, Caller(service)
    client.upload("lanes", lane_file(LANES))
    changer = Changer(service)
    added = [changer.change()[1] for _ in range(3 * (overlay_limit(LANES) // 4 - 1))]
    client.upload("fresh", json.dumps(list(client.lanes("lanes"))).encode())
    some = added + [f"L{number}" for number in range(1, 1001)]

    def whole_s(network: str) -> float:
        return median_s(lambda: client.wait(client.submit(network, **WHOLE | {"k": 1})), 1)

    def lane_s(network: str) -> float:
        times = [median_s(partial(caller.search, lane, network), 1) for lane in some[::10]]
        return statistics.median(times)

    # As a worker has them, without the service's own time, which would hide a difference.
    with service.database() as database, database.read() as connection:
        indexes, opened = IndexCache(database, service.data_dir), {}
        for name, version in versions.every(connection).items():
            opened[name] = indexes.network(version.edition, version.number)

    def search_s(network: str, request: dict[str, Any]) -> float:
        return median_s(lambda: opened[network].solve(**request).to_bytes(), 3)

    sides: dict[str, Callable[[str], float]] = {"a one-lane job": lane_s, "a job for all": whole_s}
    for kind in ("triangular", "mixed", "round_trip"):
        assert client.solve("lanes", kind=kind, lanes=some) == client.solve(
            "fresh", kind=kind, lanes=some
        )
        for whose, lanes in (("unchanged", some[len(added) :]), ("changed", added)):
            sides[f"{kind} alone, for {whose} lanes"] = partial(
                search_s, request={"kind": kind, "lanes": lanes}
            )
    for name, side in sides.items():
        changed_s, fresh_s, ratio = in_turns(partial(side, "lanes"), partial(side, "fresh"), 5)
        figures = f"{1000 * changed_s:,.1f} ms and {1000 * fresh_s:,.1f} ms"
        row(f"With a full overlay, against fresh: {name}", figures, ratio, "at most 1.5")
    assert len(list(service.data_dir.glob("index/*.index"))) == 2, "the overlay was compacted"


def steady(service: Service) -> None:
    """Calls start on a schedule, and a job's time runs from when it was due."""
    changer, local = Changer(service), threading.local()
    with ThreadPoolExecutor(8) as clients:  # a cold start would hide any growth
        list(clients.map(lambda lane: Caller(service).search(f"L{lane}"), range(1, 400)))
    start = time.monotonic() + 0.1

    def wait_for(number: int, rate: float) -> float:
        time.sleep(max(0, start + number / rate - time.monotonic()))
        return start + number / rate

    def job(number: int) -> float:
        due = wait_for(number, JOBS_A_SECOND)
        local.caller = getattr(local, "caller", None) or Caller(service)
        assert local.caller.search(f"L{1 + number % 1000}")["status"] == "succeeded"
        return time.monotonic() - due

    def change() -> None:
        for number in range(CHANGES_A_SECOND * STEADY_S):
            wait_for(number, CHANGES_A_SECOND)
            changer.change()

    def use(second: int) -> tuple[float, float]:
        wait_for(second, 1)
        files = service.data_dir.glob("index/*")
        # Anonymous memory. Adding up shared pages would take a core for itself.
        memory = sum(one.rss - one.shared for one in (p.memory_info() for p in processes))
        return memory / 1e6, sum(_size(path) for path in files) / 1e6

    processes = service.processes()
    with ThreadPoolExecutor(16) as clients, ThreadPoolExecutor(1) as changing:
        jobs = clients.map(job, range(JOBS_A_SECOND * STEADY_S))
        changes = changing.submit(change)
        memory, disk = np.array([use(second) for second in range(STEADY_S)]).T
        times_ms = 1000 * np.array(list(jobs))
        changes.result()
    assert time.monotonic() < start + STEADY_S + 1, "the changes fell behind"
    row(
        f"{CHANGES_A_SECOND} changes and {JOBS_A_SECOND} jobs a second for {STEADY_S} s",
        f"{_compactions(service)} compactions, median job {np.median(times_ms):.1f} ms",
    )
    for name, values, figure in [
        ("99th percentile of a job, ms", times_ms, partial(np.percentile, q=99)),
        ("Most memory of all processes, without files, MB", memory, np.max),
        ("Most disk for index files, MB", disk, np.max),
    ]:
        quarters = ", ".join(f"{figure(part):.0f}" for part in np.array_split(values, 4))
        first, second = map(figure, np.array_split(values, 2))
        row(f"  {name}, by quarter; second half against first", quarters, second / first, "1")


def _compactions(service: Service) -> int:
    return service.log().count("index compacted")


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def kills_during_compaction(service: Service) -> None:
    """Each at a random moment of one. Every fourth kills the whole service, and not just the
    compactor. The answers must equal those of a network that the library builds afresh.
    """
    client, chance, inside, wrong = service.client, random.Random(0), 0, 0
    lanes = {lane["lane_id"]: lane for lane in read_network(lane_file(LANES)).lanes()}
    rows = {lane_id: {"file_row": number} for number, lane_id in enumerate(lanes, 2)}
    while inside < KILLS:
        moved = [lanes[lane_id] for lane_id in chance.sample(list(lanes), overlay_limit(LANES))]
        for lane in moved:
            lane["origin_lat"] += chance.gauss(0, 0.02)
        client.remove_lane("lanes", lanes.pop(moved.pop()["lane_id"])["lane_id"])
        number = client.put_lanes("lanes", moved)["version"]
        lock = until(lambda: list(service.data_dir.glob(f"index/*-{number}.lock")), pause_s=0.005)  # noqa: B023
        time.sleep(chance.uniform(0, 0.3))
        if inside % 4 == 3:
            service.stop(signal.SIGKILL)
            inside += not lock[0].with_suffix(".index").exists()
            service.start().wait_until_ready()
        else:
            service.part("compactor").kill()
            inside += not lock[0].with_suffix(".index").exists()
        request = {"lanes": [lane["lane_id"] for lane in moved[:40]], **ONE_LANE}
        found = client.solve("lanes", **request)
        records = (lane | rows[lane_id] for lane_id, lane in lanes.items())
        fresh = Network.build(LaneTable.from_records("sphere", records))
        wrong += found != fresh.solve(**request).to_dict()
    until(lambda: len(list(service.data_dir.glob("index/*.[ip]*"))) == 1, "one base to be left")
    wrong += client.solve("lanes", **WHOLE | {"k": 1}) != fresh.solve(**WHOLE | {"k": 1}).to_dict()
    row(f"Wrong answers after {KILLS} kills during a compaction", str(wrong), target="0")


def own_upload(service: Service, name: str) -> None:
    """From the upload until a search has answered on it. The service needs keys from then on."""
    operator = Client(service.url, service.create_key())
    company = Client(service.url, service.create_key("Own"))
    operator.upload("small", lane_file(2000))
    lines = lane_file(1000, 2).splitlines()
    own = b"\n".join(b",".join(line.split(b",", 2)[::2]) for line in lines)

    def replace_s(network: str) -> float:
        def work() -> None:
            company.upload(network, own)
            company.solve(network, lanes=["L1"], **ONE_LANE | {"k": 1})

        time.sleep(0.3)
        return median_s(work, 1)

    large_s, small_s, ratio = in_turns(partial(replace_s, "lanes"), partial(replace_s, "small"))
    row(
        f"A company replaces 1,000 lanes and searches: {name}, against 2,000",
        f"{1000 * large_s:.0f} ms and {1000 * small_s:.0f} ms",
        ratio,
        "1",
    )


def behind_another_company(service: Service) -> None:
    keys = [service.create_key(name) for name in ("Busy", "Other")]
    busy, other = (Client(service.url, key) for key in keys)
    lanes = read_network(lane_file(3000)).lanes()
    files = {
        client: json.dumps([{name: lane[name] for name in ("lane_id", *_ENDS)} for lane in part])
        for client, part in ((busy, lanes[:2500]), (other, lanes[2500:]))
    }
    for client, file in files.items():
        client.upload("shared", file.encode())
    plan = {"kind": "cover", "time_limit_s": 1}
    for name, submit in {
        "search": lambda: other.submit("shared", kind="triangular", k=1),
        "import": lambda: (
            service.call("PUT", "/v1/networks/shared", files[other].encode(), keys[1]).json
        ),
    }.items():
        plans = [busy.submit("shared", **plan) for _ in range(62)]
        until(lambda: len(service.pool_processes("long", busy=True)) == 2, "the plans to start")
        start = time.perf_counter()
        job = other.wait(submit())
        seconds = time.perf_counter() - start
        assert job["status"] == "succeeded", job
        for one in plans[::-1]:
            service.call("POST", f"/v1/jobs/{one['id']}/cancel", key=keys[0])
        ends = [busy.job(one)["finished_at"] for one in plans]
        ahead = sum(job["created_at"] < end <= job["finished_at"] for end in ends)
        row(
            f"Plans that end while another company's {name} waits behind 60, and runs",
            f"{ahead}, in {seconds:.2f} s",
            target="at most 4",
        )


def matrix_files(sites: int) -> tuple[bytes, bytes]:
    """Lanes between named sites on a plane, and the roads between all the sites."""
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1000, (sites, 2))
    km = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(1.2, 1.3, (sites, sites))
    names = [f"S{number}" for number in range(sites)]
    rows = zip(names, np.ceil(km).astype(int).tolist(), strict=True)
    matrix = [",".join(["", *names]), *(",".join([name, *map(str, row)]) for name, row in rows)]
    pairs = rng.choice(np.flatnonzero((km > 0) & (km < 400)), LANES, replace=False).tolist()
    lanes = [f"L{n},C{n % 80},S{pair // sites},S{pair % sites}" for n, pair in enumerate(pairs, 1)]
    return "\n".join(["lane_id,company,origin,destination", *lanes]).encode(), "\n".join(
        matrix
    ).encode()


def main() -> None:
    parts = ["change", "large", "matrix", "fresh", "steady", "kills", "fair"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--postgresql", action="store_true", help="and redis-server")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    with ExitStack() as stack:
        servers = stack.enter_context(running_servers()) if arguments.postgresql else None

        @contextmanager
        def serving(lanes: bytes | None = None, **files: bytes) -> Iterator[Service]:
            settings = {"company_max_lanes_shown": 10**6, **(servers.fresh() if servers else {})}
            with (
                tempfile.TemporaryDirectory() as folder,
                running(Path(folder, "data"), **settings) as service,
            ):
                if lanes is not None:
                    service.client.upload("lanes", lanes, **files)
                yield service

        print("| Measure | Figures | Ratio | Target |\n|---|---|---|---|")
        for part, size in (("change", LANES), ("large", MANY_LANES)):
            if part in arguments.only:
                with serving(lane_file(size)) as service:
                    after_a_change(service, f"{size:,} lanes")
                    own_upload(service, f"{size:,} lanes")
        if "matrix" in arguments.only:
            lanes, matrix = matrix_files(3000)
            with serving(lanes, distances=matrix) as service:
                after_a_change(service, f"{LANES:,} lanes on a matrix of 3,000 sites", by_name=True)
        if "fresh" in arguments.only:
            with serving() as service:
                against_fresh(service)
        if "steady" in arguments.only:
            with serving(lane_file(LANES)) as service:
                steady(service)
        if "kills" in arguments.only:
            with serving(lane_file(LANES)) as service:
                kills_during_compaction(service)
        if "fair" in arguments.only:
            with serving() as service:
                behind_another_company(service)


if __name__ == "__main__":
    main()
