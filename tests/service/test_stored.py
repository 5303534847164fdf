"""What a release stored opens, whole, in every later one.

`python -m tests.service.test_stored` records the present release in stored/: an SQLite database,
and the answers that it gave. Record again whenever the stored form changes, and keep the old ones.
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import pytest

from lanematch.kinds import KINDS
from tests.service.harness import running

STORED = Path(__file__).with_name("stored")
EXAMPLES = Path(__file__).parents[2] / "examples"
FOR_EVER = {"result_ttl_s": 10**9}
ROADS = b"from,to,km\np,q,100\nq,p,130\n"


def answers(client):
    networks = [entry["name"] for entry in client.networks()]
    return {
        "lanes": {name: list(client.lanes(name)) for name in networks},
        "summaries": {name: client.summary(name) for name in networks},
        "results": {job["id"]: client.result(job) for job in client.jobs()},
    }


def holds(new, old):
    """Later releases may add fields, but lose or change none."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("record", sorted(STORED.glob("*.json.gz")), ids=lambda path: path.name)
def test_a_released_database_opens_whole(record, tmp_path):
    old = json.loads(gzip.decompress(record.read_bytes()))
    (tmp_path / "data").mkdir()
    database = record.with_name(record.name.replace(".json", ".db"))
    (tmp_path / "data" / "lanematch.db").write_bytes(gzip.decompress(database.read_bytes()))
    with running(tmp_path / "data", **FOR_EVER) as service:
        assert holds(answers(service.client), old)
        [match] = service.client.solve("roads", kind="round_trip", lanes=["L1"])["matches"]
        assert match["total_km"] == 230


def record_this_release():
    with tempfile.TemporaryDirectory() as folder:
        data, copy = Path(folder, "data"), Path(folder, "copy.db")
        with running(data, **FOR_EVER) as service:
            client = service.client
            client.upload("us", EXAMPLES / "lanes.csv")
            client.upload("roads", b"origin,destination\np,q\nq,p\np,q\n", distances=ROADS)
            client.put_lanes("us", [next(client.lanes("us")) | {"loads": 7, "weekdays": ["mon"]}])
            for kind in KINDS:
                if kind == "drayage":
                    client.solve(**json.loads((EXAMPLES / "genoa.json").read_text()))
                else:
                    client.solve("us", kind=kind, lanes=["L1", "L2", "L7"])
            given = json.dumps(answers(client)).encode()
        with closing(sqlite3.connect(data / "lanematch.db")) as connection:
            connection.execute("VACUUM INTO ?", [str(copy)])
        STORED.mkdir(exist_ok=True)
        for ending, content in (("db", copy.read_bytes()), ("json", given)):
            (STORED / f"{version('lanematch')}.{ending}.gz").write_bytes(gzip.compress(content))


if __name__ == "__main__":
    record_this_release()
