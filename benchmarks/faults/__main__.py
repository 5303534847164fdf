"""Many faults under load: no job may be lost, doubled or wrong, and no network half changed.

    python -m benchmarks.faults [--faults 1000] [--seed 1] [--logs FOLDER]
    python -m benchmarks.faults --one-host [--jobs 10000] [--kills 50] [--postgresql]

The first needs root, PostgreSQL, redis-server and iproute2. It puts twelve hosts into network
namespaces of its own, and nothing leaves them. The second only kills `lanematch serve`'s processes.
"""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks.faults import hosts, one_host
from benchmarks.faults.cluster import Cluster
from benchmarks.faults.load import FAULTS, Load
from lanematch.service.store import schema
from lanematch.service.store.access import keys
from tests.service.storm import groups_lost

_AT_ONCE = 3
_SEARCHERS = 6


def strike(cluster: Cluster, load: Load, total: int, seed: int) -> Counter[str]:
    """Up to three faults are in force at once, each on another target."""
    faults, chance, lock = cluster.faults(), random.Random(seed), threading.Lock()
    struck: Counter[str] = Counter()
    busy: set[str] = set()

    def strike_one(number: int) -> None:
        with lock:
            free = [fault for fault in faults if fault.target not in busy]
            [fault] = chance.choices(free, [fault.weight for fault in free])
            busy.add(fault.target)
        fault.strike()
        time.sleep(0.3)
        with lock:
            busy.remove(fault.target)
            struck[fault.name] += 1
        if number % 50 == 49:
            print(f"{number + 1} faults: {dict(load.counts)}", file=sys.stderr, flush=True)

    with ThreadPoolExecutor(_AT_ONCE) as strikers:
        list(strikers.map(strike_one, range(total)))
    return struck


def recovery_s(cluster: Cluster, load: Load) -> dict[str, float]:
    """With no other fault: from a failover until a job submitted after it has its result."""
    times = {}
    for name, fail_over in (
        ("database", cluster.fail_over_database),
        ("Redis", cluster.fail_over_broker),
    ):
        start = time.monotonic()
        fail_over()
        replaced = time.monotonic()
        load.search(1)
        times[name] = time.monotonic() - replaced
        times[f"{name}, with the failover itself"] = time.monotonic() - start
    return times


def run(total: int, seed: int, logs: Path | None) -> bool:
    hosts.isolate()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        hosts.run("mount", "-t", "tmpfs", "none", folder)
        stack.callback(hosts.run, "umount", "--lazy", folder)
        logs = (logs or folder).resolve()
        logs.mkdir(parents=True, exist_ok=True)
        cluster = Cluster(folder, logs, seed)
        with cluster.apis[0].database() as database:
            schema.upgrade(database)
            operator_key = keys.create(database, None)[1]
            company_key = keys.create(database, "Uploader", limits={})[1]
        cluster.start()
        load, start = Load(cluster.apis, operator_key, company_key), time.monotonic()
        load.start(_SEARCHERS)
        struck = strike(cluster, load, total, seed)
        load.stop()
        minutes = (time.monotonic() - start) / 60
        recovered = recovery_s(cluster, load)
        load.audit()
        in_groups = sum(groups_lost(log.read_text()) for log in logs.glob("worker*.log"))
        load.counts["jobs whose group lost its process"] = in_groups
    print(f"{struck.total():,} faults in {minutes:.0f} minutes\n\n| Fault | Times |\n|---|---|")
    print("\n".join(f"| {name} | {times} |" for name, times in sorted(struck.items())))
    print("\n| Outcome | Count |\n|---|---|")
    for name in (*sorted(load.counts.keys() - FAULTS), *FAULTS):
        print(f"| {name} | {load.counts[name]:,} |")
    for name, seconds in recovered.items():
        print(f"The first result after a failover of {name}: {seconds:.1f} s")
    print("\n".join(load.remarks[:50]))
    return not load.remarks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--logs", type=Path, help="keep every host's log here")
    parser.add_argument("--one-host", action="store_true")
    parser.add_argument("--jobs", type=int, default=10_000, help="with --one-host")
    parser.add_argument("--kills", type=int, default=50, help="with --one-host")
    parser.add_argument("--postgresql", action="store_true", help="with --one-host")
    given = parser.parse_args()
    if given.one_host:
        passed = one_host.run(given.jobs, given.kills, given.postgresql, given.seed)
    else:
        passed = run(given.faults, given.seed, given.logs)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
