"""Tries every limit just above its default, under a cap on memory and time.

    python -m benchmarks.limits

Each process of the service may map 4 GB. Each refusal must come within 30 s, sending included.
"""

import gzip
import io
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from lanematch.client import Client
from lanematch.service.broker import Broker
from lanematch.service.settings import Settings
from lanematch.service.store.access import keys
from tests.service.harness import Answer, Service, holding_up, running

MOST_BYTES, MOST_S = 2**32, 30
LIMITS = {
    name: field.default
    for name, field in Settings.model_fields.items()
    if name.startswith(("max_", "company_")) and name != "max_attempts"
}
HEADER = b"lane_id,company,origin_x,origin_y,destination_x,destination_y\n"
LANE = {"origin_x": -1, "origin_y": -1, "destination_x": -9, "destination_y": -9}
Trial = tuple[str, str, int, Callable[[], Answer]]  # the limit, the way, the status, and the call


def rows(count: int, company: str = "") -> bytes:
    lines = (f"R{i},{company},{i % 2000},{i // 2000},{i % 1999},5000\n" for i in range(count))
    return HEADER + "".join(lines).encode()


def blank_lines(size: int) -> Iterator[bytes]:
    return (b"\n" * min(2**20, size - at) for at in range(0, size, 2**20))


def packed(as_workbook: bool) -> bytes:
    file, size = io.BytesIO(), LIMITS["max_unpacked_bytes"] + 1
    if as_workbook:
        book = zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        with book, book.open("xl/workbook.xml", "w", force_zip64=True) as member:
            member.writelines(blank_lines(size))
    else:
        with gzip.open(file, "wb", 1) as archive:
            archive.writelines(blank_lines(size))
    return file.getvalue()


def with_matrix(matrix: str) -> bytes:
    part = '--cut\r\nContent-Disposition: form-data; name="{0}"; filename="{0}"\r\n\r\n{1}\r\n'
    parts = part.format("lanes", "origin,destination\nS0,S1\n"), part.format("distances", matrix)
    return "".join([*parts, "--cut--\r\n"]).encode()


