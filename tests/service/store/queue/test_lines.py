"""Whose turn it is: companies share the processes, and each one's jobs start in order."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

from lanematch.service.store.queue import fairness
from lanematch.service.store.queue.lines import GROUP_SIZE
from lanematch.service.store.queue.results import Block
from tests.service.store.queued import accept

TOKENS = map(str, count())


def claim(states, queue="long"):
    return states.claim(queue, next(TOKENS))


def run_next(states):
    [task] = claim(states)
    states.succeed(task, [Block(0, b"")], True)
    return task.job.id


@pytest.mark.parametrize("busy", ["Busy", None])
def test_a_job_goes_ahead_of_another_companys_backlog(states, busy):
    backlog = [accept(states, company=busy) for _ in range(60)]
    started = [run_next(states) for _ in range(3)]
    late = accept(states, company="Zeta \0")
    started += [run_next(states) for _ in range(58)]
    assert started == [*backlog[:3], late, *backlog[3:]]
    assert claim(states) == []


def test_processes_are_shared_equally_and_none_is_left_idle(states):
    for company, jobs in (("A", 9), ("B", 1), ("C", 9)):
        for _ in range(jobs):
            accept(states, company=company)
    companies = [task.job.company for _ in range(20) for task in claim(states)]
    assert Counter(companies[:7]) == {"A": 3, "B": 1, "C": 3} and len(companies) == 19


def test_an_import_goes_ahead_of_its_own_companys_plans(states):
    plans = [accept(states, company="A", kind="cover") for _ in range(3)]
    imports = [accept(states, company="A", kind="import") for _ in range(2)]
    assert [run_next(states) for _ in range(5)] == imports + plans


def test_a_companys_long_jobs_start_in_order_and_then_take_turns(states):
    def next_piece():
        [task] = claim(states)
        if task.step == "open":
            states.split(task, [range(at, at + 1) for at in range(9)])
        states.finish_piece(task, [Block(0, b"")], True, merges=False)
        return task.job.id

    first, second = accept(states), accept(states)
    assert [next_piece() for _ in range(5)] == [first, second] * 2 + [first]
    third = accept(states)
    assert [next_piece() for _ in range(6)] == [second, first, third] * 2


def test_a_task_that_lost_its_process_is_next(states):
    lost, _ = accept(states), accept(states)
    [task] = claim(states)
    states.take_back([lost], task.token)
    assert run_next(states) == lost


@pytest.mark.parametrize("timeout_s", [600, 1])
def test_quick_jobs_take_turns_too(states, timeout_s):
    backlog = [accept(states, queue="quick", company="A", timeout_s=timeout_s) for _ in range(60)]
    late = accept(states, queue="quick", company="B")
    claims = [[task.job.id for task in claim(states, "quick")] for _ in range(62)]
    assert late in claims[0] + claims[1] and max(map(len, claims)) <= GROUP_SIZE
    assert [job for group in claims for job in group if job != late] == backlog


def test_processes_that_claim_at_once_get_each_task_once(states):
    accepted = [
        accept(states, queue=queue, company=company)
        for _ in range(25)
        for company in "ABC"
        for queue in ("quick", "long")
    ]

    def drain(_):
        return [t.job.id for _ in range(40) for q in ("quick", "long") for t in claim(states, q)]

    with ThreadPoolExecutor(4) as processes:
        claimed = [job for some in processes.map(drain, range(4)) for job in some]
    assert sorted(claimed) == sorted(accepted)


def test_a_group_is_as_small_as_its_jobs_are_heavy(states):
    weights = [50, 50, 10, 10, 10, 10, 1, 1, 1, 1]
    for weight in weights:
        accept(states, queue="quick", weight=weight)
    sizes = [len(states.claim("quick", next(TOKENS), room)) for room in (32, 32, 32, 12, 1, 32)]
    assert sizes == [1, 1, 3, 3, 1, 1]


def served_by_one_process(seconds, arrivals):
    """Whom it serves, if each company's tasks take these seconds. Arrivals are by claim."""
    before, elapsed_s, left = [], 0, Counter()
    for number in count():
        left.update(arrivals(number))
        line = fairness.standings(before, elapsed_s, list(+left), {}, most_debt_s=300)
        company = fairness.ranked(line)[0]
        before = fairness.after_serving(line, [company], starts=company != "pieces")
        elapsed_s = seconds(company)
        left[company] -= 1
        yield company


def test_short_pieces_do_not_take_turns_one_for_one_with_long_plans():
    arrivals = {0: {"plans": 600}, 200: {"pieces": 500}}
    served = served_by_one_process({"plans": 60, "pieces": 0.1}.get, lambda n: arrivals.get(n))
    companies = [next(served) for _ in range(704)][200:]
    assert companies[0] == "pieces" and companies.count("pieces") == 500


def test_a_stream_of_newcomers_starves_nobody():
    def arrivals(number):
        return {"old": 100, "first": 1} if number == 0 else {f"new {number}": 1}

    served = served_by_one_process(lambda company: 60 if company == "old" else 1, arrivals)
    assert [next(served) for _ in range(400)].count("old") >= 3


def test_after_a_long_job_a_companys_next_waits_for_only_a_few_short_ones():
    arrivals = {0: {"long": 2}, 1: {"short": 60}, 2: {"long": 1}}
    served = served_by_one_process({"long": 100, "short": 0.1}.get, arrivals.get)
    companies = "".join(next(served)[0] for _ in range(12))
    assert companies.count("l") == 3 and "ssss" not in companies.rstrip("s")
