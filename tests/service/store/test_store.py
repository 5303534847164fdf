"""The tables and the moves of a job, without a service."""

import pytest

from lanematch.errors import LimitError, SetupError, StoppedError
from lanematch.service.store.access import keys
from lanematch.service.store.queue import jobs, leases
from lanematch.service.store.queue.lines import GROUP_SIZE
from lanematch.service.store.queue.results import Block
from lanematch.service.store.queue.states import Outcome
from lanematch.service.store.schema import upgrade
from lanematch.service.store.tables import metadata
from tests.service.store.queued import accept

DEFINITIONS = {
    True: [
        "SELECT sql FROM sqlite_master WHERE type = 'index' AND tbl_name != 'lanematch_version'",
        "SELECT t.name, t.sql LIKE '%WITHOUT ROWID%', t.sql LIKE '%AUTOINCREMENT%', "
        'cid, c.name, c.type, "notnull", pk FROM sqlite_master t, pragma_table_info(t.name) c '
        "WHERE t.type = 'table' AND t.name != 'lanematch_version'",
    ],
    False: [
        "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' "
        "AND tablename != 'lanematch_version'",
        "SELECT concat_ws(' ', table_name, ordinal_position, column_name, data_type, is_nullable, "
        "column_default, is_identity) FROM information_schema.columns "
        "WHERE table_schema = 'public' AND table_name != 'lanematch_version'",
    ],
}


def test_the_migrations_give_the_tables_that_the_code_defines(database, new_database):
    def definitions(of):
        with of.read() as connection:
            queries = DEFINITIONS[of.is_sqlite]
            return {row for query in queries for row in connection.exec_driver_sql(query)}

    with new_database() as defined:
        with defined.write() as connection:
            metadata.create_all(connection)
        assert definitions(database) == definitions(defined) != set()


def test_a_newer_releases_database_is_refused(database):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE lanematch_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer release"):
        upgrade(database)


def test_any_text_comes_back(database):
    for text in ("a\0b", "\ufffe0", "\ufffe\0\ufffe1"):
        assert keys.find(database, keys.create(database, text)[1]).company == text


def test_only_the_present_lease_stores_a_result(database, states):
    job_id = accept(states)
    [stale] = states.claim("long", "first")
    assert states.claim("long", "too soon") == []
    states.take_back([job_id], "first")
    [present] = states.claim("long", "second")
    for _ in range(2):
        with pytest.raises(StoppedError):
            states.succeed(stale, [Block(7, b"stale")], True)
    states.succeed(present, [Block(1, b"present")], True)
    with pytest.raises(StoppedError):
        states.succeed(present, [Block(1, b"again")], True)
    states.end(job_id)
    with database.read() as connection:
        job = jobs.find(connection, job_id, 600)
        assert connection.exec_driver_sql("SELECT data FROM blocks").all() == [(b"present",)]
    assert (job.status, job.item_count, job.retries) == ("succeeded", 1, 1)


def test_the_whole_is_complete_only_if_every_piece_is(database, states):
    job_id = accept(states)
    states.split(first := states.claim("long", "a")[0], [range(2), range(2, 3)])
    states.finish_piece(states.claim("long", "b")[0], [Block(1, b"")], False, merges=False)
    states.finish_piece(first, [Block(2, b"")], True, merges=False)
    with database.read() as connection:
        job = jobs.find(connection, job_id, 600)
    assert (job.status, job.complete, job.item_count, job.done) == ("succeeded", False, 3, 3)


def test_the_keeper_sees_whether_a_queue_needs_a_wake_up(database, states):
    accept(states)
    assert [leases.is_anything_waiting(database, q) for q in ("long", "quick")] == [True, False]
    states.claim("long", "token")
    assert not leases.is_anything_waiting(database, "long")


def outcomes(tasks, items=1):
    return [Outcome(task, [Block(items, task.token.encode())], True) for task in tasks]


def test_a_claim_takes_the_oldest_quick_jobs_that_may_share_it(states):
    accept(states)
    first = [accept(states, queue="quick") for _ in range(GROUP_SIZE + 2)]
    hurried, last = accept(states, queue="quick", timeout_s=1), accept(states, queue="quick")
    claims = [[task.job.id for task in states.claim("quick", token)] for token in "abcde"]
    assert claims == [first[:GROUP_SIZE], first[GROUP_SIZE:], [hurried], [last], []]


def test_a_group_stores_only_what_it_still_holds(database, states):
    ids = [accept(states, queue="quick") for _ in range(4)]
    group = states.claim("quick", "group")
    states.end(ids[0])
    states.hand_back(group[1:2])
    [other] = states.claim("quick", "other")
    with pytest.raises(LimitError):
        states.succeed_together(outcomes(group[:3]) + outcomes(group[3:], 10**9))
    for tasks in (group, group, [other]):
        states.succeed_together(outcomes(tasks))
    with database.read() as connection:
        stored = connection.exec_driver_sql("SELECT job_id, data FROM blocks").all()
        ended = [jobs.find(connection, job_id, 600) for job_id in ids]
    assert sorted(stored) == [(ids[1], b"other"), (ids[2], b"group"), (ids[3], b"group")]
    assert [(job.status, job.item_count) for job in ended] == [
        ("cancelled", 0),
        *[("succeeded", 1)] * 3,
    ]


def test_the_jobs_of_a_lost_group_run_alone_and_lose_no_attempt(database, states):
    ids = [accept(states, queue="quick") for _ in range(2)]
    lost = states.claim("quick", "lost")
    states.take_back(ids, "lost")
    states.succeed_together(outcomes(lost))
    again = [states.claim("quick", token) for token in "ab"]
    assert [(task.job.id, task.attempt, task.job.retries) for [task] in again] == [
        (job_id, 1, 1) for job_id in ids
    ]
