"""Holds one carrier's hauls and trucks, and makes quick plans for them.

A plan gives each haul's truck, or -1. Plans rank by most containers carried, then least cost.
"""

import time
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lanematch_kernel.arrays import Floats, Ints
from lanematch_kernel.drayage._sequencing import Sequencer
from lanematch_kernel.drayage.pairing import TOLERANCE_HOURS
from lanematch_kernel.stopping import check_stop

# Steps of the search for one truck's order of hauls: when trying many trucks, and when it matters.
QUICK_STEPS = 2000
_FULL_STEPS = 2_000_000


@dataclass(frozen=True)
class Fleet:
    # These have an entry for each haul. A haul starts between `earliest` and `latest`.
    containers: Ints
    km: Floats
    hours: Floats
    earliest: Floats
    latest: Floats
    # These have an entry for each truck.
    cost_per_km: Floats
    truck_hours: Floats

    @cached_property
    def fits(self) -> NDArray[np.bool_]:
        """Return a table, by haul and truck, of whether the truck has enough hours for that haul
        alone.
        """
        return self.hours[:, None] <= self.truck_hours + TOLERANCE_HOURS

    @cached_property
    def usable_hours(self) -> Floats:
        """Return the hours that each truck can work: its own, or the span of all the hauls' windows
        if that is less.
        """
        span = (self.latest + self.hours).max(initial=0) - self.earliest.min(initial=np.inf)
        return np.minimum(self.truck_hours, max(float(span), 0)) + TOLERANCE_HOURS

    @cached_property
    def sequencer(self) -> Sequencer:
        return Sequencer(self.earliest, self.latest, self.hours, TOLERANCE_HOURS)

    def starts(self, hauls: list[int]) -> list[float] | None:
        """Return the time at which one truck would start each of these hauls, or None if no order
        was found.
        """
        return self.sequencer.starts(hauls, _FULL_STEPS)

    def part(self, hauls: NDArray[np.intp], trucks: NDArray[np.intp]) -> Self:
        return type(self)(
            self.containers[hauls],
            self.km[hauls],
            self.hours[hauls],
            self.earliest[hauls],
            self.latest[hauls],
            self.cost_per_km[trucks],
            self.truck_hours[trucks],
        )

    def carried(self, plan: Ints) -> int:
        return int(self.containers[plan >= 0].sum())

    def carries_all_that_fits(self, plan: Ints) -> bool:
        return not self.fits[plan < 0].any()

    def cost(self, plan: Ints) -> float:
        return float((self.km * self.cost_per_km[plan])[plan >= 0].sum())

    def rank(self, plan: Ints) -> tuple[int, float]:
        return -self.carried(plan), self.cost(plan)

    def days(self, plan: Ints) -> list[list[int]]:
        """Return the list of hauls that the plan gives to each truck."""
        days: list[list[int]] = [[] for _ in self.truck_hours]
        for haul, truck in enumerate(plan.tolist()):
            if truck >= 0:
                days[truck].append(haul)
        return days

    def spare_hours(self, days: list[list[int]]) -> Floats:
        used: Floats = np.array([self.hours[day].sum() for day in days])
        return np.maximum(self.truck_hours - used, 0)

    def least_cost(self, carried: int) -> float:
        """Return a lower bound on the cost of any plan that carries this many containers.

        It drives at least the km of the shortest hauls, which here may be split among trucks.
        """
        hauls = np.flatnonzero(self.fits.any(axis=1) & (self.hours > 0))
        free = self.containers[self.hours == 0].sum()
        if not len(hauls):
            return 0.0
        per_container = self.km[hauls] / self.containers[hauls]
        km = np.sort(np.repeat(per_container, self.containers[hauls]))[: max(carried - free, 0)]
        order = np.argsort(self.cost_per_km)
        top_speed_kmh = (self.km[hauls] / self.hours[hauls]).max()
        reach_km = np.cumsum(self.usable_hours[order]) * top_speed_kmh
        return float(np.diff(np.minimum(reach_km, km.sum()), prepend=0) @ self.cost_per_km[order])


def greedy_plan(fleet: Fleet, deadline: float, stop_flag: Ints) -> Ints:
    """Assign hauls to trucks by a few rules of thumb, and return the best result.

    Some rules save money, and others find room for more.
    """
    empty = np.full(len(fleet.km), -1, np.int32)
    cheapest = np.lexsort((fleet.truck_hours, fleet.cost_per_km))
    smallest = np.lexsort((fleet.cost_per_km, fleet.truck_hours))
    priorities = -fleet.hours, fleet.hours / fleet.containers, fleet.latest + fleet.hours
    plans = []
    for trucks, priority in product((cheapest, smallest), priorities):
        plans.append(fill(fleet, empty, np.argsort(priority, kind="stable"), trucks, stop_flag))
        if time.monotonic() > deadline:
            break
    return min(plans, key=fleet.rank)


def fill(
    fleet: Fleet, plan: Ints, hauls: NDArray[np.intp], trucks: NDArray[np.intp], stop_flag: Ints
) -> Ints:
    """Return the plan with each of these hauls, in turn, given to the first of these trucks that
    has room.
    """
    plan, days = plan.copy(), fleet.days(plan)
    spare_hours = fleet.spare_hours(days) + TOLERANCE_HOURS
    for haul in hauls.tolist():
        check_stop(stop_flag)
        for truck in trucks[spare_hours[trucks] >= fleet.hours[haul]].tolist():
            day = sorted([*days[truck], haul])
            if fleet.sequencer.starts(day, QUICK_STEPS) is not None:
                plan[haul], days[truck] = truck, day
                spare_hours[truck] -= fleet.hours[haul]
                break
    return plan
