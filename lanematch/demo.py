"""Generates a sample freight network between real towns of the United States.

The companies and their lanes are made up. The towns come from the `zipcodes` package.
"""

import csv
import io
from collections import defaultdict
from functools import cache

import numpy as np
import zipcodes

from lanematch_kernel.arrays import Floats

_LANES_PER_TOWN = 4
_KM_PER_DEGREE = 111.2
_SHORTEST_KM = 40
_TYPICAL_KM = 450
_CANDIDATES = 48
_MAKERS = (
    "Alder",
    "Birch",
    "Cedar",
    "Elm",
    "Hazel",
    "Juniper",
    "Larch",
    "Maple",
    "Rowan",
    "Willow",
)
_TRADES = ("Foods", "Paper", "Steel", "Glass", "Drinks", "Timber", "Plastics", "Textiles")
_HEADER = (
    "lane_id,company,origin,destination,origin_lat,origin_lon,destination_lat,destination_lon,"
    "loads,price"
)


def generate(lanes: int = 17_000, seed: int = 1) -> bytes:
    """Return a made-up lane file as CSV bytes, the same for the same arguments.

    Each row is a lane of its own.
    """
    random = np.random.default_rng(seed)
    names, points, sizes = _towns()
    count = min(len(names), max(50, lanes // _LANES_PER_TOWN))
    points, share = points[:count], sizes[:count] / sizes[:count].sum()
    companies = [f"{maker} {trade}" for trade in _TRADES for maker in _MAKERS]
    prominence = 1 / np.arange(3, len(companies) + 3)
    chosen: dict[tuple[int, int, int], float] = {}
    while (missing := min(lanes - len(chosen), 50_000)) > 0:
        company = random.choice(len(companies), missing, p=prominence / prominence.sum())
        origin = random.choice(count, missing, p=share)
        # Large towns draw freight, and near ones more: of some towns drawn by size, a lane goes
        # to the one whose distance is closest to a typical haul.
        candidates = random.choice(count, (missing, _CANDIDATES), p=share)
        km = _rough_km(points[origin, None], points[candidates])
        haul_km = random.lognormal(np.log(_TYPICAL_KM), 0.7, (missing, 1))
        best = np.arange(missing), np.abs(km - haul_km).argmin(axis=1)
        usable = km[best] >= _SHORTEST_KM
        keys = np.column_stack([company, origin, candidates[best]])[usable].tolist()
        chosen.update(zip(map(tuple, keys), km[best][usable].tolist(), strict=True))
    loads = np.ceil(random.lognormal(2.3, 1, lanes)).astype(int).tolist()
    per_km = random.normal(1.5, 0.15, lanes).tolist()
    places = points.tolist()
    text = io.StringIO()
    text.write(f"{_HEADER}\n")
    csv.writer(text, lineterminator="\n").writerows(
        (
            *(f"L{i + 1}", companies[company], names[start], names[end]),
            *(*places[start], *places[end], loads[i], round(150 + per_km[i] * length_km)),
        )
        for i, ((company, start, end), length_km) in enumerate(chosen.items())
    )
    return text.getvalue().encode()


@cache
def _towns() -> tuple[list[str], Floats, Floats]:
    """Return the names, positions and sizes of the mainland US towns, the largest first.

    A town's size is its number of ZIP codes.
    """
    found = defaultdict(list)
    for code in zipcodes.list_all():  # type: ignore[no-untyped-call]
        point = float(code["lat"]), float(code["long"])
        if code["active"] and 24 < point[0] < 50 and -125 < point[1] < -66:
            found[f"{code['city']}, {code['state']}"].append(point)
    # Ties go by the name read backwards, so that the small towns are not all early in the alphabet.
    ranked = sorted(found.items(), key=lambda town: (-len(town[1]), town[0][:-4][::-1]))
    by_point: dict[tuple[float, float], tuple[str, int]] = {}
    for name, points in ranked:
        by_point.setdefault(sorted(points)[len(points) // 2], (name, len(points)))
    names, sizes = zip(*by_point.values(), strict=True)
    return list(names), np.array(list(by_point)), np.array(sizes, np.float64)


def _rough_km(a: Floats, b: Floats) -> Floats:
    east = (a[..., 1] - b[..., 1]) * np.cos(np.radians((a[..., 0] + b[..., 0]) / 2))
    km: Floats = _KM_PER_DEGREE * np.hypot(a[..., 0] - b[..., 0], east)
    return km
