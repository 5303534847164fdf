"""The public import path of the classes that declare an optional column of a lane."""

from lanematch.freight.lane_columns import LANE_COLUMNS, Flags, LaneColumn, Name, Number

__all__ = ["LANE_COLUMNS", "Flags", "LaneColumn", "Name", "Number"]
