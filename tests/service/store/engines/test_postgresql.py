"""PostgreSQL as operators have it: pooled, shared, restricted, and failing over."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import psycopg
import pytest

from lanematch.demo import generate
from lanematch.errors import SetupError
from lanematch.service.settings import Settings
from lanematch.service.store.engines.database import Database
from lanematch.service.store.schema import upgrade
from tests.service.harness import SMALL, fails, free_port, refused, running, suspended, until
from tests.service.servers import PostgreSQL, Relay, pgbouncer

MANUAL = Path(__file__).parents[4] / "docs" / "servers.md"
SEARCH = {"network": "lanes", "kind": "round_trip", "lanes": ["L1"]}
WAIT = {"Prefer": "wait=30"}


def sql(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.description and cursor.fetchall()


def named(url):
    return url.rpartition("/")[2]


def change(service, number):
    ends = {"origin_lat": 35, "origin_lon": 139, "destination_lat": 36}
    return service.call("POST", "/v1/networks/lanes/lanes", ends | {"destination_lon": number})


@pytest.fixture
def urls(servers):
    return servers.fresh()


def test_pgbouncer_in_transaction_mode(servers, urls, tmp_path):
    with pgbouncer(servers.postgresql.port) as port:
        pooled = urls["database_url"].replace(f":{servers.postgresql.port}/", f":{port}/")
        with running(tmp_path / "data", **urls | {"database_url": pooled}, **SMALL) as service:
            service.client.upload("lanes", generate(200))
            with ThreadPoolExecutor(8) as clients:
                calls = [("POST", "/v1/jobs", SEARCH, None, WAIT)] * 40
                assert {a.status for a in clients.map(lambda c: service.call(*c), calls)} == {200}
            # Other users of the pool get its sessions as they were.
            assert sql(pooled, "SHOW lock_timeout") == [("0",)]
            # PgBouncer goes on answering, and makes its clients wait.
            main = psutil.Process(servers.postgresql.process.pid)
            with suspended([main, *main.children()]):
                refused(service.call("GET", "/v1/networks"), 503)
            assert service.client.solve(**SEARCH)["complete"]


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_any_default_isolation_level(urls, tmp_path, level):
    url = urls["database_url"]
    sql(url, f"ALTER DATABASE {named(url)} SET default_transaction_isolation = '{level}'")
    with running(tmp_path / "data", **urls, **SMALL) as service:
        service.client.upload("lanes", generate(200))
        with ThreadPoolExecutor(6) as clients:
            assert {a.status for a in clients.map(lambda n: change(service, n), range(20))} == {200}
        assert service.client.summary("lanes")["lanes"] == 220


def test_connections_that_turn_read_only_are_dropped(servers, urls, tmp_path):
    """The old primary is fenced but keeps its connections, and the address leads to a new one."""
    with PostgreSQL() as old, Relay(old.port) as relay:
        name = named(urls["database_url"])
        url = old.create_database(name).replace(f":{old.port}/", f":{relay.port}/")
        with closing(Database(Settings(**urls))) as database:
            upgrade(database)
        with running(tmp_path / "data", **urls | {"database_url": url}, **SMALL) as service:
            service.client.upload("lanes", generate(20))
            fence = "ALTER SYSTEM SET default_transaction_read_only = on"
            sql(old.url(name), fence, "SELECT pg_reload_conf()")
            until(lambda: change(service, 1).status != 200, "the fence")
            refused(change(service, 1), 503)
            refused(service.call("GET", "/readyz?to=accept"), 503)
            relay.target = servers.postgresql.port
            upload = ("PUT", "/v1/networks/lanes", generate(30), None, WAIT)
            until(lambda: service.call(*upload).status == 200, "recovery", timeout_s=20)
            assert service.call("POST", "/v1/jobs", SEARCH, headers=WAIT).status == 200


def test_of_several_hosts_the_one_that_takes_writes_is_used(servers, urls):
    name = named(urls["database_url"])
    with PostgreSQL() as standby:
        sql(
            standby.create_database(name),
            f"ALTER DATABASE {name} SET default_transaction_read_only = on",
        )
        ports = free_port(), standby.port, servers.postgresql.port
        url = f"postgresql://lanematch@{','.join(f'127.0.0.1:{port}' for port in ports)}/{name}"
        with closing(Database(Settings(database_url=url))) as database:
            upgrade(database)
    assert sql(urls["database_url"], "SELECT count(*) FROM jobs") == [(0,)]


@pytest.mark.parametrize("revision", ["0001", "f3a9c1"])
def test_another_applications_migrations_are_left_alone(urls, revision):
    url = urls["database_url"]
    sql(url, f"CREATE TABLE alembic_version AS SELECT '{revision}'::text AS version_num")
    for _ in range(2):
        with closing(Database(Settings(**urls))) as database:
            upgrade(database)
    assert sql(url, "SELECT count(*) FROM jobs") == [(0,)]
    assert sql(url, "SELECT * FROM alembic_version") == [(revision,)]


def test_another_applications_table_is_named_and_a_schema_avoids_it(urls):
    url = urls["database_url"]
    sql(url, "CREATE TABLE jobs (title text)", "CREATE SCHEMA own")
    with closing(Database(Settings(**urls))) as database, pytest.raises(SetupError, match="'jobs'"):
        upgrade(database)
    with closing(Database(Settings(database_url=f"{url}?options=-csearch_path=own"))) as database:
        upgrade(database)
    assert sql(url, "SELECT count(*) FROM own.lanes") == [(0,)]


def test_a_role_is_told_which_right_it_lacks_and_the_documented_ones_suffice(urls, tmp_path):
    url = urls["database_url"]
    sql(url, "CREATE ROLE service LOGIN")
    limited = urls | {"database_url": url.replace("lanematch@", "service@")}
    assert "permission denied for schema public" in fails(tmp_path, "migrate", **limited)
    with closing(Database(Settings(**urls))) as database:
        upgrade(database)
    sql(url, *re.findall(r"^GRANT .*", MANUAL.read_text(), re.M))
    with running(tmp_path / "data", **limited, **SMALL) as service:
        service.client.upload("lanes", generate(1200))
        assert change(service, 1).status == 200 and service.client.solve(**SEARCH)["complete"]
    sql(url, "REVOKE DELETE ON blocks FROM service")
    assert "permission denied for table blocks" in fails(tmp_path, "worker", **limited)


def test_a_full_disk_fails_a_job_once(urls, tmp_path):
    """The server's own error, raised by a trigger. benchmarks.faults fills a real disk."""
    with running(tmp_path / "data", **urls, **SMALL) as service:
        service.client.upload("lanes", generate(20))
        sql(
            urls["database_url"],
            "CREATE SEQUENCE tries",
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN PERFORM nextval('tries'); RAISE disk_full; END $$",
            "CREATE TRIGGER no_room BEFORE INSERT ON blocks EXECUTE FUNCTION no_room()",
        )
        job = service.client.wait(service.client.submit(**SEARCH), timeout_s=20)
        assert job["error"]["status"] == 507 and "disk is full" in job["error"]["detail"]
        assert service.sql("SELECT last_value FROM tries") == [(1,)]


