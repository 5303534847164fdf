"""A file's doubts as the summary gives them: as entries for a map, and as warnings."""

from typing import Any

import numpy as np

from lanematch.freight.lanes import LaneTable
from lanematch.reading.report import Doubt, Report
from lanematch.reading.texts import counted, listed
from lanematch_kernel.arrays import Ints

_MOST_WARNINGS = 30


def doubt_entries(
    doubts: list[Doubt], lanes: LaneTable, lane_of_row: Ints, report: Report
) -> list[dict[str, Any]]:
    numbers = lane_of_row[[doubt.row for doubt in doubts]]
    ends = lanes.coordinates(numbers).tolist() if doubts else []
    return [
        {
            "row": int(report.numbers[doubt.row]),
            "rows": doubt.rows,
            "lane_id": lane_id,
            "end": doubt.end,
            "site": doubt.site,
            "reason": doubt.reason,
            "origin": None if np.isnan(points[0]) else points[:2],
            "destination": None if np.isnan(points[2]) else points[2:],
        }
        for doubt, lane_id, points in zip(doubts, lanes.ids.strings(numbers), ends, strict=True)
    ]


def doubt_warnings(doubts: list[Doubt], report: Report) -> list[str]:
    """The page knows these by their start, and shows the entries in their place."""
    rows = [int(report.numbers[doubt.row]) for doubt in doubts]
    warnings = [
        f"In doubt, row {row}{f' and {doubt.rows - 1:,} more' if doubt.rows > 1 else ''}: "
        f"{doubt.reason}"
        for row, doubt in zip(rows, doubts[:_MOST_WARNINGS], strict=False)
    ]
    if rest := rows[_MOST_WARNINGS:]:
        warnings.append(
            f"In doubt, rows {listed(rest, _MOST_WARNINGS)}: the summary lists all "
            f"{counted(len(rows), 'doubt')}."
        )
    return warnings
