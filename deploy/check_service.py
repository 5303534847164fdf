"""The steps that deploy/check runs inside a container, against the service on its port 8000."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.request import Request, urlopen

import lanematch
from lanematch.demo import generate

URL, KEY = "http://127.0.0.1:8000", os.environ["KEY"]
client = lanematch.Client(URL, KEY, retry_s=120)


def search(network: str) -> None:
    [best] = client.solve(network, kind="triangular", lanes=["L2"], k=1)["matches"]
    assert best["lanes"] == ["L2", "L19", "L4"], best
    print("The example's best tour is right.")


def workers(count: str) -> None:
    wanted = f'lanematch_worker_processes{{queue="long"}} {2 * int(count)}.0'.encode()
    metrics = Request(f"{URL}/metrics", headers={"Authorization": f"Bearer {KEY}"})
    deadline = time.monotonic() + 90
    while wanted not in urlopen(metrics).read():
        assert time.monotonic() < deadline, f"there are not {count} workers"
        time.sleep(1)
    print(f"{count} workers can take jobs.")


def load(count: str) -> None:
    lanes = generate(3000)
    network = lanematch.read_network(lanes)
    client.upload("load", lanes)

    def ask(number: int) -> None:
        request = {"kind": "triangular", "k": 1 + number % 7}
        if number % 50:  # the others are about every lane, and are cut into pieces
            request["lanes"] = [f"L{number}"]
        assert client.solve("load", **request) == network.solve(**request).to_dict(), request

    with ThreadPoolExecutor(8) as clients:
        list(clients.map(ask, range(int(count))))
    print(f"{count} jobs equal the library's answers.")


{"search": search, "workers": workers, "load": load}[sys.argv[1]](sys.argv[2])
