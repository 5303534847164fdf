"""Records what the present release stores, on both databases, with the answers that it gave.

    python -m tests.released.record NAME

NAME is the folder for the records: the release's version, or its commit. Record when a release
changes the stored form, and keep the older records.
"""

import gzip
import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from lanematch import read_network
from lanematch.client import Client
from lanematch.demo import generate
from lanematch.kinds import KINDS
from lanematch.service.broker import Broker
from lanematch.service.settings import Settings
from lanematch.service.store.access import keys as stored_keys
from lanematch.service.store.queue.states import States
from lanematch_worker.steps import Steps, Work
from tests.service.harness import Service, running
from tests.service.servers import postgresql_folder, running_servers

EXAMPLES = Path(__file__).parents[2] / "examples"
FOR_EVER = {"result_ttl_s": 10**9, "version_ttl_s": 10**9, "max_timeout_s": 10**9}
ROADS = b"from,to,km\np,q,100\nq,p,130\n"
HEADER = b"lane_id,company,origin_x,origin_y,destination_x,destination_y,equipment\n"
WIDE = generate(2100)  # a search of all its lanes has two pieces
BACK = {"origin_x": 400, "origin_y": 0, "destination_x": 0, "destination_y": 0}


def answers(client, but=()):
    names = [entry["name"] for entry in client.networks() if entry["name"] not in but]
    jobs = [job for job in client.jobs(status="succeeded") if job["network"] not in but]
    return {
        "lanes": {name: list(client.lanes(name)) for name in names},
        "summaries": {name: client.summary(name) for name in names},
        "results": {job["id"]: client.result(job) for job in jobs},
    }


def fill(service):
    client = service.client
    client.upload("us", EXAMPLES / "lanes.csv")
    client.upload("roads", b"origin,destination\np,q\nq,p\np,q\n", distances=ROADS)
    client.put_lanes("us", [next(client.lanes("us")) | {"loads": 7, "weekdays": ["mon"]}])
    for kind in KINDS:
        if kind == "drayage":
            client.solve(**json.loads((EXAMPLES / "genoa.json").read_text()))
        else:
            client.solve("us", kind=kind, lanes=["L1", "L2", "L7"])
    client.solve("us", kind="triangular", shortlist=5, rank_by="km_saved", tariff="fitted")
    client.solve("us", kind="mixed", shortlist=3, players="lanes", currency="USD", explain=True)

    # Dated loads from a file and from a change, and results with timetables.
    client.upload("dated", EXAMPLES / "loads.csv")
    lane = next(client.lanes("dated"))
    ends = {name: lane[name] for name in lane if name.startswith(("company", "origin", "dest"))}
    client.put_lanes("dated", [{"lane_id": "A-104", "pickup_at": "2026-03-23T09:00", **ends}])
    client.solve("dated", kind="round_trip", schedule={"hours": "us"})
    client.solve("dated", kind="round_trip", schedule={}, shortlist=2)
    given = answers(client)
    client.upload("wide", WIDE)

    # A result of several blocks, and a page that spans two of them.
    client.upload("dense", HEADER + b"".join(b"D%d,,0,0,9,%f,\n" % (i, i / 99) for i in range(760)))
    job = client.wait(client.submit("dense", kind="neighbours"))
    path = f"/v1/jobs/{job['id']}/result?offset=520000&limit=10000"
    pages = {path: service.call("GET", path).json}

    # Names in several spellings, two of which have keys of their own.
    client.upload("spelt", HEADER + b"A,Acme,0,0,400,0,Dry Van\nA2,Acme,0,9,400,9,Dry Van\n")
    client.put_lanes("spelt", [{"lane_id": "B", "company": "ACME", "equipment": "dry van", **BACK}])
    keys = {name: service.create_key(name) for name in ("Acme", "Bolt", "BOLT")}
    for name in ("Bolt", "BOLT"):
        Client(service.url, keys[name]).upload("spelt", HEADER + b"C,,0,900,400,900,\n")
    with service.database() as database:
        keys["limited"] = stored_keys.create(database, "Birch", limits={"max_k": 3})[1]
    return {"answers": given, "pages": pages, "keys": keys | {"operator": service.create_key()}}


def half_done(api, key, urls):
    """Leave a shortlist with the first of its pieces stored. Gives its id and its right answer."""
    request = {"kind": "triangular", "shortlist": 20, "rank_by": "km_saved"}
    job = api.call("POST", "/v1/jobs", request | {"network": "wide", "timeout_s": 10**9}, key).json
    settings = Settings(data_dir=api.data_dir, **urls)
    with api.database() as database:
        states = States(database, Broker(urls["redis_url"]), settings)
        [task] = states.claim("long", "recording")
        assert Steps(database, states, settings).do(Work(task)) is None
    return {job["id"]: read_network(WIDE).solve(**request).to_dict()}


def record(folder, urls, target):
    data = folder / "data"
    with running(data, **FOR_EVER, **urls) as service:
        recorded = fill(service)
    with Service(
        data, "api", **FOR_EVER, **urls
    ) as api:  # with no worker, so that these stay queued
        key = recorded["keys"]["operator"]
        api.wait_until_ready("/healthz")
        recorded["half done"] = half_done(api, key, urls)
        search = {"network": "us", "kind": "triangular", "lanes": ["L2"], "k": 1}
        recorded["queued"] = [
            api.call("POST", "/v1/jobs", search, key).json["id"],
            api.call("PUT", "/v1/networks/late", HEADER + b"E,,0,0,1,1,\n", key).json["id"],
        ]
    if "database_url" in urls:
        dump = [postgresql_folder() / "pg_dump", "--inserts", "--no-owner", urls["database_url"]]
        name, content = "postgresql.sql", subprocess.check_output(dump)
    else:
        with closing(sqlite3.connect(data / "lanematch.db")) as connection:
            connection.execute("VACUUM INTO ?", [str(folder / "copy.db")])
        name, content = "sqlite.db", (folder / "copy.db").read_bytes()
    target.mkdir(exist_ok=True)
    for ending, whole in (("gz", content), ("json.gz", json.dumps(recorded).encode())):
        with (target / f"{name}.{ending}").open("xb") as file:
            file.write(gzip.compress(whole))


if __name__ == "__main__":
    with running_servers() as servers:
        for urls in (servers.fresh(), {"redis_url": servers.fresh()["redis_url"]}):
            with tempfile.TemporaryDirectory() as folder:
                record(Path(folder), urls, Path(__file__).with_name(sys.argv[1]))
