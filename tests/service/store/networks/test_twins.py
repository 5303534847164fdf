"""A change finds the stored lanes that it merges with, by keys that follow every change."""

from zlib import crc32

import pytest

from lanematch import Client, ServiceError
from lanematch.service.store.access import keys
from lanematch.service.store.networks import lanes, twins, versions
from tests.service.harness import SMALL, until

HEADER = "lane_id,company,origin_lat,origin_lon,destination_lat,destination_lon"


@pytest.fixture(scope="module")
def service(serving):
    with serving(**SMALL, version_ttl_s=0.5, company_max_lanes=3) as started:
        started.client = Client(started.url, started.create_key())
        yield started


def lane(lane_id, company, *ends):
    return dict(zip(HEADER.split(","), [lane_id, company, *ends], strict=True))


def as_file(*rows):
    return "\n".join([HEADER, *(",".join(map(str, row)) for row in rows)]).encode()


def has_a_key_for_each_lane(service, name):
    with service.database() as database, database.read() as connection:
        version = versions.current(connection, name)
        rows = lanes.page(connection, [lanes.visible(version)], 0, 1000)
    shape = version.geometry, version.has_matrix
    wanted = [(twins.key_of(lanes.to_record(r, shape[0]), *shape), r.position) for r in rows]
    stored = service.sql(f"SELECT key, position FROM twins WHERE edition = {version.edition}")
    return sorted(stored) == sorted(wanted)


@pytest.mark.parametrize(
    ("stored", "sent"),
    [
        ((10, 180, 20, 170), (10, -180, 20, 170)),
        ((80, 5, 90, 30), (80, 5, 90, -75)),
        ((0, 5, 20, 0), (-0.0, 5, 20, -0.0)),
    ],
)
def test_one_point_that_is_written_in_two_ways_merges(service, stored, sent):
    client = service.client
    mirrored = (stored[0], -stored[1] / 2, *stored[2:])
    client.upload("ways", as_file(("A", "a", *stored), ("B", "b", *stored), ("C", "a", *mirrored)))
    client.put_lanes("ways", [lane("D", "a", *sent), lane("E", None, *sent)])
    merged = {one["lane_id"]: one["merged_ids"] for one in client.lanes("ways")}
    assert merged == {"A": ["D"], "B": [], "C": [], "E": []}
    assert has_a_key_for_each_lane(service, "ways")


def test_keys_follow_moves_removals_and_uploads_and_go_with_their_edition(service):
    client, acme = service.client, Client(service.url, service.create_key("ACME"))
    client.upload("moves", as_file(*((f"L{n}", "Acme", 1, n, 2, 9) for n in range(1, 4))))
    client.put_lanes("moves", [lane("L1", "Bolt", 5, 5, 6, 6), lane("M", "Acme", 1, 1, 2, 9)])
    client.put_lanes("moves", [lane("N", "Bolt", 5, 5, 6, 6)])
    client.remove_lane("moves", "L2")
    merged = {one["lane_id"]: one["merged_ids"] for one in client.lanes("moves")}
    assert merged == {"L1": ["N"], "L3": [], "M": []}
    acme.upload("moves", as_file(("U", "acme", 7, 7, 8, 8)))
    acme.put_lanes("moves", [lane("V", None, 7, 7, 8, 8)])
    assert [one["loads"] for one in acme.lanes("moves")] == [2]
    assert has_a_key_for_each_lane(service, "moves")
    [(edition,)] = service.sql("SELECT edition FROM networks WHERE name = 'moves'")

    def left(table):
        return len(service.sql(f"SELECT 1 FROM {table} WHERE edition = {edition}"))

    for loads in (2, 3):
        client.put_lanes("moves", [lane("L1", "Bolt", 5, 5, 6, 6) | {"loads": loads}])
    assert left("merged_ids") == 2
    client.remove_lane("moves", "L1")
    until(lambda: (left("lanes"), left("merged_ids")) == (1, 1), "the closed rows to go")
    client.remove_network("moves")
    until(lambda: not left("twins"), "the keys to go")


def test_a_companys_limit_counts_only_its_own_present_lanes(service):
    service.client.upload("limit", as_file(*((f"L{n}", "Other", 1, n, 2, 9) for n in range(1, 9))))
    with service.database() as database:
        own = Client(service.url, keys.create(database, "Own", limits={})[1])
    for number in (1, 2, 3):
        own.put_lanes("limit", [lane(f"O{number}", None, 3, number, 4, 4)])
    with pytest.raises(ServiceError, match="would have 4"):
        own.put_lanes("limit", [lane("O4", None, 3, 4, 4, 4)])
    own.remove_lane("limit", "O1")
    own.put_lanes("limit", [lane("O4", None, 3, 4, 4, 4)])


def test_companies_whose_names_have_one_hash_keep_their_own_keys(service):
    assert crc32(b"plumless") == crc32(b"buckeroo")
    service.client.upload(
        "hash", as_file(("P", "plumless", 1, 1, 2, 2), ("B", "buckeroo", 1, 1, 2, 2))
    )
    Client(service.url, service.create_key("plumless")).upload(
        "hash", as_file(("Q", "", 3, 3, 4, 4))
    )
    service.client.put_lanes("hash", [lane("C", "buckeroo", 1, 1, 2, 2)])
    merged = {one["lane_id"]: one["merged_ids"] for one in service.client.lanes("hash")}
    assert merged == {"B": ["C"], "plumless:Q": []} and has_a_key_for_each_lane(service, "hash")


def test_an_upload_that_takes_on_another_spelling_takes_its_keys_along(service):
    service.client.upload("spelt", as_file(("A", "acme", 1, 1, 2, 2)))
    with service.database() as database, database.write() as connection:
        edition = versions.current(connection, "spelt").edition
        twins.rename(connection, edition, "acme", "ACME")
        connection.exec_driver_sql(f"UPDATE lanes SET company = 'ACME' WHERE edition = {edition}")
    assert has_a_key_for_each_lane(service, "spelt")
