"""Bundles a lane file's rows with all that is known of them once their ends are placed."""

from collections.abc import Mapping
from typing import NamedTuple

from lanematch.reading.formats.tables import InputTable
from lanematch.reading.options import ReadOptions
from lanematch.reading.report import Report
from lanematch.reading.rows.ends import Ends


class Rows(NamedTuple):
    table: InputTable
    columns: Mapping[str, int]  # by standard name
    report: Report
    ends: Ends
    options: ReadOptions
