"""Small inputs stay cheap where the API handles them, and stored results stay near their size."""

import tracemalloc
from contextlib import suppress

import pytest

import lanematch
from lanematch.demo import generate
from lanematch.kinds import parse_request
from lanematch.reading import precheck
from lanematch.service.store.queue import results

MB = 2**20


def peak_bytes(call, *arguments):
    tracemalloc.start()
    try:
        with suppress(lanematch.InputError):
            call(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def day(containers, sites=3):
    """The distance between b and c is missing, and is needed only if no carrier balances a trip."""
    ends = [("a", "b"), ("b", "a"), ("c", "a")]
    return {
        "kind": "drayage",
        "sites": [{"id": name} for name in ["a", "b", "c", *map(str, range(sites - 3))]],
        "distances": [{"from": "a", "to": end, "km": 50} for end in "bc"],
        "carriers": [{"id": "one", "cost_per_km": 1}],
        "trips": [
            {
                "id": f"{i}",
                "carrier": "one",
                "origin": start,
                "destination": end,
                "containers": count,
            }
            for i, ((start, end), count) in enumerate(zip(ends, containers, strict=True))
        ],
    }


@pytest.mark.parametrize(
    "asked", [day([1499, 1499, 1]), day([1, 1, 1], sites=3000)], ids=["containers", "sites"]
)
def test_checking_a_drayage_request_is_cheap(asked):
    parse_request(day([1, 1, 1]))
    parse_request(asked)
    assert peak_bytes(parse_request, asked) < 5 * MB


@pytest.mark.parametrize("count", [2, 200])
def test_a_missing_distance_is_named_however_large_the_day(count):
    with pytest.raises(lanematch.InputError, match="site 'b' to site 'c' is missing") as caught:
        lanematch.solve(**day([count, 1, 1]))
    assert caught.value.field == "distances"


@pytest.mark.parametrize(
    "fields",
    [{"lanes": [0] * 200_000}, {str(i): 0 for i in range(200_000)}],
    ids=["entries", "fields"],
)
def test_a_request_with_very_many_faults_is_cheap_to_refuse(fields):
    parse_request({"kind": "triangular"})
    assert peak_bytes(parse_request, {"kind": "triangular", **fields}) < 20 * MB


@pytest.mark.parametrize("shape", ["quoted lines", "long rows"])
def test_the_first_look_at_a_file_costs_the_same_for_any_size(shape):
    header, *rows = generate(1000).splitlines()
    if shape == "quoted lines":
        data = b"".join(b'"%b"\n' % line.replace(b'"', b'""') for line in [header, *rows * 100])
    else:
        data = b"\n".join([header + b",note", *(row + b"," + b"x" * 200_000 for row in rows[:150])])
    precheck(data)
    assert peak_bytes(precheck, data) < 15 * MB
    assert lanematch.read_network(data).summary()["rows"] in (100_000, 150)


@pytest.mark.parametrize(
    "asked",
    [
        {"kind": "neighbours", "radius_km": 200},
        {"kind": "round_trip", "k": None, "min_occupied_rate": 0.7},
        {"kind": "cover", "method": "greedy", "max_legs": 2},
        {"kind": "opportunities", "k": 60, "max_clusters": 2},
    ],
    ids=lambda asked: asked["kind"],
)
def test_blocks_share_what_they_would_all_repeat(asked, monkeypatch):
    result = lanematch.read_network(generate(1500)).solve(**asked)
    size = len(result.to_bytes())
    monkeypatch.setattr(results, "_BLOCK_BYTES", size // 12)
    blocks = results.cut(result)
    assert len(blocks) > 3 and sum(len(block.data) for block in blocks) < 1.2 * size
    shared, *bare = (type(result).from_bytes(block.data) for block in blocks)
    parts = [part.with_shared(shared) for part in bare]
    assert [item for part in parts for item in part.items()] == result.items()
    assert sum(len(list(part.legs())) for part in parts) == len(list(result.legs()))
    assert parts[-1].head() == result.head()
