"""Scheduled searches equal trying every combination of lanes and loads."""

from datetime import date
from functools import cache

import pytest

from lanematch.control import Control
from lanematch.kinds.matching.schedule import Schedule
from lanematch_kernel.timing._runs import Runs
from tests.kinds.matching.schedule.checker import check_match
from tests.kinds.matching.schedule.dated import Dated
from tests.kinds.matching.schedule.oracle import Timekeeper, days_from, scheduled_matches

SHAPES = ["clustered", "hubs", "identical", "date line", "continents", "plane", "line", "roads"]


def compare(case, request, clients, runs=None):
    """Gives the number of matches."""
    keeper, found = Timekeeper(case.map, request, case.calendar), 0
    inspector = Timekeeper(case.map, request, days_from(date(2025, 11, 1), 900))
    for client in case.rng.sample(list(case.map.lanes), clients):
        matches = case.network.solve(**request, lanes=[client]).items()
        expected = scheduled_matches(case.plain, runs or keeper.runs, client, request)
        listed = [(match["lanes"], match["loads"]) for match in matches]
        assert listed == [(lanes, count) for lanes, _, count in expected], (client, request)
        assert [m["rate"] for m in matches] == pytest.approx([rate for _, rate, _ in expected])
        for match in matches[:10]:
            check_match(inspector, match)
        found += len(matches)
    return found


def evaluated(case, request):
    """Counts runs with no search, by `evaluate`. test_hours.py shows that to be right."""
    fields = {name: request[name] for name in ("schedule", "circuity") if name in request}
    form = "mixed" if request["kind"] == "mixed" else "tour"

    @cache
    def runs(order):
        return case.network.solve(kind="evaluate", form=form, lanes=order, **fields).prices.loads[0]

    return lambda order: int(runs(tuple(order)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_dated_lanes(shape, seed, monkeypatch):
    monkeypatch.setenv("LANEMATCH_CPU", "portable" if seed == 2 else "")
    case = Dated(shape, seed, 20)
    assert sum(compare(case, case.request(), 2) for _ in range(8))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", SHAPES)
def test_beside_lanes_with_only_weekdays(shape, seed):
    case = Dated(shape, seed, 9, undated=0.35)
    assert sum(compare(case, case.request(), 2) for _ in range(8))


@pytest.mark.parametrize("hours", ["us", "eu"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", SHAPES)
def test_with_drivers_hours(shape, seed, hours):
    case = Dated(shape, seed, 18, undated=0.1)
    requests = [case.request(hours) for _ in range(6)]
    assert sum(compare(case, request, 2, evaluated(case, request)) for request in requests)


def counted(case, request):
    """As `evaluated`, and quick enough for thousands of matches."""
    searched, mixed = case.network.searched, request["kind"] == "mixed"
    timing = Schedule(**request["schedule"]).timing(searched, request.get("circuity", 1))
    runs = {size: Runs(searched.view, timing, mixed, size, Control().stop_flag) for size in (2, 3)}
    return lambda order: int(runs[len(order)].find(searched.find(order)[None], lists=False)[0])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", ["clustered", "hubs", "continents", "plane", "roads"])
def test_no_filter_drops_a_match_among_many_loads(shape, seed):
    case = Dated(shape, seed, 80, undated=0.02 * seed, is_busy=True)
    requests = [case.request(hours) for hours in ("none", "none", "us", "none", "eu")]
    requests = [request | {"k": request["k"] or 5} for request in requests]
    assert sum(compare(case, request, 2, counted(case, request)) for request in requests)