class Trials:
    def __init__(self, service: Service) -> None:
        self._service, self._key = service, service.create_key()
        self._client = Client(service.url, self._key)
        with service.database() as database:
            self._company_key = keys.create(database, "Acme", limits={})[1]

    def _call(self, method: str, path: str, body: Any, key: str = "", **headers: str) -> Answer:
        return self._service.call(
            method, path, body, key or self._key, {"Prefer": "wait=60", **headers}
        )

    def _upload(
        self, body: Any, name: str = "tried", key: str = "", **headers: str
    ) -> Callable[[], Answer]:
        return partial(self._call, "PUT", f"/v1/networks/{name}", body, key, **headers)

    def _job(self, key: str = "", **fields: Any) -> Callable[[], Answer]:
        return partial(
            self._call,
            "POST",
            "/v1/jobs",
            {"network": "small", "kind": "triangular", **fields},
            key,
        )

    def of_files(self) -> Iterator[Trial]:
        size = LIMITS["max_upload_bytes"] + 1
        yield (
            "max_upload_bytes",
            "stated",
            413,
            self._upload(blank_lines(size), **{"Content-Length": str(size)}),
        )
        yield "max_upload_bytes", "chunked", 413, self._upload(blank_lines(size))
        yield "max_unpacked_bytes", "workbook", 413, self._upload(packed(as_workbook=True))
        yield "max_unpacked_bytes", "gzip", 413, self._upload(packed(as_workbook=False))
        names = [f"S{i}" for i in range(LIMITS["max_matrix_sites"] + 1)]
        square = "".join(f"{name}{',1' * len(names)}\n" for name in names)
        form = {"Content-Type": "multipart/form-data; boundary=cut"}
        for way, matrix in (
            ("pairs", "from,to,km\n" + "".join(f"S0,{name},1\n" for name in names[1:])),
            ("square", f",{','.join(names)}\n{square}"),
        ):
            yield "max_matrix_sites", way, 413, self._upload(with_matrix(matrix), **form)
        yield "max_rows", "a file", 413, self._upload(rows(LIMITS["max_rows"] + 1))

    def of_requests(self) -> Iterator[Trial]:
        self._client.upload("small", rows(4500, "Other") + b"A,Acme,0,0,0,5000\n")
        padded = b"{}".ljust(LIMITS["max_request_bytes"] + 1)
        for way, body in ("stated", padded), ("chunked", iter([padded])):
            yield "max_request_bytes", way, 413, partial(self._call, "POST", "/v1/jobs", body)
        lanes = [LANE] * (LIMITS["max_changed_lanes"] + 1)
        yield (
            "max_changed_lanes",
            "",
            413,
            partial(self._call, "POST", "/v1/networks/small/lanes", lanes),
        )
        yield "max_k", "", 422, self._job(k=LIMITS["max_k"] + 1, lanes=["A"])
        most = LIMITS["max_result_items"]
        yield "max_result_items", "foreseen", 413, self._job(k=most // 4501 + 1)
        wide = {"kind": "neighbours", "radius_km": 10**6, "max_pairs": most + 1}
        yield "max_result_items", "while running", 413, self._job(**wide)
        yield "max_timeout_s", "", 422, self._job(timeout_s=LIMITS["max_timeout_s"] + 1)

    def of_companies(self) -> Iterator[Trial]:
        key = self._company_key
        for kind, name, step in (
            ("neighbours", "max_radius_km", 0.001),
            ("neighbours", "max_corridor_km", 0.001),
            ("triangular", "min_occupied_rate", -0.001),
            ("mixed", "max_reduction_rate", 0.001),
            ("triangular", "max_distance_factor", 0.001),
            ("triangular", "max_k", 1),
        ):
            field = name.removeprefix("max_") if name.endswith(("_km", "_k")) else name
            value = LIMITS[f"company_{name}"] + step
            yield f"company_{name}", "", 403, self._job(key, kind=kind, **{field: value})
        near = (
            b"N%d,Other,0,%f,0,5000\n" % (i, i / 999)
            for i in range(LIMITS["company_max_lanes_shown"] + 1)
        )
        self._client.upload("near", HEADER + b"A,Acme,0,0,0,5000\n" + b"".join(near))
        yield "company_max_lanes_shown", "", 429, self._job(key, network="near", kind="neighbours")
        yield (
            "company_max_lanes",
            "",
            413,
            self._upload(rows(LIMITS["company_max_lanes"] + 1), "small", key),
        )
        for number in range(LIMITS["company_max_networks"]):
            Client(self._service.url, key).upload(f"own{number}", rows(1))
        yield "company_max_networks", "", 403, self._upload(rows(1), "more", key)

    def of_load(self) -> Iterator[Trial]:
        service, body = self._service, {"network": "near", "kind": "round_trip", "lanes": ["A"]}
        with holding_up(service):
            with ThreadPoolExecutor(8) as clients:
                list(
                    clients.map(
                        lambda _: self._client.submit(**body), range(LIMITS["max_queued_jobs"])
                    )
                )
            yield "max_queued_jobs", "", 429, self._job(**body)
            path = f"/v1/jobs/{next(self._client.jobs())['id']}"
            yield (
                "max_wait_s",
                "",
                200,
                partial(self._call, "GET", path, None, Prefer=f"wait={LIMITS['max_wait_s'] + 1}"),
            )
        # A slow machine answers fewer calls in a minute, so the key's counter is run up directly.
        key, [socket] = service.create_key(), service.data_dir.glob("run/*/broker")
        broker = Broker(f"unix://{socket}")
        broker.count_requests(key[3:11], LIMITS["max_requests_per_minute"], 60)
        yield "max_requests_per_minute", "", 429, partial(self._call, "GET", "/v1/me", None, key)
        self._client.upload("full", rows(LIMITS["max_rows"]))
        yield (
            "max_rows",
            "a network",
            413,
            partial(self._call, "POST", "/v1/networks/full/lanes", LANE),
        )


def peak_bytes(service: Service) -> int:
    """The most that any one process has held since the last call."""
    peaks = [0]
    for process in service.processes():
        with suppress(OSError, psutil.Error):
            status = Path(f"/proc/{process.pid}/status").read_text()
            peaks.append(int(status.partition("VmHWM:")[2].split()[0]) * 1024)
            Path(f"/proc/{process.pid}/clear_refs").write_text("5")
    return max(peaks)


def main() -> None:
    tried, failed = set(), []
    print("| Limit | Way | Status | Seconds | Largest process, MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, running(Path(folder, "data")) as service:
        service.cap_memory(MOST_BYTES)
        trials = Trials(service)
        for group in (trials.of_requests, trials.of_companies, trials.of_files, trials.of_load):
            for name, way, wanted, call in group():
                peak_bytes(service)
                start, answer = time.monotonic(), call()
                seconds = time.monotonic() - start
                status = (answer.json.get("error") or {}).get("status", answer.status)
                print(
                    f"| {name} | {way} | {status} | {seconds:.2f} | {peak_bytes(service) >> 20} |",
                    flush=True,
                )
                tried.add(name)
                # A longer wait is not refused, but cut short.
                if status != wanted or seconds > (
                    LIMITS[name] + 0.5 if name == "max_wait_s" else MOST_S
                ):
                    failed.append(f"{name}: {answer.body[:300]!r}")
    failed += [f"{name} was not tried" for name in LIMITS.keys() - tried]
    sys.exit("\n".join(failed) or 0)


if __name__ == "__main__":
    main()
