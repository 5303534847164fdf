"""Clients that search, change and list networks while faults strike, and check every answer."""

import json
import random
import secrets
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from http.client import HTTPException
from typing import Any

from lanematch import read_network
from lanematch.demo import generate
from tests.service.harness import Answer, Service

Document = dict[str, Any]
FAULTS = ("lost", "doubled", "wrong", "half changed", "unexplained")
_PATIENCE_S = 240
_PAUSE_S = 0.3
_BURST = 24
# The lanes of the network `live`, by company. Each change gives all the lanes that it touches a new
# number as their loads, so a version in which one company's loads differ is half changed.
_LIVE = {"Base": 5500, "Uploader": 500, "Poster": 60}
_WAIT = {"Prefer": "wait=5"}


def _request(number: int) -> Document:
    """Mostly one lane. The rest is long work: in pieces, in pieces to be merged, or in one."""
    if number % 20 == 0:
        return {"kind": "mixed", "position": "any", "k": 100, "max_reduction_rate": 0.34}
    if number % 60 == 10:
        return {"kind": "opportunities", "k": 3, "max_clusters": 2, "radius_km": 10}
    if number % 60 == 30:
        lanes = [f"L{i}" for i in range(1, 200)]
        return {"kind": "cover", "lanes": lanes, "time_limit_s": 3600}
    return {"kind": "triangular", "lanes": [f"L{1 + number % 1999}"], "k": 1 + number % 3}


def _live_lanes(company: str, loads: int) -> list[Document]:
    chance = random.Random(company)
    ends = ("origin_x", "origin_y", "destination_x", "destination_y")
    return [
        {"lane_id": f"{company}-{i}", "company": company, "loads": loads}
        | {end: chance.randrange(100_000) / 100 for end in ends}
        for i in range(_LIVE[company])
    ]


