"""Lane networks shaped like the papers' private data, and like a national truck registry."""

import numpy as np

from lanematch import Network
from lanematch.freight.lanes import LaneTable
from lanematch_kernel.arrays import Floats
from lanematch_kernel.index._distance import site_points

# Latitude, longitude and relative size of regions of Japan.
_REGIONS = np.array(
    [
        (35.7, 139.7, 30), (34.7, 135.5, 15), (35.2, 136.9, 9), (33.6, 130.5, 6), (43.1, 141.4, 4),
        (38.3, 140.8, 4), (34.4, 132.5, 4), (36.4, 139.3, 5), (35.0, 138.3, 3), (37.8, 139.0, 2),
        (36.6, 136.8, 2), (34.5, 133.9, 3), (32.7, 130.7, 2), (31.7, 130.7, 2), (40.3, 140.8, 2),
        (36.4, 138.1, 2), (33.8, 133.0, 2), (26.3, 127.8, 1),
    ]
)  # fmt: skip
_TOWNS = 1500


def generate_table(lanes: int, sites: int, seed: int = 0) -> LaneTable:
    """A long country: sites gather round towns, and towns round a few crowded regions."""
    rng = np.random.default_rng(seed)
    spread = rng.lognormal(-1.3, 0.6, (_TOWNS, 1))
    towns = _REGIONS[_pick(rng, _REGIONS[:, 2], _TOWNS), :2] + spread * rng.normal(size=(_TOWNS, 2))
    places = towns[_pick(rng, rng.lognormal(0, 1, _TOWNS), sites)] + rng.normal(0, 0.04, (sites, 2))
    return table_between(places, lanes, rng)


def table_between(places: Floats, lanes: int, rng: np.random.Generator) -> LaneTable:
    """A few hubs send most lanes, and short lanes are likelier than long ones."""
    sites = len(places)
    points, size = site_points("sphere", places), rng.lognormal(0, 1.3, sites)
    pairs = np.empty(0, np.int64)
    while len(pairs) < lanes:
        starts, ends = _pick(rng, size, 2 * lanes), _pick(rng, np.sqrt(size), 2 * lanes)
        km = np.linalg.norm(points[starts] - points[ends], axis=1)
        kept = (starts != ends) & (rng.random(len(km)) * (100 + km) < 100)
        pairs = np.union1d(pairs, starts[kept] * sites + ends[kept])
    return _table(places, rng.permutation(pairs)[:lanes], rng)


def registry_table(lanes: int, towns: int, seed: int = 0) -> LaneTable:
    """Each town is one site, and the largest ones have lanes to and from nearly all others."""
    rng = np.random.default_rng(seed)
    places = rng.uniform((49.5, 14.5), (54.5, 23.5), (towns, 2))
    size, pairs = np.arange(1, towns + 1) ** -1.3, np.empty(0, np.int64)
    while len(pairs) < lanes:
        starts, ends = _pick(rng, size, lanes), _pick(rng, size, lanes)
        pairs = np.union1d(pairs, (starts * towns + ends)[starts != ends])
    return _table(places, rng.permutation(pairs)[:lanes], rng)


def _table(places: Floats, pairs: np.ndarray, rng: np.random.Generator) -> LaneTable:
    lanes, sites = len(pairs), len(places)
    starts, ends = np.divmod(pairs, sites)
    return LaneTable.from_columns(
        "sphere",
        [f"L{number}" for number in range(1, lanes + 1)],
        np.hstack([places[starts], places[ends]]),
        company=[f"C{owner}" for owner in rng.integers(260, size=sites)[starts].tolist()],
        loads=rng.geometric(0.03, lanes),
    )


def generate(lanes: int, sites: int, seed: int = 0) -> Network:
    return Network.build(generate_table(lanes, sites, seed))


def _pick(rng: np.random.Generator, weights: Floats, count: int) -> np.ndarray:
    return rng.choice(len(weights), count, p=weights / weights.sum())
