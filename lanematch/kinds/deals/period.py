"""Works out the period that a network's loads are counted over, where their dates show it."""

from datetime import date

import numpy as np

from lanematch.freight.lanes import LaneTable
from lanematch.freight.zones import NO_ZONE, stamp, zone_at
from lanematch.kinds.matching.document import Period
from lanematch.kinds.matching.schedule import Schedule
from lanematch_kernel.arrays import Ints
from lanematch_kernel.timing._zones import OPEN

_DATED_SHARE = 0.9  # so great a share of the loads must be on lanes with dates


def period_of(table: LaneTable, lanes: Ints, schedule: Schedule | None) -> Period | None:
    """Return the days from these lanes' first pickup to their last, within the schedule's own
    limits. Returns None if too few of their loads have dates.
    """
    is_own = np.isin(table.dated.lane, lanes)
    lane, windows = table.dated.lane[is_own], table.dated.windows[is_own]
    # Each load goes by the first end of its windows that is not open.
    times = windows[np.arange(len(windows)), (np.abs(windows) < OPEN).argmax(axis=1)]
    lane, times, loads = (
        lane[np.abs(times) < OPEN],
        times[np.abs(times) < OPEN],
        table.values["loads"],
    )
    if not len(lane) or loads[np.unique(lane)].sum() < _DATED_SHARE * loads[lanes].sum():
        return None

    def day(load: int) -> str:
        origin = table.coordinates(lane[load : load + 1])[0, :2].tolist()
        is_on_globe = table.geometry == "sphere" and not np.isnan(origin).any()
        return stamp(int(times[load]), zone_at(*origin) if is_on_globe else NO_ZONE)[:10]

    first, last = day(int(times.argmin())), day(int(times.argmax()))
    if schedule is not None:
        first = max(first, (schedule.from_ or first)[:10])
        last = min(last, (schedule.until or last)[:10])
    days = (date.fromisoformat(last) - date.fromisoformat(first)).days + 1
    return {"from": first, "until": last, "days": days} if days > 0 else None