def test_an_upload_that_a_failover_cut_is_never_published(urls, tmp_path):
    """A standby may lack the last commits. Here triggers drop a chunk, and then a lane."""
    with running(tmp_path / "data", **urls, **SMALL) as service:
        sql(
            urls["database_url"],
            "CREATE SEQUENCE of_blobs; CREATE SEQUENCE of_lanes",
            "CREATE FUNCTION lose() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            "RETURN CASE WHEN nextval('of_' || TG_TABLE_NAME) != 2 THEN NEW END; END $$",
            *(
                f"CREATE TRIGGER lose BEFORE INSERT ON {table} FOR EACH ROW EXECUTE FUNCTION lose()"
                for table in ("blobs", "lanes")
            ),
        )
        lines = generate(300).splitlines(keepends=True)
        service.client.upload("lanes", b"".join([*lines[:200], b"\n" * 2**22, *lines[200:]]))
        assert len(list(service.client.lanes("lanes"))) == 300


@pytest.mark.parametrize(
    ("url", "password", "query"),
    [
        ("postgresql://u:a,b?c@one/db", "a,b?c", {}),
        ("postgres://u:p@one,[::1]:6/db?x=y", "p", {"x": "y", "host": "one,::1", "port": "5432,6"}),
    ],
)
def test_only_a_comma_between_hosts_means_several(url, password, query):
    from lanematch.service.store.engines.database_url import read_url

    read = read_url(Settings(database_url=url))
    assert (read.password, read.database, dict(read.query)) == (password, "db", query)
