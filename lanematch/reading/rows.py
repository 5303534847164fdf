"""A lane file's rows, with all that is known of them when their values are read."""

from collections.abc import Mapping
from typing import NamedTuple

from lanematch.reading.formats.tables import InputTable
from lanematch.reading.report import Report
from lanematch_kernel.arrays import Floats


class Rows(NamedTuple):
    table: InputTable
    columns: Mapping[str, int]  # by standard name
    report: Report
    road_km: Floats | None  # as the file or its matrix states them; NaN where it does not
