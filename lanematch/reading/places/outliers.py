"""Finds sites that lie far from all others.

The usual cause is a coordinate that lost its minus sign, or a town that was confused with another
of the same name.
"""

from functools import partial
from typing import Any

import numpy as np

from lanematch.freight.lanes import LaneTable
from lanematch.reading.report import Report
from lanematch_kernel.arrays import Ints
from lanematch_kernel.index._distance import Distances, site_points
from lanematch_kernel.index._grouping import group_rows

_LEAST_GAP_KM = 200
_GAP_IN_RADII = 4  # the radius is the median distance of a site from the middle
_MOST_SUSPECTS = 100
_SAMPLE_SITES = 3000


def far_sites(table: LaneTable, rows: Ints, report: Report) -> list[dict[str, Any]]:
    """Find the sites that lie far from all others, and report each as possibly misplaced.

    Return each one's first row, name and km from the rest. `rows` has each lane's first row.
    """
    sites = np.flatnonzero(~np.isnan(table.site_coordinates[:, 0]))
    if len(table.site_names):  # one position may have several names
        sites = sites[group_rows(*table.site_coordinates[sites].T)[1]]
    if len(sites) < 5:
        return []
    points = site_points(table.geometry, table.site_coordinates[sites])
    sample = np.arange(0, len(sites), 1 + len(sites) // _SAMPLE_SITES)
    offsets = points - np.median(points[sample], axis=0)
    from_middle = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    radii = _GAP_IN_RADII + 30 / len(sites)  # a few sites say little about the spread
    gap_km = max(_LEAST_GAP_KM, radii * np.median(from_middle[sample]))
    outer = np.flatnonzero(from_middle > 0.75 * gap_km)
    suspects = outer[np.argsort(-from_middle[outer], kind="stable")[:_MOST_SUSPECTS]]
    others = np.union1d(sample, suspects).astype(np.int32)
    # The same mistake often hits a few rows, so a few close neighbours do not clear a site.
    neighbours = 1 + min(len(sites) // 20, 3)
    distances = Distances(table.geometry, points)
    found = []
    for suspect in suspects.tolist():
        km = distances.between(np.full(len(others), suspect, np.int32), others)
        if (nearest := np.partition(km, neighbours)[neighbours]) > gap_km:
            site = sites[suspect]
            lane = np.argmax((table.origin == site) | (table.destination == site))
            [name] = table.site_names.optional(table.site_name[[site]])
            name = name or "({:g}, {:g})".format(*table.site_coordinates[site])
            end = "origin" if table.origin[lane] == site else "destination"
            found.append((int(rows[lane]), end, name, round(float(nearest))))
    for row, end, name, length in found:
        remark = f"lies {length:,} km from the other sites, so it may be misplaced."
        one = np.array([row], np.int32)
        report.doubt(one, one, end, partial(_described, name, remark))
    return [
        {"row": int(report.numbers[row]), "site": name, "km": length}
        for row, _, name, length in sorted(found, key=lambda entry: entry[0])
    ]


def _described(name: str, remark: str, _row: int) -> tuple[str, str]:
    return name, remark