class Load:
    def __init__(self, apis: list[Service], operator_key: str, company_key: str) -> None:
        self.counts: Counter[str] = Counter()
        self.remarks: list[str] = []
        self._apis, self._key, self._company_key = apis, operator_key, company_key
        self._ended: dict[
            str, Document | None
        ] = {}  # every accepted job, as it was first seen to end
        self._acknowledged = dict.fromkeys(_LIVE, 0)
        self._sent_twice: set[int] = set()
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        lanes = generate(2000)
        network = read_network(lanes)
        self._expected = cache(lambda request: network.solve(**json.loads(request)).to_dict())
        self._run("PUT", "/v1/networks/fixed", lanes)
        self._change(1)

    def start(self, searchers: int) -> None:
        numbers, changes = iter(range(10**9)), iter(range(2, 10**9))
        steps = [lambda: self.search(next(numbers))] * searchers
        steps.append(lambda: self._burst(next(numbers)))
        for step in (*steps, lambda: self._change(next(changes)), self._check_live):
            self._threads.append(threading.Thread(target=self._repeat, args=[step], daemon=True))
            self._threads[-1].start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def search(self, number: int) -> None:
        request = _request(number)
        job = self._run("POST", "/v1/jobs", {"network": "fixed", **request})
        if job and self._result(job) != self._expected(json.dumps(request)):
            self._note("wrong", f"job {job['id']}: {request}")

    def audit(self) -> None:
        """Every accepted job is still there as it ended, and there is no other."""
        stored, path = {}, "/v1/jobs?limit=1000"
        while path:
            page = self._call("GET", path).json
            stored |= {job["id"]: job for job in page["jobs"]}
            path = page["next"]
        for job_id in stored.keys() - self._ended.keys():
            self._note("doubled", f"job {job_id} was never acknowledged")
        for job_id, first in self._ended.items():
            if first is not None:
                seen = {name: value for name, value in first.items() if name != "result"}
                if stored.get(job_id) != seen:
                    self._note("doubled" if job_id in stored else "lost", f"job {job_id} changed")
                self.counts["tasks run again"] += first["retries"]
        self.counts["jobs"] = len(self._ended)
        self._check_live()

    def _repeat(self, step: Callable[[], None]) -> None:
        while not self._stopping.wait(_PAUSE_S):
            try:
                step()
            except Exception as error:
                self._note("unexplained", repr(error))

    def _burst(self, number: int) -> None:
        """One-lane jobs at the same moment, so that they are accepted and run in groups."""
        one_lane = [2 * (_BURST * number + i) + 1 for i in range(_BURST)]
        with ThreadPoolExecutor(_BURST) as clients:
            list(clients.map(self.search, one_lane))

    def _change(self, number: int) -> None:
        """In turn: the operator's upload, a company's upload, and a change of 60 lanes."""
        companies = [["Poster"], list(_LIVE), ["Uploader"]][number % 3]
        lanes = [lane for company in companies for lane in _live_lanes(company, number)]
        if companies == ["Poster"]:
            answer = self._call(
                "POST",
                "/v1/networks/live/lanes",
                lanes,
                on_doubt=lambda: self._sent_twice.add(number),
            )
            done = answer.status == 200
            assert done, answer.body
        else:
            key = self._company_key if companies == ["Uploader"] else self._key
            done = self._run("PUT", "/v1/networks/live", lanes, key) is not None
        if done:
            self._acknowledged |= dict.fromkeys(companies, number)
            self.counts["network changes"] += 1
        self._stopping.wait(1)

    def _check_live(self) -> None:
        """A job's version is whole, is no older than what was acknowledged, and gave its result."""
        floor, request = dict(self._acknowledged), {"kind": "round_trip", "company": "Poster"}
        job = self._run("POST", "/v1/jobs", {"network": "live", **request})
        if job is None:
            return
        lanes, path = [], f"/v1/networks/live/lanes?limit=2500&version={job['version']}"
        while path:
            page = self._call("GET", path).json
            lanes, path = lanes + page["lanes"], page["next"]
        loads = defaultdict(list)
        for lane in lanes:
            loads[lane["company"]].append(lane["loads"])
        for company, size in _LIVE.items():
            number = loads[company][0] if loads[company] else 0
            if loads[company] != [number] * size:
                self._note("half changed", f"version {job['version']}: {Counter(loads[company])}")
            # A change that was sent twice may arrive the second time after a later one.
            elif number < floor[company] and number not in self._sent_twice:
                self._note("lost", f"version {job['version']} lacks change {floor[company]}")
        stated = [
            {name: value for name, value in lane.items() if value not in (None, [])}
            for lane in lanes
        ]
        found = self._result(job)
        fresh = read_network(json.dumps(stated).encode()).solve(**request).to_dict()
        for match in (*found.get("matches", ()), *fresh["matches"]):
            del match["rows"]  # the listing is not the file that the lanes came from
        if found != fresh:
            self._note("wrong", f"job {job['id']} on version {job['version']}")
        self.counts["versions checked"] += 1
        self._stopping.wait(1.5)

    def _run(self, method: str, path: str, body: Any, key: str | None = None) -> Document | None:
        """The job, if it succeeds."""
        headers = {**_WAIT, "Idempotency-Key": secrets.token_hex(16)}
        answer = self._call(method, path, body, key, headers)
        assert answer.status in (200, 202), answer.body
        job, deadline = answer.json, time.monotonic() + _PATIENCE_S
        self._ended[job["id"]] = None
        while not job["finished_at"] or (job["status"] == "succeeded" and "result" not in job):
            answer = self._call("GET", f"/v1/jobs/{job['id']}", headers=_WAIT)
            if answer.status != 200 or time.monotonic() > deadline:
                self._note("lost", f"job {job['id']}: {answer.body!r}")
                return None
            job = answer.json
        self._ended[job["id"]] = job
        if job["status"] == "succeeded":
            return job
        if job["error"]["status"] == 507:
            self.counts["failed: disk full"] += 1
        elif "died on each" in job["error"]["detail"]:
            self.counts["failed: killed on every attempt"] += 1
        else:
            self._note("unexplained", f"job {job['id']}: {job['error']}")
        return None

    def _result(self, job: Document) -> Document:
        whole = job.pop("result")
        while whole["next"]:
            page = self._call("GET", whole["next"]).json
            key = next(reversed(page))
            whole |= {key: whole[key] + page[key], "next": page["next"]}
        return dict(whole)

    def _call(
        self,
        method: str,
        path: str,
        body: Any = None,
        key: str | None = None,
        headers: dict[str, str] | None = None,
        on_doubt: Callable[[], None] = lambda: None,
    ) -> Answer:
        """Tries either API until one answers with something else than "away" or "disk full"."""
        deadline = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            with suppress(OSError, HTTPException):
                answer = random.choice(self._apis).call(
                    method, path, body, key or self._key, headers
                )
                if answer.status not in (503, 507):
                    return answer
                self.counts[f"answers {answer.status}"] += 1
            on_doubt()
            time.sleep(_PAUSE_S)
        raise TimeoutError(f"{method} {path} had no answer.")

    def _note(self, fault: str, remark: str) -> None:
        self.counts[fault] += 1
        self.remarks.append(f"{fault}: {remark}")
