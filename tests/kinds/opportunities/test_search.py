"""The search against the oracle, and its indifference to cuts, threads and the order of rows."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from lanematch.control import Control
from lanematch.errors import StoppedError
from lanematch.freight.lane_columns import WEEKDAYS
from lanematch.freight.lanes import COORDINATE_COLUMNS
from lanematch.kinds import parse_request
from lanematch.kinds.opportunities import searching
from lanematch.kinds.opportunities.ranking import Ranking
from lanematch_kernel.bundling._listing import Listing
from lanematch_kernel.bundling._search import Search
from lanematch_kernel.bundling.atlas import atlas_of
from lanematch_kernel.bundling.rules import FIGURES, Rules
from tests.kinds.networks import SHAPES, lanes_on, network_of
from tests.kinds.opportunities.oracle import Oracle, walk


def towns_and_roads(seed, count):
    """Lanes of different weights among a few towns and sites along the roads between them."""
    rng = random.Random(seed)
    geometry = rng.choice(["plane", "sphere"])
    towns = [complex(rng.uniform(0, 400), rng.uniform(0, 400)) for _ in range(rng.randint(3, 6))]
    spots = [town + complex(rng.gauss(0, 9), rng.gauss(0, 9)) for town in towns * 3]
    for _ in range(3):
        (a, b), share = rng.sample(spots[: len(towns)], 2), rng.random()
        spots += [a + share * (b - a) + complex(rng.gauss(0, 5), rng.gauss(0, 5)) for _ in "abc"]
    sites = [(spot.real, spot.imag) for spot in spots]
    if geometry == "sphere":  # across the date line
        sites = [(55 + x / 111, (358 + y / 60) % 360 - 180) for x, y in sites]
    lanes = []
    for number, loads in enumerate(rng.sample(range(1, 200), count)):
        start, end = rng.sample(sites, 2)
        lane = {"lane_id": f"L{number}", "company": rng.choice([*"ABCDEF", None]), "loads": loads}
        if seed % 4 == 3:
            lane["equipment"] = rng.choice(["van", "DV", "reefer", "Van or Reefer", "E1", None])
            lane["weekdays"] = rng.choice([None, WEEKDAYS[:5], WEEKDAYS[4:], WEEKDAYS[5:]])
        lanes.append(lane | dict(zip(COORDINATE_COLUMNS[geometry], [*start, *end], strict=True)))
    return lanes, geometry


def random_request(seed, lanes):
    rng = random.Random(-seed)
    companies = sorted({lane["company"] for lane in lanes} - {None})
    options = {
        "radius_km": rng.choice([8, 60]),
        "corridor_km": rng.choice([2, 12, 40]),
        "max_clusters": rng.choice([2, 4, 6]),
        "max_lanes": rng.choice([2, 4, 8]),
        "partners": "others",
        "exclude_companies": ["A", "nobody"],
        "min_loads": 30,
        "companies": companies[1:],
        "weights": {"total_km": -40, "shared_loads": 300, "shared_km_ratio": 1e4},
        "min_ratios": {"shared_km_ratio": 0.4, "shared_load_km_ratio": 0.6},
        "max_overlap": rng.choice([0, 0.8, 1]),
        "pareto": True,
        "k": rng.choice([1, 100, None]),
    }
    scope = rng.choice([{}, {"company": companies[0]}, {"lanes": ["L1", "L2", "L3", "L4", "L1"]}])
    chosen = {name: value for name, value in options.items() if rng.random() < 0.25}
    return {"kind": "opportunities", **chosen, **scope}


def in_pieces(network, fields, size):
    """As the service runs it."""
    request, control = parse_request(fields), Control()
    units = range(request.units(network))
    parts = [request.run(network, units[i : i + size], control) for i in units[::size]]
    stored = [request.result_type.from_bytes(part.to_bytes()) for part in parts]
    return request.result_type.from_bytes(request.merge(network, stored, control).to_bytes())


def pareto_best(found, objectives):
    points = {tuple(round(figures[name], 7) for name in objectives) for _, figures in found}
    front = {
        p for p in points if not any(q != p and all(map(lambda a, b: a >= b, q, p)) for q in points)
    }
    return [one for one in found if tuple(round(one[1][name], 7) for name in objectives) in front]


@pytest.mark.parametrize("seed", range(60))
def test_the_listing_is_the_oracles(seed):
    lanes, geometry = towns_and_roads(seed, 32)
    fields = random_request(seed, lanes)
    request, result = parse_request(fields), network_of(lanes, geometry).solve(**fields)
    left = [
        (ids, figures)
        for ids, figures in Oracle(lanes, geometry, request).opportunities()
        if all(figures[name] >= least for name, least in request.min_ratios.items())
    ]
    left = pareto_best(left, request.objectives) if request.pareto else left

    def score(figures):
        return sum(weight * figures[name] for name, weight in request.weights.items())

    for item in result.items():
        walk(item, lanes, geometry)
        listed = set(item["lanes"])
        assert item["score"] == pytest.approx(max(score(figures) for _, figures in left))
        assert any(
            ids == listed and {name: item[name] for name in figures} == pytest.approx(figures)
            for ids, figures in left
        )
        left = [
            (ids, figures)
            for ids, figures in left
            if ids != listed
            and len(ids & listed) / min(len(ids), len(listed)) <= request.max_overlap
        ]
    assert result.head()["complete"]
    assert len(result) == request.k or not left


@pytest.mark.parametrize("shape", SHAPES)
def test_every_route_adds_up_and_the_order_of_rows_does_not_matter(shape):
    found = 0
    for seed, km in enumerate([0.02, 25, 25, 300, 1e12]):
        lanes, geometry = lanes_on(shape, seed, 60, traits=seed == 2)
        lanes = [{"loads": 1, **lane} for lane in lanes]
        fields = {"kind": "opportunities", "radius_km": km, "corridor_km": km / (1 + seed), "k": 4}
        result = network_of(lanes, geometry).solve(**fields)
        for item in result.items():
            walk(item, lanes, geometry)
        random.Random(seed).shuffle(lanes)
        assert network_of(lanes, geometry).solve(**fields).to_dict() == result.to_dict()
        found += len(result)
    assert found


@pytest.mark.parametrize("seed", range(12))
def test_neither_the_cut_nor_short_shortlists_nor_threads_show(seed, monkeypatch):
    lanes, geometry = towns_and_roads(seed, 70)
    network, fields = network_of(lanes, geometry), random_request(seed, lanes) | {"k": 12}
    whole = network.solve(**fields).to_dict()
    assert network.solve(**fields, threads=3).to_dict() == whole
    assert in_pieces(network, fields, 3).to_dict() == whole
    monkeypatch.setattr(searching, "_KEPT_FOR_EACH", 0)  # so that pieces are searched again
    monkeypatch.setattr(searching, "_LEAST_KEPT", 1 + seed % 3)
    assert network.solve(**fields).to_dict() == whole
    assert in_pieces(network, fields, 17).to_dict() == whole


def test_time_that_pieces_save_finishes_one_that_ran_out():
    network = network_of(*towns_and_roads(0, 70))
    request, control = parse_request({"kind": "opportunities"}), Control()
    hurried = request.model_copy(update={"time_limit_s": 1e-9}).run(network, range(40), control)
    assert not hurried.complete
    parts = [hurried, request.run(network, range(40, 70), control)]
    whole = network.solve(kind="opportunities")
    assert request.merge(network, parts, control).to_dict() == whole.to_dict()


def test_longer_chains_start_from_the_lanes_that_score_best_with_two_clusters(monkeypatch):
    network, tried = network_of(*towns_and_roads(0, 70)), {2: [], 3: []}
    best = {}

    class Watched:
        def __init__(self, *parts):
            self._search, self.floor = Search(*parts), None

        def explore(self, clients, clusters, report):
            def noting(recipes, figures):
                if clusters == 2:
                    best.update(zip(recipes[:, 0].tolist(), figures[:, 5].tolist(), strict=True))
                return report(recipes, figures)

            tried[clusters] += clients.tolist()
            return self._search.explore(clients, clusters, noting)

    monkeypatch.setattr(searching, "Search", Watched)
    parse_request({"kind": "opportunities"}).run(network, range(70), Control())
    assert tried[3] == sorted(tried[2], key=lambda lane: -best.get(lane, -1)) != tried[2]


@pytest.mark.parametrize("steps", [3, 9, 13])
def test_a_piece_goes_on_where_it_stopped(steps, monkeypatch):
    network = network_of(*towns_and_roads(0, 70))
    request = parse_request({"kind": "opportunities", "k": 100, "max_overlap": 1})
    whole, clock = request.solve(network, Control()).to_dict(), [0]

    def tick(_):
        clock[0] += 58 / (steps - 1)

    monkeypatch.setattr(searching, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    piece = request.run(network, range(70), Control(on_progress=tick))
    assert piece.shortlist.next_step in (steps - 1, steps)
    stored = request.result_type.from_bytes(piece.to_bytes())
    patient = request.model_copy(update={"time_limit_s": 1000})
    assert patient.merge(network, [stored], Control()).to_dict() == whole


def endless():
    """More chains than could ever be tried."""
    rng = random.Random(0)
    sites = [(rng.uniform(0, 3000), rng.uniform(0, 3000)) for _ in range(60)]
    ends = [(*a, *b) for a in sites for b in sites if a != b]
    lanes = [
        {"lane_id": str(i), "loads": 1} | dict(zip(COORDINATE_COLUMNS["plane"], row, strict=True))
        for i, row in enumerate(ends)
    ]
    return lanes, {"kind": "opportunities", "max_clusters": 6, "k": 3}


@pytest.mark.parametrize("seconds", [1e-9, 0.2])
def test_the_time_limit_gives_the_best_so_far(seconds):
    lanes, fields = endless()
    result = network_of(lanes, "plane").solve(**fields, time_limit_s=seconds)
    assert not result.head()["complete"]
    assert len(result) == 3
    for item in result.items():
        walk(item, lanes, "plane")


def test_it_reports_progress_and_stops_when_told():
    lanes, fields = endless()
    control = Control(threads=2, on_progress=lambda state: state.done and control.stop())
    with pytest.raises(StoppedError):
        parse_request(fields).run(network_of(lanes, "plane"), range(len(lanes)), control)
    seen = []
    network = network_of(*towns_and_roads(0, 70))
    network.solve(kind="opportunities", progress=lambda *state: seen.append(state))
    assert len(set(seen)) > 5
    assert seen == sorted(seen)
    assert seen[-1] == (70, 70)


def test_null_k_lists_up_to_the_limit_and_says_when_there_are_more():
    lanes, fields = endless()
    fields |= {"k": None, "max_clusters": 2, "max_overlap": 1}
    result = network_of(lanes, "plane").solve(**fields)
    assert len(result) == 1000
    assert not result.head()["complete"]


@pytest.mark.parametrize("seed", range(16))
def test_the_ceiling_never_hides_what_reaches_the_floor(seed):
    lanes, geometry = towns_and_roads(seed, 60) if seed % 2 else lanes_on("line", seed, 40)
    atlas = atlas_of(network_of(lanes, geometry).index)
    name = FIGURES[seed % 6]
    ranking = Ranking({name: 1, "shared_km_ratio": seed % 3}, {}, ())
    km = (10, 3) if seed % 2 else (1e-3, 1e-3)  # on a line, the ceiling is then all but reached
    rules = Rules(*km, 1000, np.ones(len(lanes), np.bool_), False, True, ranking.gains())
    search = Search(atlas, rules, Listing(len(lanes), 1))

    def scores(floor):
        search.floor, found = floor, []
        for clusters in 2, 3:
            search.explore(
                atlas.number, clusters, lambda _, rows: not found.extend(ranking.scores(rows))
            )
        return sorted(found)

    everything = scores(-np.inf)
    for floor in everything[:: len(everything) // 12 + 1]:
        assert [s for s in scores(floor) if s >= floor] == [s for s in everything if s >= floor]
    assert everything
    assert not scores(1e30)
