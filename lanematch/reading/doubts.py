"""Presents a file's doubtful places in the summary: as entries for a map, and as warnings."""

from typing import Any

import numpy as np

from lanematch.errors.findings import Finding
from lanematch.freight.lanes import LaneTable
from lanematch.reading.report import Doubt, Report
from lanematch.reading.words.texts import counted, listed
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


def doubt_warnings(doubts: list[Doubt], report: Report) -> list[Finding]:
    """Turn the sites that may be misplaced into warnings: one each for the first 30, and one more
    for all the rest.
    """
    rows = [int(report.numbers[doubt.row]) for doubt in doubts]
    warnings = []
    for row, doubt in zip(rows, doubts[:_MOST_WARNINGS], strict=False):
        more = f" and {doubt.rows - 1:,} more" if doubt.rows > 1 else ""
        finding = Finding("doubt", f"In doubt, row {row}{more}: {doubt.reason}")
        warnings.append(finding.within(rows=[row]))
    if rest := rows[_MOST_WARNINGS:]:
        where = f"In doubt, rows {listed(rest, _MOST_WARNINGS)}: "
        finding = Finding("doubt", f"the summary lists all {counted(len(rows), 'doubt')}.")
        warnings.append(finding.within(where, rows=rest))
    return warnings
