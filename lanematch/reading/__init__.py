"""Reads lane, places and distance files as they come from spreadsheets and other systems.

`formats` turns bytes into sheets of cells. `layouts` finds the table in them, and `columns` what
each column means. `ends` and `values` read the rows, with the help of `places` and `distances`, and
`merging` makes lanes of them. `lane_files` runs these steps in turn.
"""

from lanematch.errors import ColumnError, TooLargeError
from lanematch.reading.changes import read_changes
from lanematch.reading.lane_files import Reading, precheck, read_lanes, read_network
from lanematch.reading.limits import ReadLimits
from lanematch.reading.merging import lane_key, merge_lanes

__all__ = [
    "ColumnError",
    "ReadLimits",
    "Reading",
    "TooLargeError",
    "lane_key",
    "merge_lanes",
    "precheck",
    "read_changes",
    "read_lanes",
    "read_network",
]
