"""Re-exports the classes that declare a lane's optional columns, under their public path."""

from lanematch.freight.lane_columns import LANE_COLUMNS, Flags, LaneColumn, Name, Number

__all__ = ["LANE_COLUMNS", "Flags", "LaneColumn", "Name", "Number"]
