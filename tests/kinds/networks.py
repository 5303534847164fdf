"""Seeded networks of the shapes that trouble a pruned search."""

import math
import random

import numpy as np

from lanematch import Network
from lanematch.freight.lane_columns import WEEKDAYS
from lanematch.freight.lanes import COORDINATE_COLUMNS, LaneTable
from lanematch.freight.matrix import DistanceMatrix
from lanematch_kernel.text.labels import Labels
from tests.kinds.trailers import WITH_LISTS


def _clustered(rng, centres, spread, count):
    return [tuple(rng.gauss(x, spread) for x in rng.choice(centres)) for _ in range(count)]


def _towns(rng, count):
    return [(rng.uniform(33, 38), rng.uniform(133, 141)) for _ in range(count)]


def _date_line(rng):
    sites = _clustered(rng, [(-17, 179.9), (-16, 180.4), (-18, 179)], 0.2, 25)
    return [(lat, (lon + 180) % 360 - 180) for lat, lon in sites]


def _continents(rng):
    centres = [(48, 5), (40, -90), (-30, 150), (-45, -172), (86, 20), (-10, -55)]
    return _clustered(rng, centres, 1, 30)


SHAPES = {
    "clustered": ("sphere", lambda rng: _clustered(rng, _towns(rng, 4), 0.05, 40)),
    "hubs": ("sphere", lambda rng: _towns(rng, 7)),
    "identical": ("sphere", lambda rng: _towns(rng, 3)),
    "date line": ("sphere", _date_line),
    "continents": ("sphere", _continents),
    "metres apart": ("sphere", lambda rng: _clustered(rng, [(48, 5), (40, -90)], 1e-4, 20)),
    "plane": ("plane", lambda rng: _clustered(rng, [(0, 0), (300, 40), (90, 500)], 40, 40)),
    "far plane": ("plane", lambda rng: _clustered(rng, [(9e5, 9e5), (9.1e5, 9e5)], 30, 20)),
    "line": ("plane", lambda rng: [(x, 0) for x in rng.sample(range(0, 300, 10), 12)]),
}


def _lane(rng, number, traits, trailers=None):
    # Ids are out of row order, and "10" sorts before "9".
    lane = {"lane_id": f"{rng.choice('bBé')}{number}", "company": rng.choice([*"ABCDE", None])}
    if traits:
        lane["loads"] = rng.randint(1, 9)
        lane["equipment"] = rng.choice(trailers or ["van", "van", "reefer", None])
        lane["weekdays"] = rng.choice([None, rng.sample(WEEKDAYS, rng.randint(2, 6))])
        lane["fill"] = rng.choice([None, 0.1, 0.2, 0.3, 0.4, 0.7])
    return lane


def lanes_on(shape, seed, count, traits=False):
    """Returns the lanes and their geometry."""
    rng = random.Random(f"{shape} {seed}")
    geometry, make_sites = SHAPES[shape]
    trailers = random.Random(f"{shape} {seed} trailers").choice([None, WITH_LISTS])
    sites, lanes = make_sites(rng), []
    for number in range(count):
        start, end = rng.sample(sites, 2)
        ends = dict(zip(COORDINATE_COLUMNS[geometry], [*start, *end], strict=True))
        lanes.append(_lane(rng, number, traits, trailers) | ends)
    return lanes, geometry


def lanes_on_roads(seed, count, sites=None):
    """Returns the lanes and a directed matrix with gaps, which is no metric."""
    rng = random.Random(seed)
    sites = sites or rng.choice([4, 9, 20])
    places = {f"s{i}": (rng.uniform(0, 99), rng.uniform(0, 99)) for i in range(sites)}
    road = [
        lambda km: rng.randint(0, 12),
        lambda km: round(km * rng.uniform(1, 1.4)) + 1,
        lambda km: round(km * rng.lognormvariate(0, 1)) + 1,
    ][seed % 3]
    gaps = rng.choice([0, 0.1, 0.4])
    matrix = {
        (a, b): 0 if a == b else math.inf if rng.random() < gaps else road(math.dist(p, q))
        for a, p in places.items()
        for b, q in places.items()
    }
    roads = [pair for pair, km in matrix.items() if 0 < km < math.inf]
    ends = (
        dict(zip(("origin", "destination"), rng.choice(roads), strict=True)) for _ in range(count)
    )
    return [_lane(rng, number, seed % 2) | pair for number, pair in enumerate(ends)], matrix


def network_of(lanes, geometry, matrix=None):
    table = LaneTable.from_records(geometry, lanes)
    if matrix is None:
        return Network.build(table)
    names = list(dict.fromkeys(a for a, _ in matrix))
    km = np.array([[matrix[a, b] for b in names] for a in names], float)
    return Network.build(table, DistanceMatrix(Labels.of(names), km))


def planar(*rows):
    """A network from rows of id, company, x, y, x, y and a dict of any other columns."""
    columns = ("lane_id", "company", *COORDINATE_COLUMNS["plane"])
    lanes = [dict(zip(columns, row[:6], strict=True)) | dict(*row[6:]) for row in rows]
    return network_of(lanes, "plane")


def random_search(rng, conditions=False):
    kind = rng.choice(["triangular", "triangular", "round_trip", "mixed", "mixed", "mixed"])
    request = {"kind": kind, "k": rng.choice([1, 3, 10, 60, None])}
    if kind == "mixed":
        request["max_reduction_rate"] = rng.choice([0.35, 0.45, 0.5, 0.6, 0.7, 0.9, 1])
        request["size"], request["position"] = rng.choice([2, 3, 3]), rng.choice(["first", "any"])
    else:
        request["min_occupied_rate"] = rng.choice([1e-9, 0.2, 0.45, 0.5, 0.6, 0.75, 0.9, 1])
        request["max_distance_factor"] = rng.choice([2, 4, 4, 7, None])
    if conditions:
        options = {
            "partners": "others",
            "exclude_companies": rng.sample("ABCZ", 2),
            "min_loads": rng.choice([1, 3]),
            "distinct_partners": True,
            "max_empty_leg_km": rng.choice([0, 10, 50, 300]),
            **({} if kind == "mixed" else {"max_distance_km": rng.choice([30, 200, 1500])}),
        }
        request |= {name: value for name, value in options.items() if rng.random() < 0.3}
    return request


def random_baseline(rng):
    if rng.random() < 0.35:
        return {}
    return {"baseline": "fares", "empty_share": rng.choice([0, 0.05, 0.17, 0.17, 0.25, 0.4, 0.5])}
