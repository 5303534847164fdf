"""Reads lane, places and distance files as they come from spreadsheets and other systems.

`lane_files` runs these steps in turn, with one `ReadOptions` and one `Report` of what they find:

1. `formats` turns bytes into sheets of cells.
2. `columns` finds the table in them, and what each column means.
3. `rows` reads each row, with the help of `places`, `distances` and `dates`, and makes lanes.
"""

from typing import TYPE_CHECKING

from lanematch.errors import ColumnError, TooLargeError
from lanematch.reading.limits import ReadLimits
from lanematch.runtime.lazy import lazy_names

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

if TYPE_CHECKING:
    from lanematch.reading.changes import read_changes
    from lanematch.reading.lane_files import Reading, precheck, read_lanes, read_network
    from lanematch.reading.rows.merging import lane_key, merge_lanes
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "read_changes": f"{__name__}.changes",
            **dict.fromkeys(
                ("Reading", "precheck", "read_lanes", "read_network"), f"{__name__}.lane_files"
            ),
            **dict.fromkeys(("lane_key", "merge_lanes"), f"{__name__}.rows.merging"),
        },
    )
