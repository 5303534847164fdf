"""Makes the linear constraints that keep one truck's hauls from overlapping in time.

A limit is a weight for each haul, and the most that one truck's hauls may weigh together.
"""

import numpy as np

from lanematch_kernel.arrays import Floats
from lanematch_kernel.drayage.fleet import QUICK_STEPS, Fleet
from lanematch_kernel.drayage.pairing import TOLERANCE_HOURS

Limit = tuple[Floats, float]

# Narrowing a day to the hauls that clash takes a search for each haul.
_MOST_HAULS_TO_NARROW = 50


def evident_limits(fleet: Fleet) -> list[Limit]:
    """Return constraints that let a truck do at most one of any hauls that must be under way at the
    same moment, however they are timed.
    """
    ends = fleet.earliest + fleet.hours - TOLERANCE_HOURS
    moments = np.unique(fleet.latest[fleet.latest < ends])[:, None]
    groups = (fleet.latest <= moments) & (moments < ends)
    # A group that lies within the next one says nothing new.
    largest = np.append((groups[:-1] & ~groups[1:]).any(axis=1), True)[: len(groups)]
    return [(group.astype(float), 1.0) for group in groups[largest] if group.sum() > 1]


def limits_against(fleet: Fleet, day: list[int]) -> tuple[list[Limit], bool]:
    """Return constraints that forbid a set of hauls for which no order was found.

    Also return whether it is proven that there is no such order.
    """
    proven = not fleet.sequencer.gave_up
    core = day
    for haul in day if proven and len(day) <= _MOST_HAULS_TO_NARROW else ():
        rest = [other for other in core if other != haul]
        if fleet.sequencer.starts(rest, QUICK_STEPS) is None and not fleet.sequencer.gave_up:
            core = rest
    weights = np.zeros(len(fleet.km))
    weights[core] = 1
    if len(core) == 2:
        _add_mutual_clashes(fleet, weights)
    return [(weights, len(core) - 1.0), *_overloaded_span(fleet, core)], proven


def _add_mutual_clashes(fleet: Fleet, group: Floats) -> None:
    ends = fleet.earliest + fleet.hours - TOLERANCE_HOURS
    clash = (ends[:, None] > fleet.latest) & (ends > fleet.latest[:, None])
    for haul in np.argsort(-fleet.hours, kind="stable"):
        if clash[haul, group > 0].all():
            group[haul] = 1


def _overloaded_span(fleet: Fleet, hauls: list[int]) -> list[Limit]:
    """Return a constraint if these hauls take more hours than their windows span, and otherwise
    none.

    It says that the hours which a truck's hauls must spend in that span are at most its length.
    """
    start, end = fleet.earliest[hauls].min(), (fleet.latest + fleet.hours)[hauls].max()
    if fleet.hours[hauls].sum() <= end - start:
        return []
    inside = np.minimum(fleet.earliest + fleet.hours - start, end - fleet.latest)
    return [(np.clip(inside, 0, np.minimum(fleet.hours, end - start)), float(end - start))]
