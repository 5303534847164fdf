"""Progress, the time limit, cancelling and repeatability."""

import highspy
import pytest

from benchmarks.cover import clustered
from lanematch.control import Control
from lanematch.errors import StoppedError
from lanematch.kinds.cover import CoverRequest
from tests.kinds.cover.oracle import Oracle
from tests.kinds.networks import lanes_on, network_of


def run(network, control=None, **request):
    return CoverRequest(**request).run(network, range(1), control or Control()).to_dict()


@pytest.fixture(scope="module")
def network():
    return clustered(400, 10, 0.1)


@pytest.fixture(scope="module")
def finished(network):
    seen = []
    return run(network, Control(on_progress=seen.append), time_limit_s=600), seen


def test_a_plan_made_the_papers_way_is_near_its_bound_and_repeatable(network, finished):
    plan, _ = finished
    Oracle(network.lanes(), "plane").check(plan)
    assert plan["gap"] < 0.005 and not plan["time_limit_reached"]
    assert plan["total_km"] < run(network, method="greedy")["total_km"]
    assert run(network, time_limit_s=900) == plan


def test_a_billion_loads_beside_single_ones_do_not_use_up_the_time():
    lanes, geometry = lanes_on("plane", 3, 30)
    for number, lane in enumerate(lanes):
        lane["loads"] = [1, 1e9, 7, 12345][number % 4]
    plan = run(network_of(lanes, geometry), use_loads=True, time_limit_s=600)
    assert plan["gap"] < 1e-4 and not plan["time_limit_reached"]


def test_progress_shows_plan_and_bound_closing_in(finished):
    plan, seen = finished
    totals, bounds = ([p.detail[name] for p in seen] for name in ("total_km", "lower_bound_km"))
    assert [round(km, 4) for km in totals] == sorted((round(km, 4) for km in totals), reverse=True)
    assert [round(km, 4) for km in bounds] == sorted(round(km, 4) for km in bounds)
    assert totals[0] > totals[-1] == plan["total_km"]
    assert bounds[0] < bounds[-1] == plan["lower_bound_km"]
    assert seen[-1].done == seen[-1].total


@pytest.mark.parametrize("seconds", [1e-6, 0.02, 0.1, 0.25])
@pytest.mark.parametrize("max_legs", [5, None])
def test_a_short_time_limit_gives_a_valid_plan_and_a_true_bound(
    network, finished, seconds, max_legs
):
    plan = run(network, time_limit_s=seconds, max_legs=max_legs)
    Oracle(network.lanes(), "plane", max_legs=max_legs).check(plan)
    best = finished[0] if max_legs else run(network, max_legs=None)
    assert plan["lower_bound_km"] <= best["total_km"] + 1e-6
    assert plan["time_limit_reached"] or plan == best


@pytest.mark.parametrize("reports", [1, 2, 6])
def test_cancelling_ends_the_work_without_another_report(network, reports):
    seen = []

    def stop_in_time(progress):
        seen.append(progress)
        if len(seen) == reports:
            control.stop()

    control = Control(on_progress=stop_in_time)
    with pytest.raises(StoppedError):
        run(network, control)
    assert len(seen) == reports


def test_cancelling_interrupts_highs(network, monkeypatch):
    control, statuses, real_run = Control(), [], highspy.Highs.run

    def run_cancelled(highs):
        control.stop()
        outcome = real_run(highs)
        statuses.append(highs.getModelStatus())
        return outcome

    monkeypatch.setattr(highspy.Highs, "run", run_cancelled)
    with pytest.raises(StoppedError):
        run(network, control)
    assert statuses == [highspy.HighsModelStatus.kInterrupt]
