"""Submits jobs while killing the service's processes at random, and then audits every job."""

import json
import random
import re
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import psutil

from lanematch import read_network
from lanematch.errors import DATABASE_ERRORS
from tests.service.harness import PATIENCE_S, holding_up, suspended, until

NETWORK = "storm"
_CLIENTS = 16


@dataclass
class Outcome:
    kills: Counter = field(default_factory=Counter)
    kills_in_groups: int = 0  # beside the others, whenever a group is met between two of them
    retries: int = 0
    lost: int = 0
    failed: int = 0
    doubled: int = 0
    wrong: int = 0


def _request(number, ids):
    """Mostly one lane. One job in fifty is long work, cut into pieces."""
    if number % 50 == 25:
        lanes = [ids[(number + i) % len(ids)] for i in range(600)]
        return {
            "kind": "mixed",
            "position": "any",
            "lanes": lanes,
            "k": 100,
            "max_reduction_rate": 0.37,
        }
    return {"kind": "triangular", "lanes": [ids[number % len(ids)]], "k": 1 + number % 10}


def kill_inside_group(service, patience_s):
    """Stop quick processes at work, until one has several jobs that are not stored. Kill that."""
    deadline, processes = time.monotonic() + patience_s, service.pool_processes("quick")
    slots = [(p, s) for p in processes for s in service.data_dir.glob(f"run/*/quick-{p.pid}.slot")]
    while time.monotonic() < deadline:
        time.sleep(random.uniform(0, 0.003))
        for process, slot in slots:
            with suppress(psutil.Error, OSError, *DATABASE_ERRORS):
                if not slot.read_text().strip():
                    continue
                with suspended([process]):
                    held = f"SELECT job_id FROM tasks WHERE token = '{slot.read_text()}'"
                    if len(service.sql(held)) > 1:
                        process.kill()
                        return True
    return False


def groups_lost(log):
    """From a log: the jobs that lost their process while they were in a group."""
    lines = (json.loads(line) for line in re.findall(r'^{.*"task lost".*}$', log, re.MULTILINE))
    return sum(line["together"] > 1 for line in lines)


def _victims(service, servers):
    def one_of(find):
        def kill(chance):
            with suppress(psutil.Error, AttributeError):
                if found := [process for process in find() if process]:
                    chance.choice(found).kill()
                    return True
            return False

        return kill

    def at_work(queue, kill):
        """A task is over in milliseconds, so the pool is held up until the kill can meet one."""

        def kill_at_work(chance):
            with holding_up(service):
                with suppress(TimeoutError):
                    until(lambda: service.pool_processes(queue, busy=True), timeout_s=1)
                return kill(chance)

        return kill_at_work

    def restart(server):
        def kill(_):
            server.stop()
            server.start()
            return True

        return kill

    victims = {
        "API process": one_of(lambda: service.part("api").children()),
        **{
            name: one_of(lambda name=name: [service.part(name)])
            for name in ("api", "exporter", "keeper", "compactor")
        },
    }
    for queue in ("quick", "long"):
        victims[f"{queue} pool"] = at_work(queue, one_of(lambda q=queue: [service.part(q)]))
        victims[f"{queue} pool process"] = at_work(
            queue,
            one_of(
                lambda q=queue: service.pool_processes(q, busy=True) or service.pool_processes(q)
            ),
        )
    if servers is None:
        return victims | {"broker": one_of(lambda: [service.part("broker")])}
    return victims | {"broker": restart(servers.redis), "database": restart(servers.postgresql)}


def weather(service, servers, lanes, jobs, kills, seed):
    network, client, outcome = read_network(lanes), service.client, Outcome()
    ids = [lane["lane_id"] for lane in network.lanes()]
    client.upload(NETWORK, lanes)
    chance, victims, accepted = random.Random(seed), _victims(service, servers), []
    # In shuffled rounds, so that even a short storm strikes every kind of process.
    order = [name for _ in range(kills) for name in chance.sample(sorted(victims), len(victims))]

    def submit(number):
        # No more than a kill's share of jobs ahead of the kills, so that all of them meet work.
        until(lambda: number < (outcome.kills.total() + 2) * jobs / (kills + 1), "a kill")
        job = client.submit(NETWORK, **_request(number, ids))
        accepted.append((number, job["id"]))
        with suppress(TimeoutError):
            client.wait(job, timeout_s=1)

    with ThreadPoolExecutor(_CLIENTS) as clients:
        submits = [clients.submit(submit, number) for number in range(jobs)]
        for done, name in enumerate(order[:kills], 1):
            outcome.kills_in_groups += kill_inside_group(service, 0.5)
            until(lambda done=done: len(accepted) >= (done - 0.5) * jobs / (kills + 1), "jobs")
            until(lambda name=name: victims[name](chance), f"a {name} to kill")
            outcome.kills[name] += 1
        for submitted in submits:
            submitted.result()

    deadline = time.monotonic() + 2 * PATIENCE_S
    for number, job_id in accepted:
        try:
            job = client.wait(job_id, timeout_s=max(0, deadline - time.monotonic()))
        except TimeoutError:
            outcome.lost += 1
            continue
        outcome.retries += job["retries"]
        if job["status"] != "succeeded":
            outcome.failed += 1
            continue
        result = client.result(job) if job["result"]["next"] else job["result"]
        expected = network.solve(**_request(number, ids))
        outcome.doubled += job["items"] > len(expected)
        outcome.wrong += result != expected.to_dict()
    listed = {job["id"] for job in client.jobs(network=NETWORK) if job["kind"] != "import"}
    outcome.doubled += len(listed - {job_id for _, job_id in accepted})
    return outcome
